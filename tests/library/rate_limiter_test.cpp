#include "weir/live/rate_limiter.hpp"

#include <gtest/gtest.h>

#include "support/checks.hpp"
#include "support/token_bucket.hpp"

namespace weir::support {
namespace {

using namespace std::chrono_literals;
using Options = RateLimiter::Options;

constexpr std::chrono::sys_time<Duration> kStart(1'700'000'000s);

/// Calls check(decision, bucket of its key, weight, time) for many requests.
template <class Check>
void for_each_request(RateLimiter& limiter, std::size_t keys, const Check& check) {
  const Options& options = limiter.options();
  std::vector buckets(keys, TokenBucket(options));
  Random random(keys);
  Duration now{};
  for (int n = 0; n < 20'000 && !testing::Test::HasFailure(); ++n) {
    const double gap = options.per.count() * 0.4 * options.burst / options.limit / keys;
    now += Duration(random.below(n % 5000 == 0 ? 400'000 * gap + 2 : gap + 2));
    const std::uint64_t key = random.below(random.below(keys) + 1);
    const std::int64_t weight = random.below(random.below(options.burst) + 2);
    check(limiter.acquire(key, weight, kStart + now), buckets[key], weight, now);
  }
}

const std::array<Options, 5> kRates{
    {{100, 1min}, {1, 1s}, {7, 1s, 3}, {1000, 24h, 5000}, {3'000'001, 1s, 50}}};

TEST(RateLimiter, AgreesWithATokenBucketWhileItHasRoom) {
  for (Options options : kRates) {
    options.memory = 1 << 16;
    RateLimiter limiter(options);
    for_each_request(limiter, 300,
                     [](auto decision, TokenBucket& exact, auto weight, Duration now) {
                       ASSERT_EQ(decision, exact.acquire(weight, now));
                     });
  }
}

TEST(RateLimiter, NeverAllowsMoreHoweverFull) {
  std::vector rates(kRates.begin(), kRates.end());
  // Its exact rate has too many bits.
  rates.push_back({999'999'937, 24h});
  for (Options options : rates) {
    for (options.memory = 64; options.memory < 10'000; options.memory *= 12) {
      RateLimiter limiter(options);
      int allowed = 0;
      for_each_request(limiter, 1000,
                       [&](auto decision, TokenBucket& exact, auto weight, Duration now) {
                         if (!decision.allowed || weight == 0) return;
                         ++allowed;
                         const RateLimiter::Decision truth = exact.acquire(weight, now);
                         ASSERT_TRUE(truth.allowed);
                         ASSERT_LE(decision.remaining, truth.remaining);
                       });
      EXPECT_GT(allowed, 10);
    }
  }
}

TEST(RateLimiter, GivesNothingBackWhenTheTimeStepsBack) {
  RateLimiter limiter({.limit = 2, .per = 1min, .memory = 64});
  EXPECT_TRUE(limiter.acquire("a", 2, kStart).allowed);
  EXPECT_EQ(limiter.acquire("a", kStart - 1min), (RateLimiter::Decision{false, 0, 90s}));
  EXPECT_TRUE(limiter.acquire("b", 2, kStart - 1min).allowed);
  EXPECT_DOUBLE_EQ(limiter.load(kStart + 1s), 1.0 / 7);
  EXPECT_EQ(limiter.load(kStart + 1min), 0);
}

TEST(RateLimiter, GoesOnTheSameAfterASave) {
  RateLimiter limiter({.limit = 7, .per = 1s, .memory = 300, .seed = 7});
  const auto run = [](RateLimiter& each, int first) {
    for (int n = first; n < first + 100; ++n) each.acquire(n % 40, 1 + n % 3, kStart + n * 5ms);
  };
  run(limiter, 0);
  const codec::Bytes saved = golden("rate_limiter.weir", limiter.to_bytes());
  EXPECT_EQ(saved, limiter.to_bytes());
  EXPECT_EQ(RateLimiter::options_of(saved), (Options{7, 1s, 7, 256, 7}));
  RateLimiter loaded = RateLimiter::from_bytes(saved);
  run(loaded, 100);
  run(limiter, 100);
  EXPECT_EQ(RateLimiter(loaded).to_bytes(), limiter.to_bytes());
  expect_damage_refused<RateLimiter>(saved);
}

TEST(RateLimiter, RefusesWhatCannotBe) {
  const auto refused = [](const Options& options, std::string_view words) {
    return refuses<InvalidArgument>([&] { RateLimiter(options).acquire(1, 3); }, words);
  };
  EXPECT_TRUE(refused({0, 1s}, "limit 0"));
  EXPECT_TRUE(refused({5, 0s}, "per must"));
  EXPECT_TRUE(refused({5, 1s, 0, 63}, "memory 63"));
  EXPECT_TRUE(refused({1, 24h, 1000}, "over a year"));
  EXPECT_TRUE(refused({5, 1s, 2, 64}, "weight 3"));
}

}  // namespace
}  // namespace weir::support
