// CountMin against exact counts.
#include "weir/count_min.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "support/checks.hpp"
#include "support/simulation.hpp"
#include "support/streams.hpp"

namespace weir::support {
namespace {

constexpr std::int64_t kMost = std::numeric_limits<std::int64_t>::max();
constexpr CountMin::Options kCrowded{.width = 300, .depth = 4};

CountMin sketch_of(const CountMin::Options& options, Keys keys, Weights weights = {}) {
  CountMin sketch(options);
  sketch.add(keys, weights);
  return sketch;
}

/// Never under, and over by more than epsilon * N for at most a share delta of the keys.
template <class Counts>
void expect_guarantee(const CountMin& sketch, const Counts& truth) {
  std::int64_t total = 0;
  for (const auto& [key, count] : truth) total += count;
  ASSERT_EQ(sketch.total(), total);
  std::size_t far_over = 0;
  for (const auto& [key, count] : truth) {
    const Count answer = sketch.estimate(key);
    ASSERT_GE(answer.estimate, count) << key;
    ASSERT_EQ(answer.upper, answer.estimate);
    const bool far = answer.estimate - count > sketch.epsilon() * total;
    ASSERT_EQ(answer.lower > count, far) << key;
    far_over += far;
  }
  EXPECT_LE(far_over, sketch.delta() * truth.size());
}

template <class Counts>
double join_size(const Counts& a, const Counts& b) {
  double size = 0;
  for (const auto& [key, count] : a) size += b.contains(key) ? 1.0 * count * b.at(key) : 0;
  return size;
}

TEST(CountMin, IsSizedByItsError) {
  EXPECT_EQ(CountMin::for_error({}), CountMin());
  const CountMin sketch = CountMin::for_error({.epsilon = 0.001, .delta = 0.01});
  EXPECT_EQ(sketch.width(), 2719);
  EXPECT_EQ(sketch.depth(), 5);
  EXPECT_EQ(CountMin::for_error({.delta = 0.02, .signed_counts = true}).depth(), 5);
  EXPECT_NEAR(CountMin({.depth = 5, .signed_counts = true}).delta(), 0.0152, 1e-4);
  for (std::size_t size = 3; size <= 60; ++size) {
    const CountMin given({.width = size * size, .depth = size});
    EXPECT_EQ(CountMin::for_error({.epsilon = given.epsilon(), .delta = given.delta()}), given);
  }
}

TEST(CountMin, IsExactUpToAnEighthOfItsCounters) {
  CountMin sketch(kCrowded);
  for (int key = 0; key < 150; ++key) sketch.add(key, key + 1);
  sketch.add(0, -1);
  sketch.add("weightless", 0);
  EXPECT_TRUE(sketch.is_exact());
  for (int key = 1; key < 150; ++key) {
    EXPECT_EQ(sketch.estimate(key), (Count{key + 1, key + 1, key + 1}));
  }
  EXPECT_EQ(sketch.estimate(0), Count{});
  EXPECT_EQ(sketch.estimate("absent"), Count{});
  sketch.add(150);
  EXPECT_FALSE(sketch.is_exact());

  CountMin tiny = sketch_of({}, sequence(3));
  tiny.merge(sketch_of({}, sequence(3, 2)));
  EXPECT_EQ(tiny.estimate(2), (Count{2, 2, 2}));
  EXPECT_LT(tiny.memory_bytes(), 512);
}

TEST(CountMin, KeepsItsGuaranteeWhenCrowded) {
  Random random(1);
  for (const double exponent : {0.0, 0.8, 1.3}) {
    const std::vector<std::uint64_t> keys = zipf(random, 30'000, 10'000, exponent);
    for (const std::vector<std::int64_t>& amounts : {{}, weights(random, keys.size(), 0, 1000)}) {
      const auto truth = exact_counts(keys, amounts);
      for (const std::size_t depth : {1, 2, 4, 5}) {
        const CountMin plain = sketch_of({300, depth}, keys, amounts);
        const CountMin careful = sketch_of({300, depth, true}, keys, amounts);
        expect_guarantee(plain, truth);
        expect_guarantee(careful, truth);
        std::int64_t saved = 0;
        for (const auto& [key, count] : truth) {
          const std::int64_t gain = plain.estimate(key).estimate - careful.estimate(key).estimate;
          ASSERT_GE(gain, 0);
          saved += gain;
        }
        EXPECT_EQ(saved > 0, depth > 1);
      }
    }
  }
}

// With row hashes h1 + i * h2, two keys meet in every row with probability 1 / width^2.
TEST(CountMin, RowsFailIndependently) {
  for (const auto& [depth, expected] : {std::pair<std::size_t, int>(2, 4096), {4, 64}, {9, 0}}) {
    CountMin sketch = sketch_of({8, depth}, sequence(100, 1 << 20));
    sketch.add("giant", 1000);
    const std::vector<Count> answers = sketch.estimate(sequence(1 << 18));
    EXPECT_NEAR(std::ranges::count_if(answers, [](Count c) { return c.estimate >= 1000; }),
                expected, 4 * std::sqrt(expected));
  }
}

TEST(CountMin, BatchesEqualSingleUpdatesInEveryShape) {
  Random random(2);
  const std::vector<std::uint64_t> keys = zipf(random, 3'001, 2'000, 0.9);
  const std::vector<std::uint64_t> filler = sequence(80'000, 1 << 20);
  for (const CountMin::Options& options : std::vector<CountMin::Options>{{1, 1},
                                                                         {7, 64},
                                                                         {2719, 5},
                                                                         {300'000, 2},
                                                                         {50, 2, true},
                                                                         {50, 3, true},
                                                                         {300'000, 2, true}}) {
    const CountMin start = sketch_of(options, filler);
    ASSERT_FALSE(start.is_exact());
    const std::int64_t least = options.conservative ? 0 : -9;
    for (const std::vector<std::int64_t>& amounts : {{}, weights(random, keys.size(), least, 9)}) {
      CountMin singly = start;
      for (std::size_t i = 0; i < keys.size(); ++i) {
        singly.add(keys[i], amounts.empty() ? 1 : amounts[i]);
      }
      for_each_instruction_set([&] {
        CountMin batched = start;
        batched.add(keys, amounts);
        EXPECT_TRUE(batched == singly) << options.width << " x " << options.depth;
      });
    }
  }
}

TEST(CountMin, LongBatchesEqualShortOnes) {
  Random random(3);
  const std::vector<std::uint64_t> keys = zipf(random, 300'000, 5'000, 2);
  CountMin pieces({2719, 5});
  for (std::size_t i = 0; i < keys.size(); i += 100) pieces.add(std::span(keys).subspan(i, 100));
  pieces.add(sequence(2'000));
  CountMin whole = sketch_of({2719, 5}, sequence(2'000));
  whole.add(keys);
  EXPECT_TRUE(whole == pieces);
}

TEST(CountMin, DeletesMayComeFirstOrInAnotherShard) {
  for (const std::size_t size : {10, 5'000}) {
    const std::vector<std::uint64_t> keys = sequence(size);
    const CountMin deletes = sketch_of(kCrowded, keys, std::vector<std::int64_t>(size, -1));
    EXPECT_TRUE(refuses<NegativeCountError>([&] { (void)deletes.estimate(1); }, "below zero"));
    const CountMin loaded = CountMin::from_bytes(deletes.to_bytes());
    EXPECT_TRUE(refuses<NegativeCountError>([&] { (void)loaded.inner_product(loaded); }));

    CountMin merged = deletes;
    merged.merge(sketch_of(kCrowded, keys));
    CountMin mended = loaded;
    mended.add(keys);
    for (CountMin* sketch : {&merged, &mended}) {
      sketch->add("left", 5);
      EXPECT_EQ(sketch->estimate("left"), (Count{5, 5, 5}));
      EXPECT_EQ(sketch->estimate(1), Count{});
    }
  }
}

TEST(CountMin, SignedCountsStayWithinTheirBounds) {
  Random random(4);
  const std::vector<std::uint64_t> keys = zipf(random, 40'000, 5'000, 1);
  const std::vector<std::int64_t> amounts = weights(random, keys.size(), -100, 90);
  const CountMin sketch = sketch_of({.width = 300, .signed_counts = true}, keys, amounts);
  const auto truth = exact_counts(keys, amounts);
  double magnitude = 0;
  for (const auto& [key, count] : truth) magnitude += std::abs(count);
  std::size_t missed = 0;
  std::size_t far = 0;
  for (const auto& [key, count] : truth) {
    missed += !contains(sketch.estimate(key), count);
    far += std::abs(sketch.estimate(key).estimate - count) > 3 * sketch.epsilon() * magnitude;
  }
  EXPECT_LE(missed, far);
  EXPECT_LE(far, sketch.delta() * truth.size());
  EXPECT_NEAR(sketch.estimate(1).estimate, truth.at(1), 0.1 * std::abs(truth.at(1)));
}

TEST(CountMin, Subtracts) {
  for (const std::size_t size : {10, 5'000}) {
    const CountMin before = sketch_of(kCrowded, sequence(size));
    CountMin after = before;
    after.add("new", 700);

    CountMin growth = after;
    growth.subtract(before, CountMin::Difference::kNeverNegative);
    EXPECT_FALSE(growth.signed_counts());
    EXPECT_EQ(growth.estimate("new").upper, 700);

    CountMin loss = before;
    loss.subtract(after);
    loss = CountMin::from_bytes(loss.to_bytes());
    EXPECT_TRUE(loss.signed_counts());
    EXPECT_EQ(loss.estimate("new").estimate, -700);
    EXPECT_TRUE(contains(loss.estimate("new"), -700));

    CountMin wrongly_vouched = before;
    wrongly_vouched.subtract(after, CountMin::Difference::kNeverNegative);
    EXPECT_TRUE(refuses<NegativeCountError>([&] { (void)wrongly_vouched.estimate(1); }));

    after.subtract(after);
    EXPECT_EQ(after.total(), 0);
    EXPECT_EQ(after.estimate("new").estimate, 0);
  }
}

TEST(CountMin, JoinSizesAreCovered) {
  Random random(5);
  for (const double exponent : {0.0, 0.7, 1.2}) {
    const std::vector<std::uint64_t> a = zipf(random, 5'000, 3'000, exponent);
    std::vector<std::uint64_t> b = zipf(random, 5'000, 3'000, exponent);
    for (std::uint64_t& key : b) key += 20;
    const double truth = join_size(exact_counts(a), exact_counts(b));
    for (const std::size_t depth : {1, 4, 5}) {
      Errors errors;
      for (std::uint64_t seed = 0; seed < 200; ++seed) {
        const CountMin::Options options{.width = 1000, .depth = depth, .seed = seed};
        const auto [size, certain] = sketch_of(options, a).inner_product(sketch_of(options, b));
        ASSERT_GE(certain, truth);
        ASSERT_GE(certain, size.upper);
        errors.add(size, truth);
      }
      EXPECT_GE(errors.coverage(), 0.92) << exponent << " at depth " << depth;
      if (exponent < 1) {
        EXPECT_LT(std::abs(errors.bias()), 0.05);
      }
    }
  }
}

TEST(CountMin, JoinsExactSidesAndHugeCounts) {
  CountMin small(kCrowded);
  small.add("a", 1LL << 61);
  small.add("b", 1LL << 61);
  EXPECT_EQ(small.inner_product(small).size, (Estimate{0x1p123, 0x1p123, 0x1p123}));
  CountMin large = sketch_of(kCrowded, sequence(1000));
  large.add("a", 1LL << 60);
  EXPECT_TRUE(contains(small.inner_product(large).size, 0x1p121));
  EXPECT_EQ(small.inner_product(large).size, large.inner_product(small).size);
  EXPECT_EQ(CountMin(kCrowded).inner_product(large).size, Estimate{});
}

TEST(CountMin, CountsPastTwoToThe32AndRefusesOverflow) {
  for (const std::size_t size : {0, 1000}) {
    CountMin sketch = sketch_of(kCrowded, sequence(size));
    sketch.add("big", kMost - size - 1);
    EXPECT_TRUE(contains(sketch.estimate("big"), kMost - size - 1));
    const CountMin before = sketch;
    const std::vector<std::int64_t> wrapping = {kMost, kMost, 2};
    EXPECT_TRUE(refuses<OverflowError>([&] { sketch.add("x", 2); }, "2^63 - 1"));
    EXPECT_TRUE(refuses<OverflowError>([&] { sketch.add("x", -kMost - 1); }));
    EXPECT_TRUE(refuses<OverflowError>([&] { sketch.add(sequence(2)); }));
    EXPECT_TRUE(refuses<OverflowError>([&] { sketch.add(sequence(3), wrapping); }));
    EXPECT_TRUE(refuses<OverflowError>([&] { sketch.merge(before); }));
    EXPECT_TRUE(refuses<OverflowError>([&] { sketch.subtract(before); }));
    EXPECT_EQ(sketch, before);
    sketch.add("last");
    EXPECT_EQ(CountMin::from_bytes(sketch.to_bytes()).total(), kMost);
  }
}

TEST(CountMin, RefusesWhatItCannotDo) {
  const auto make = [](CountMin::Options options) { return [=] { CountMin{options}; }; };
  EXPECT_TRUE(refuses<InvalidArgument>(make({.width = 0}), "width 0"));
  EXPECT_TRUE(refuses<InvalidArgument>(make({.depth = 65}), "depth 65"));
  EXPECT_TRUE(refuses<InvalidArgument>(make({.width = 1U << 31}), "width times depth"));
  EXPECT_TRUE(refuses<InvalidArgument>(make({.depth = 4, .signed_counts = true}), "odd"));
  EXPECT_TRUE(refuses<InvalidArgument>(make({.conservative = true, .signed_counts = true})));
  EXPECT_TRUE(refuses<InvalidArgument>([] { CountMin::for_error({.epsilon = 0}); }, "epsilon 0"));
  EXPECT_TRUE(refuses<InvalidArgument>([] { CountMin::for_error({.delta = 1}); }, "delta 1"));

  CountMin careful({.conservative = true});
  EXPECT_TRUE(refuses<InvalidArgument>([&] { careful.add("a", -1); }, "cannot delete"));
  EXPECT_TRUE(refuses<InvalidArgument>([&] { careful.subtract(careful); }, "subtract"));
  EXPECT_TRUE(refuses<InvalidArgument>([&] { (void)careful.inner_product(careful); }, "inner"));

  CountMin plain;
  const std::vector<std::int64_t> two = {1, 1};
  EXPECT_TRUE(refuses<InvalidArgument>([&] { plain.add(sequence(3), two); }, "3 keys but 2"));
  EXPECT_TRUE(refuses<MismatchError>([&] { plain.merge(careful); }, "plain and conservative"));
  EXPECT_TRUE(refuses<MismatchError>([&] { plain.merge(CountMin({.width = 9})); }, "27183 and 9"));
  EXPECT_TRUE(refuses<MismatchError>([&] { plain.subtract(CountMin({.depth = 3})); }, "depth"));
  EXPECT_TRUE(
      refuses<MismatchError>([&] { (void)plain.inner_product(CountMin({.seed = 1})); }, "seed"));
  EXPECT_EQ(plain, CountMin());
}

TEST(CountMin, CountsTheWordsOfABook) {
  std::optional<std::string> text = shared_data("books/moby-dick.txt.gz");
  if (!text) GTEST_SKIP() << kNoSharedData;
  const std::vector<std::string_view> words = ascii_words(*text);
  const auto truth = exact_counts(words);
  for (const CountMin::Options& options : {kCrowded, {272, 5}, {272, 5, true}, {}}) {
    expect_guarantee(sketch_of(options, words), truth);
  }
}

TEST(CountMin, JoinsALogWithItself) {
  const std::optional<std::string> log = shared_data("logs/apache_access.log.gz");
  if (!log) GTEST_SKIP() << kNoSharedData;
  const CountMin exact = sketch_of({}, first_fields(*log));
  EXPECT_EQ(exact.inner_product(exact).size, (Estimate{741'928, 741'928, 741'928}));
  const CountMin crowded = sketch_of(kCrowded, first_fields(*log));
  EXPECT_TRUE(contains(crowded.inner_product(crowded).size, 741'928));
}

}  // namespace
}  // namespace weir::support
