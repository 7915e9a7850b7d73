// measure_limiter MEMORY FLOODERS: a limit of 100 a minute, while so many keys stay at their limit.
// Innocent keys come among them, each once, and ask for a weight of 1 or of 50.
#include <array>
#include <cstdio>
#include <string>

#include "measure/io.hpp"
#include "support/random.hpp"
#include "support/token_bucket.hpp"

int main(int count, char** words) try {
  using namespace std::chrono;
  if (count != 3) return 2;
  weir::RateLimiter limiter({.limit = 100, .per = 1min, .memory = std::stoul(words[1])});
  std::vector exact(std::stoul(words[2]), weir::support::TokenBucket(limiter.options()));
  const sys_days start(days(20'000));
  constexpr std::int64_t kCalls = 20'000'000;
  constexpr std::int64_t kInnocents = 50'000;
  constexpr std::array kWeights{1, 50};
  std::array<double, 2> refused{};
  std::int64_t innocent = 0;
  std::int64_t let_past = 0;
  weir::support::Random random(1);
  for (std::int64_t n = 0; n < kCalls; ++n) {
    const weir::Duration now = weir::Duration(2min) * n / kCalls;
    // A flooder takes all that is left to it.
    const std::uint64_t key = random.below(exact.size());
    const std::int64_t weight = limiter.acquire(key, 0, start + now).remaining;
    if (limiter.acquire(key, weight, start + now).allowed)
      let_past += exact[key].acquire(weight, now).allowed ? 0 : 1;
    if (n < kCalls / 2 || n % (kCalls / 2 / kInnocents) != 0) continue;
    // They only look, so as not to add to the load.
    const std::int64_t left = limiter.acquire(--innocent, 0, start + now).remaining;
    for (const int each : {0, 1}) refused[each] += left < kWeights[each] ? 1 : 0;
  }
  weir::accuracy::print_row("load", "refused_1", "refused_50", "let_past");
  weir::accuracy::print_row(limiter.load(start + 2min), refused[0] / kInnocents,
                            refused[1] / kInnocents, let_past);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
