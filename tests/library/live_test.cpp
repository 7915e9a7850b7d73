// Windowed and Grouped, against a plain sketch of the same records.
#include <gtest/gtest.h>

#include <map>

#include "support/checks.hpp"
#include "support/streams.hpp"
#include "weir/weir.hpp"

namespace weir::support {
namespace {

using namespace std::chrono;

constexpr sys_days kMonday = 2024y / January / 1;

double keys_in(const HyperLogLog& sketch) { return sketch.estimate().estimate; }

/// Days come a little out of order, and questions between them.
template <class S>
void expect_same_as_plain(const S& empty) {
  Windowed<S> windowed({.every = days(1), .keep = days(4)}, empty);
  Grouped<S> grouped({.every = days(1), .keep = days(4)}, empty);
  std::map<int, S> by_day;
  Random random(3);
  for (int n = 0; n < 3000; ++n) {
    const int today = n / 300;
    const int day = std::max<int>(0, today - (n % 50 == 9 ? random.below(4) : 0));
    const std::uint64_t key = random.below(1 + n);
    by_day.try_emplace(day, empty).first->second.add(key);
    windowed.add(key, kMonday + days(day));
    grouped.add(7, key, kMonday + days(day));
    if (n % 97 != 0) continue;
    const int length = 3 + n % 2;
    S expected = empty;
    for (const auto& [each, sketch] : by_day) {
      if (each > today - length) expected.merge(sketch);
    }
    ASSERT_TRUE(windowed.last(days(length), kMonday + days(today)) == expected) << n;
    ASSERT_TRUE(grouped.last("7", days(length), kMonday + days(today)) == expected) << n;
  }
  EXPECT_TRUE(Windowed<S>::from_bytes(windowed.to_bytes()).all() == grouped.get(7));
}

TEST(Live, AWindowIsTheMergeOfItsPeriods) {
  expect_same_as_plain(HyperLogLog({.precision = 11}));
  expect_same_as_plain(CountMin({.width = 300, .depth = 3}));
  expect_same_as_plain(HeavyHitters());
  expect_same_as_plain(RangeSketch({.digits = 2, .exact_values = 200}));
}

TEST(Windowed, FollowsTheCalendar) {
  Windowed<HyperLogLog> weekly({.every = weeks(1)});
  Windowed<HyperLogLog> monthly({.every = months(1)});
  for (int day = -40; day < 60; ++day) {
    weekly.add(day, kMonday + days(day));
    monthly.add(day, kMonday + days(day));
  }
  EXPECT_TRUE(weekly.last(weeks(1), kMonday) == weekly.last(weeks(1), kMonday + weeks(1) - 1ns));
  EXPECT_EQ(keys_in(monthly.last(months(1), sys_days(2024y / February / 29))), 29);
  EXPECT_EQ(keys_in(monthly.last(months(2), kMonday - 1us)), 40);
}

TEST(Windowed, LosesNothingInSilence) {
  Windowed<HyperLogLog> visitors({.every = hours(1), .keep = hours(3)});
  const auto refused = [](auto call, std::string_view words) {
    return refuses<InvalidArgument>(call, words);
  };
  for (const char* key : {"a", "b", "c"}) EXPECT_TRUE(visitors.add(key, kMonday));
  EXPECT_TRUE(visitors.add("d", kMonday + 3h));
  EXPECT_FALSE(visitors.add("e", kMonday));
  EXPECT_FALSE(visitors.add(sequence(2), kMonday));
  EXPECT_EQ(visitors.too_old(), 3);
  // A time that was read just before the newest period began.
  EXPECT_EQ(keys_in(visitors.last(3h, kMonday + 2h)), 3);
  EXPECT_EQ(keys_in(visitors.all()), 1);
  Windowed<HyperLogLog> merged(visitors.periods());
  merged.merge(visitors);
  for (const auto& other : {merged, Windowed<HyperLogLog>::from_bytes(visitors.to_bytes(), 3h)}) {
    EXPECT_TRUE(refused([&] { (void)other.last(3h, kMonday + 2h); }, "no longer kept"));
    EXPECT_EQ(keys_in(other.last(3h, kMonday + 3h)), 1);
  }

  const Time next_year = system_clock::now() + years(1);
  EXPECT_TRUE(refused([&] { visitors.add("f", next_year); }, "ahead of the clock"));
  EXPECT_TRUE(refused([&] { visitors.add("f", sys_seconds(seconds::max())); }, "years 1 to 9999"));
  EXPECT_TRUE(refused([&] { (void)visitors.last(4h); }, "longer than the 3h"));
  EXPECT_TRUE(refused([&] { (void)visitors.last(90min); }, "whole periods of 1h"));
  EXPECT_EQ(keys_in(visitors.all()), 1);

  EXPECT_TRUE(visitors.add("by the clock"));
  EXPECT_EQ(keys_in(visitors.last(2h)), 1);
  EXPECT_TRUE(visitors.add("g", Time::trusted(next_year)));
  EXPECT_FALSE(visitors.add("h"));
  EXPECT_TRUE(refused([&] { (void)visitors.last(2h); }, "no longer kept"));
}

TEST(Windowed, RefusesAnAddAtOnce) {
  constexpr std::int64_t kMost = std::numeric_limits<std::int64_t>::max();
  Windowed<CountMin> counts({.every = days(1)}, CountMin({.conservative = true}));
  for (int n = 0; n < 5; ++n) counts.add("a", kMonday);
  EXPECT_TRUE(refuses<InvalidArgument>([&] { counts.add("a", -1, kMonday); }, "cannot delete"));
  EXPECT_TRUE(refuses<OverflowError>([&] { counts.add("a", kMost - 4, kMonday); }));
  counts.add("a", kMost - 7, kMonday);
  for (int n = 0; n < 2; ++n) counts.add("a", kMonday);
  EXPECT_TRUE(refuses<OverflowError>([&] { counts.add("a", kMonday); }));
  EXPECT_EQ(counts.all().total(), kMost);
  EXPECT_TRUE(refuses<InvalidArgument>([&] { Windowed({.every = 1h}, counts.all()); }, "be empty"));
  EXPECT_TRUE(refuses<FormatError>([&] { Windowed<HyperLogLog>::from_bytes(counts.to_bytes()); }));
  EXPECT_TRUE(
      refuses<FormatError>([&] { Grouped<CountMin>::from_bytes(counts.to_bytes()); }, "--by"));
}

TEST(Grouped, IsAMapOfSketches) {
  const HyperLogLog empty({.precision = 8});
  Grouped<HyperLogLog> views({}, empty);
  const std::size_t at_first = views.memory_bytes();
  std::map<std::string, HyperLogLog> expected;
  Random random(4);
  for (const std::uint64_t post : zipf(random, 20'000, 3000, 0.8)) {
    // Of every length that is packed in another way, and alike but for zero bytes at the end.
    const std::string name = std::to_string(post / 20).substr(1) + std::string(post % 20, '\0');
    if (random.below(20) == 0) {
      ASSERT_EQ(views.erase(name), expected.erase(name) != 0);
    } else {
      const std::uint64_t user = random.below(1000);
      views.add(name, user);
      expected.try_emplace(name, empty).first->second.add(user);
    }
  }
  Grouped<HyperLogLog> loaded = Grouped<HyperLogLog>::from_bytes(views.to_bytes());
  loaded.merge(loaded);
  ASSERT_EQ(loaded.size(), expected.size());
  auto next = expected.begin();
  for (const std::string& name : views.groups()) {
    ASSERT_EQ(name, next->first);
    ASSERT_TRUE(loaded.get(name) == next++->second);
    ASSERT_TRUE(views.erase(name) && !views.contains(name));
  }
  EXPECT_TRUE(views.get("unknown") == empty);
  EXPECT_EQ(views.memory_bytes(), at_first);
  EXPECT_TRUE(refuses<MismatchError>([&] { Grouped<HyperLogLog>().merge(views); }, "other way"));
}

TEST(Grouped, RefusesPastItsMemoryUntilPeriodsExpire) {
  constexpr std::size_t kLimit = 200'000;
  Grouped<HyperLogLog> views({.every = days(1), .keep = days(2), .memory = kLimit});
  const std::vector<std::uint64_t> posts = sequence(10'000);
  EXPECT_TRUE(refuses<MemoryLimitError>([&] { views.add_each(posts, posts, {}, kMonday); }));
  EXPECT_NEAR(views.memory_bytes(), kLimit, 2000);
  const codec::Bytes full = views.to_bytes();
  EXPECT_TRUE(refuses<MemoryLimitError>([&] { views.add("new", 1, kMonday + days(1)); }, "200000"));
  EXPECT_TRUE(refuses<MemoryLimitError>([&] { views.merge(views); }));
  Grouped<HyperLogLog> smaller = Grouped<HyperLogLog>::from_bytes(full, {}, kLimit / 2);
  EXPECT_EQ(smaller.to_bytes(), full);
  EXPECT_TRUE(refuses<MemoryLimitError>([&] { smaller.add("new", 1, kMonday); }));
  EXPECT_EQ(views.to_bytes(), full);
  EXPECT_TRUE(views.add("new", 1, kMonday + days(3)));
  EXPECT_EQ(views.groups(), std::vector<std::string>{"new"});
}

TEST(Grouped, MergesAllOrNothing) {
  Grouped<CountMin> counts;
  counts.add_each(sequence(500), sequence(500));
  Grouped<CountMin> other = counts;
  other.add(250, "large", std::numeric_limits<std::int64_t>::max() - 1);
  const codec::Bytes before = counts.to_bytes();
  EXPECT_TRUE(refuses<OverflowError>([&] { counts.merge(other); }));
  EXPECT_EQ(counts.to_bytes(), before);
  other.erase(250);
  counts.merge(other);
  EXPECT_EQ(counts.get(250).total() + counts.get(251).total(), 3);
}

}  // namespace
}  // namespace weir::support
