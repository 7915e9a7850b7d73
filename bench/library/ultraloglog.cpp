// UltraLogLog beside HyperLogLog: the speed of a batch.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>

#include "support/streams.hpp"
#include "weir/hyperloglog.hpp"
#include "weir/ultraloglog.hpp"

namespace weir {
namespace {

template <class Sketch>
double seconds_to_add(Keys keys, int precision) {
  Sketch sketch({.precision = precision});
  const auto start = std::chrono::steady_clock::now();
  sketch.add(keys);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The two take turns, so that both meet the same noise.
void batch_ratio(benchmark::State& state) {
  const int precision = state.range(0);
  const std::vector<std::uint64_t> keys = support::sequence(state.range(1));
  std::vector<std::pair<double, double>> turns;
  for ([[maybe_unused]] const auto run : state) {
    const double plain = seconds_to_add<HyperLogLog>(keys, precision);
    turns.emplace_back(seconds_to_add<UltraLogLog>(keys, precision) / plain, plain);
  }
  std::ranges::sort(turns);
  const auto [ratio, plain] = turns[turns.size() / 2];
  state.counters = {{"ratio", ratio}, {"hyperloglog_ns", 1e9 * plain / state.range(1)}};
}

BENCHMARK(batch_ratio)->ArgsProduct({{12, 14, 16}, {1'000'000, 50'000'000}})->Iterations(11);

}  // namespace
}  // namespace weir
