// Threads share a Windowed, a Grouped and a RateLimiter, and nothing is lost or let through.
#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <thread>

#include "weir/weir.hpp"

namespace weir {
namespace {

using namespace std::chrono;

constexpr sys_days kStart(days(20'000));
constexpr int kThreads = 4;
constexpr int kEach = 10'000;

/// Calls step(thread, n) on each thread.
template <class Step>
void race(const Step& step) {
  std::latch start(kThreads);
  std::array<std::jthread, kThreads> threads;
  for (int thread = 0; thread < kThreads; ++thread) {
    threads[thread] = std::jthread([&, thread] {
      start.arrive_and_wait();
      for (int n = 0; n < kEach; ++n) step(thread, n);
    });
  }
}

TEST(Shared, AWindowHasEveryAddThatWasNotTooOld) {
  Windowed<CountMin> counts({.every = 1s, .keep = 1h});
  Windowed<CountMin> brief({.every = 1s, .keep = 2s});
  std::atomic<std::uint64_t> refused = 0;
  race([&](int thread, int n) {
    const Time time = kStart + milliseconds(n);
    counts.add(thread, time);
    refused += brief.add(thread, time) ? 0 : 1;
    if (n % 1500 != 0) return;
    EXPECT_EQ(counts.last(1min, time).estimate(thread).estimate, n + 1);
    EXPECT_EQ(Windowed<CountMin>::from_bytes(counts.to_bytes()).all().estimate(thread).estimate,
              n + 1);
  });
  EXPECT_EQ(counts.all().total(), kThreads * kEach);
  EXPECT_EQ(brief.all().total(), kThreads * 2000);
  EXPECT_EQ(brief.too_old(), refused);
}

TEST(Shared, GroupsHaveEveryAdd) {
  for (const Duration every : {0s, 1s}) {
    Grouped<CountMin> counts({.every = every, .keep = 60 * every, .memory = 1 << 30});
    Grouped<CountMin> none(counts.options());
    race([&](int thread, int n) {
      counts.add(n % 500, thread, kStart + milliseconds(n));
      if (n % 10 == 0) counts.add(-thread - 1, 1, kStart), counts.erase(-thread - 1);
      if (n % 4000 != 0) return;
      counts.merge(none);
      EXPECT_EQ(Grouped(counts).get(0).estimate(thread).estimate, n / 500 + 1);
      EXPECT_GT(counts.to_bytes().size(), counts.groups().size());
    });
    EXPECT_EQ(counts.size(), 500);
    for (int group = 0; group < 500; ++group) EXPECT_EQ(counts.get(group).total(), kThreads * 20);
  }
}

TEST(Shared, AQuestionSeesTheAddsThatWait) {
  Grouped<HyperLogLog> views;
  Grouped<HyperLogLog> copies;
  race([&](int thread, int n) {
    views.add(n % 50 * kThreads + thread, n);
    if (n % 2500 != 0) return;
    EXPECT_EQ(views.get(thread).estimate().estimate, n / 50 + 1);
    copies.merge(views);
  });
  copies.merge(views);
  for (int group = 0; group < 200; ++group) EXPECT_EQ(copies.get(group).estimate().estimate, 200);
}

TEST(Shared, ALimiterLetsNoKeyPast) {
  constexpr int kKeys = 40;
  for (const std::size_t memory : {64, 256, 1 << 16}) {
    RateLimiter limiter({.limit = 100, .per = 10s, .memory = memory});
    std::array<std::atomic<int>, kKeys> allowed{};
    race([&](int thread, int n) {
      // The threads' times run apart, over one second in all, which earns 10.
      const int key = (n + thread) % kKeys;
      allowed[key] += limiter.acquire(key, kStart + 100us * n).allowed ? 1 : 0;
      if (n % 5000 == 0) (void)RateLimiter::from_bytes(limiter.to_bytes());
    });
    for (const std::atomic<int>& each : allowed) {
      EXPECT_LE(each, 109);
      EXPECT_GE(each, memory > 256 ? 109 : 1);
    }
  }
}

TEST(Shared, QuestionsOfASketchRunTogether) {
  Sketch sketch(Spec("distinct every=1d"));
  for (int n = 0; n < 1000; ++n) sketch.add(n, 1, kStart + days(n % 5));
  race([&](int thread, int n) {
    if (n > 20) return;
    EXPECT_EQ(sketch.distinct({days(thread + 1), kStart + days(4)}).estimate, 200 * (thread + 1));
    EXPECT_EQ(Sketch(sketch).to_bytes(), sketch.to_bytes());
  });
}

}  // namespace
}  // namespace weir
