// A Sketch must be the class behind its spec, whichever small form it has at the moment.
#include <gtest/gtest.h>

#include "support/checks.hpp"
#include "support/streams.hpp"
#include "weir/weir.hpp"

namespace weir::support {
namespace {

using namespace std::chrono_literals;
using std::chrono::days;

constexpr std::chrono::sys_days kDay(days(20'000));

Sketch made(std::string_view spec) { return Sketch(Spec(spec)); }

TEST(Spec, HasOneTextThatParsesBack) {
  for (const auto& [given, text] : std::initializer_list<std::pair<const char*, const char*>>{
           {" distinct ", "distinct precision=16"},
           {"distinct error=1% seed=7 sketch=ull", "distinct sketch=ull precision=13 seed=7"},
           {"distinct sketch=sample pairs parts=2",
            "distinct sketch=sample capacity=65536 pairs parts=2"},
           {"count delta=0.02 signed", "count width=27183 depth=5 signed"},
           {"count width=9 depth=2 signed", "count width=9 depth=2 signed"},
           {"top keep=60m every=60s", "top capacity=4096 width=27183 depth=2 every=1m keep=1h"},
           {"quantiles type=ip every=12mo decimals=2",
            "quantiles type=ip epsilon=0.01 delta=0.01 capacity=50000 every=1y decimals=2"}}) {
    const Spec spec(given);
    EXPECT_EQ(spec.text(), text);
    EXPECT_EQ(Spec(text), spec);
    EXPECT_EQ(Spec::of(Sketch(spec).to_bytes(), spec.periods().keep), spec);
  }
}

TEST(Spec, NamesItsFault) {
  for (const auto& [given, words] : std::initializer_list<std::pair<const char*, const char*>>{
           {"", "choose distinct, count, top or quantiles"},
           {"distinct capacity=9", "'capacity' is no option of this distinct"},
           {"distinct precision=-1", "precision -1 is out of range"},
           {"distinct precision=4x", "precision cannot be '4x'"},
           {"distinct precision", "needs = and a value"},
           {"distinct seed=1 seed=1", "seed twice"},
           {"count signed=no", "takes no value"},
           {"count width=1 epsilon=0.1", "not both"},
           {"count signed conservative", "choose one of the two"},
           {"count epsilon=nan", "epsilon nan is out of range"},
           {"top keep=1h", "keep needs every"},
           {"top every=7m keep=1h", "whole periods of 7m"},
           {"top every=1mo keep=30d", "whole periods of 1mo"},
           {"top every=500ms", "whole seconds"},
           {"top every=99999999999y", "no length of time"},
           {"quantiles decimals=19", "out of range"}}) {
    EXPECT_TRUE(refuses<InvalidArgument>([text = given] { (void)Spec(text); }, words)) << given;
  }
}

template <class Plain>
void expect_same_as(std::string_view spec, Plain plain) {
  Random random(1);
  Sketch sketch = made(spec);
  for (int n = 0; n < 200; ++n) {
    const std::string key = std::to_string(random.below(500));
    sketch.add(key);
    plain.add(std::vector{key});
    ASSERT_EQ(sketch.to_bytes(), plain.to_bytes()) << spec << ", key " << n;
  }
}

TEST(Sketch, SavesAsTheClassBehindIt) {
  expect_same_as("distinct", HyperLogLog());
  expect_same_as("distinct sketch=ull precision=7", UltraLogLog({.precision = 7}));
  expect_same_as("distinct sketch=sample capacity=16", DistinctSample({.capacity = 16}));
  expect_same_as("count width=20 depth=3", CountMin({.width = 20, .depth = 3}));
  expect_same_as("top", HeavyHitters());
  expect_same_as("quantiles capacity=16", RangeSketch({.exact_values = 16}));
}

/// One of adding a key, adding a batch, and merging.
void change_at_random(Sketch& sketch, Random random, Time time) {
  const std::vector<std::uint64_t> keys =
      zipf(random, 1 + random.below(random.below(40) + 1), 300, 0.5);
  const bool has_weights = sketch.spec().kind() != Spec::Kind::kDistinct && random.below(4) == 0;
  const std::vector<std::int64_t> sizes = weights(random, has_weights ? keys.size() : 0, 0, 5);
  if (const std::uint64_t choice = random.below(3); choice == 0) {
    sketch.add(keys[0], has_weights ? sizes[0] : 1, time);
  } else if (choice == 1) {
    sketch.add(keys, sizes, time);
  } else {
    Sketch other(sketch.spec());
    other.add(keys, sizes, time);
    sketch.merge(random.below(2) == 0 ? other : Sketch::from_bytes(other.to_bytes()));
  }
}

TEST(Sketch, GoesOnTheSameAfterASaveOrAQuestion) {
  for (const std::string kind : {"distinct precision=8", "count width=40 depth=2 conservative",
                                 "top capacity=12 width=16", "quantiles digits=1 capacity=20"}) {
    for (const char* periods : {"", " every=1d keep=4d"}) {
      const Spec spec(kind + periods);
      Sketch steady(spec);
      Sketch reloaded(spec);
      Random random(2);
      for (int step = 0; step < 150; ++step) {
        const Time time = kDay + days(step / 12) - days(random.below(5));
        const Random same(random.next());
        change_at_random(steady, same, time);
        change_at_random(reloaded, same, time);
        const codec::Bytes bytes = steady.to_bytes();
        ASSERT_EQ(reloaded.to_bytes(), bytes) << spec.text() << ", step " << step;
        reloaded = Sketch::from_bytes(bytes, spec.periods().keep);
        ASSERT_LE(reloaded.memory_bytes(), Sketch::max_memory_bytes(bytes));
        if (spec.kind() == Spec::Kind::kDistinct) {
          ASSERT_EQ(steady.distinct(), Sketch(reloaded).distinct());
        } else {
          ASSERT_EQ(steady.count(1), Sketch(reloaded).count(1));
        }
        ASSERT_LE(steady.memory_bytes(), spec.max_memory_bytes());
      }
    }
  }
}

TEST(Sketch, AnswersForAWindow) {
  Sketch top = made("top every=1d keep=3d");
  Sketch users = made("distinct every=1d keep=3d");
  for (int day = 0; day < 6; ++day) {
    top.add(day % 2, 1 << day, kDay + days(day));
    users.add(sequence(10, day), {}, kDay + days(day));
  }
  const Time end = kDay + days(5) + 23h;
  EXPECT_EQ(top.top(1, {days(3), end}).rows, (std::vector<HeavyHitters::Row>{{"1", {40, 40, 40}}}));
  EXPECT_EQ(top.total({days(2), end}), 48);
  EXPECT_EQ(top.total({days(3), kDay + days(9)}), 0);
  EXPECT_EQ(users.distinct({days(2), end}).estimate, 11);
  EXPECT_EQ(users.newest(), kDay + days(5));
  EXPECT_EQ(users.periods(), 3);
  Sketch some = made("distinct precision=14");
  some.add(sequence(5));
  EXPECT_EQ(some.overlap(users, {days(3), end}).both.estimate, 2);
  EXPECT_TRUE(refuses<InvalidArgument>([&] { (void)some.distinct({days(1)}); }, "needs periods"));
  EXPECT_TRUE(refuses<InvalidArgument>([&] { (void)top.distinct(); }, "a top sketch cannot"));
  EXPECT_TRUE(refuses<MismatchError>([&] { some.merge(users); }, "periods (none and 1d)"));
}

TEST(Sketch, ChangesNothingIfItThrows) {
  constexpr std::int64_t kMost = std::numeric_limits<std::int64_t>::max();
  Sketch values = made("quantiles every=1d keep=2d");
  values.add(1, 1, kDay);
  values.add(1, kMost, kDay + days(1));
  const codec::Bytes before = values.to_bytes();
  const std::vector<std::string> texts{"2", "x"};
  EXPECT_TRUE(refuses<InvalidArgument>([&] { values.add(texts, {}, kDay); }, "'x'"));
  EXPECT_TRUE(refuses<InvalidArgument>([&] { values.add(texts, {}, kDay + days(9)); }, "'x'"));
  EXPECT_TRUE(refuses<OverflowError>([&] { values.add(1, 1, kDay + days(1)); }));
  EXPECT_TRUE(refuses<OverflowError>([&] { values.merge(values); }));
  EXPECT_EQ(values.to_bytes(), before);
  EXPECT_TRUE(refuses<InvalidArgument>([&] { made("distinct").add(1, 2); }, "no weights"));
}

TEST(Sketch, MergesToTheLowerPrecisionAndStaysSmall) {
  Sketch fine = made("distinct");
  Sketch coarse = made("distinct precision=6");
  fine.add(sequence(100));
  EXPECT_LT(fine.memory_bytes(), 1000);
  EXPECT_LT(Sketch::from_bytes(fine.to_bytes()).memory_bytes(), 1000);
  fine.merge(coarse);
  coarse.add(sequence(100));
  EXPECT_EQ(fine.spec(), coarse.spec());
  EXPECT_EQ(fine.to_bytes(), coarse.to_bytes());
}

TEST(Sketch, TakesKeysAsTheirHashes) {
  Sketch by_key = made("distinct precision=9 seed=5");
  Sketch by_hash = by_key;
  for (const std::size_t size : {3, 30, 3000}) {
    by_key.add(sequence(size));
    by_hash.add_hashes(by_hash.hash(sequence(size)));
    EXPECT_EQ(by_hash.to_bytes(), by_key.to_bytes());
  }
  EXPECT_TRUE(refuses<InvalidArgument>([&] { made("top").add_hashes({}); }, "for distinct"));
}

TEST(Sketch, KnowsWhichKeysChangeIt) {
  for (const char* spec : {"distinct precision=6", "distinct sketch=ull precision=6 every=1d"}) {
    Sketch sketch = made(spec);
    for (int n = 0; n < 600; ++n) {
      const Time time = kDay + days(n / 301);
      const codec::Bytes before = sketch.to_bytes();
      const bool may_change = sketch.may_change(n / 2, time);
      sketch.add(n / 2, 1, time);
      ASSERT_EQ(may_change, sketch.to_bytes() != before) << spec << ", key " << n;
    }
  }
}

TEST(Sketch, RefusesDamage) {
  Sketch sketch = made("count every=1h");
  sketch.add("a", 1, kDay);
  expect_damage_refused<Sketch>(sketch.to_bytes());
}

}  // namespace
}  // namespace weir::support
