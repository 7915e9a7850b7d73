// live_bench WORK THREADS: times one piece of a service's work. It prints the seconds, an answer to
// check, and the bytes by which the process grew.
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <fstream>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <unordered_map>

#include "support/streams.hpp"
#include "weir/weir.h"
#include "weir/weir.hpp"

namespace weir {
namespace {

using namespace std::chrono;
using support::Random;

constexpr std::size_t kCalls = 10'000'000;
constexpr sys_days kDay(days(20'000));

/// Skewed, as in the other suites: rank k comes in proportion to 1 / k.
class Texts {
 public:
  Texts(const std::string& prefix, double universe, std::size_t size = kCalls) : texts_(size) {
    Random random(prefix.size());
    for (Text& text : texts_) {
      const auto rank = static_cast<std::uint32_t>(std::pow(universe, random.fraction()));
      text.size = (prefix + std::to_string(rank * 2654435761U)).copy(text.bytes.data(), 15);
    }
  }
  std::string_view operator[](std::size_t n) const {
    return {texts_[n].bytes.data(), texts_[n].size};
  }

 private:
  struct Text {
    std::array<char, 15> bytes;
    std::uint8_t size;
  };
  std::vector<Text> texts_;
};

std::size_t resident_bytes() {
  std::size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

/// Calls step(n) for each n, on threads that are never the first, as a service's are not: the C
/// library's locks are cheaper in a process that has only one.
template <class Step, class Answer>
void measure(int threads, std::size_t calls, const Step& step, const Answer& answer) {
  const std::size_t before = resident_bytes();
  const auto start = steady_clock::now();
  {
    std::vector<std::jthread> all(threads);
    for (int thread = 0; thread < threads; ++thread) {
      all[thread] = std::jthread([=] {
        for (std::size_t n = calls * thread / threads, end = calls * (thread + 1) / threads;
             n < end; ++n)
          step(n);
      });
    }
  }
  const double seconds = duration<double>(steady_clock::now() - start).count();
  const std::size_t grown = resident_bytes() - before;
  std::printf("%.9f %.0f %zu\n", seconds, static_cast<double>(answer()), grown);
}

void windowed_add(int threads, bool reads_clock) {
  const Texts users("u", 5e6);
  Windowed<HyperLogLog> visitors({.every = days(1), .keep = days(30)});
  const Time time = reads_clock ? Time() : kDay;
  measure(
      threads, kCalls, [&](std::size_t n) { visitors.add(users[n], time); },
      [&] { return visitors.all().estimate().estimate; });
}

void locked_add(int threads) {
  const Texts users("u", 5e6);
  HyperLogLog visitors;
  std::mutex mutex;
  const auto add = [&](std::size_t n) {
    const std::scoped_lock lock(mutex);
    visitors.add(users[n]);
  };
  measure(threads, kCalls, add, [&] { return visitors.estimate().estimate; });
}

/// 100 questions, with 100 more requests before each.
void trending(bool is_windowed) {
  constexpr std::size_t kEachMinute = 100'000;
  const Texts pages("/page", 2e6, 60 * kEachMinute);
  Windowed<HeavyHitters> hour({.every = minutes(1), .keep = hours(1)});
  std::vector<HeavyHitters> ring(60);
  const auto add = [&](std::size_t n, std::size_t minute) {
    is_windowed ? (void)hour.add(pages[n], kDay + minutes(minute)) : ring[minute].add(pages[n]);
  };
  for (std::size_t n = 0; n < 60 * kEachMinute; ++n) add(n, n / kEachMinute);
  std::int64_t most = 0;
  const auto ask = [&](std::size_t question) {
    for (std::size_t n = 0; n < 100; ++n) add(100 * question + n, 59);
    HeavyHitters all = is_windowed ? hour.last(hours(1), kDay + minutes(59)) : ring[0];
    for (std::size_t minute = 1; minute < 60 && !is_windowed; ++minute) all.merge(ring[minute]);
    most = all.top(10).rows[0].count.estimate;
  };
  ask(0);
  measure(1, 100, ask, [&] { return most; });
}

void grouped_add(int threads) {
  const Texts posts("post-", 5e6);
  const Texts users("u", 3e6);
  Grouped<HyperLogLog> views;
  measure(
      threads, kCalls, [&](std::size_t n) { views.add(posts[n], users[n]); },
      [&] { return views.size(); });
}

void maps_add(int threads) {
  const Texts posts("post-", 5e6);
  const Texts users("u", 3e6);
  struct alignas(64) Map {
    std::mutex mutex;
    std::unordered_map<std::string, HyperLogLog> views;
  };
  std::vector<Map> maps(64);
  const auto add = [&](std::size_t n) {
    Map& map = maps[Key(posts[n]).hash() % maps.size()];
    const std::string post(posts[n]);
    const std::scoped_lock lock(map.mutex);
    map.views[post].add(users[n]);
  };
  measure(threads, kCalls, add, [&] {
    std::size_t size = 0;
    for (const Map& map : maps) size += map.views.size();
    return size;
  });
}

/// The keys of rate_peers/main.rs. None reaches its limit.
void limit(int threads) {
  RateLimiter limiter({.limit = 100, .per = minutes(1)});
  std::atomic<std::size_t> refused = 0;
  const auto acquire = [&](std::size_t n) {
    if (!limiter.acquire(Random(n).below(1'000'000)).allowed) ++refused;
  };
  measure(threads, kCalls, acquire, [&] { return kCalls - refused; });
}

void call(bool is_c) {
  const Texts users("u", 5e6);
  Sketch sketch(Spec("distinct"));
  if (!is_c)
    return measure(
        1, kCalls, [&](std::size_t n) { sketch.add(users[n]); },
        [&] { return sketch.distinct().estimate; });
  weir_sketch* made = nullptr;
  weir_sketch_new("distinct", &made, nullptr);
  const auto add = [&](std::size_t n) {
    weir_sketch_add(made, users[n].data(), users[n].size(), 1, WEIR_NOW, nullptr);
  };
  measure(1, kCalls, add, [&] {
    weir_estimate answer{};
    weir_sketch_distinct(made, nullptr, 0.95, &answer, nullptr);
    return answer.estimate;
  });
  weir_sketch_free(made);
}

}  // namespace
}  // namespace weir

int main(int count, char** words) try {
  using namespace weir;
  if (count != 3) return 2;
  const int threads = std::stoi(words[2]);
  const std::map<std::string, std::function<void()>> works{
      {"windowed", [=] { windowed_add(threads, false); }},
      {"windowed_clock", [=] { windowed_add(threads, true); }},
      {"mutex", [=] { locked_add(threads); }},
      {"trending", [] { trending(true); }},
      {"ring", [] { trending(false); }},
      {"grouped", [=] { grouped_add(threads); }},
      {"maps", [=] { maps_add(threads); }},
      {"limiter", [=] { limit(threads); }},
      {"c", [] { call(true); }},
      {"c++", [] { call(false); }}};
  works.at(words[1])();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
