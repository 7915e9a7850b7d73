// Adds weights to counters whose places are already known.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "sketch/batch.hpp"

namespace weir::sketch {

/// Finding all places first keeps loads from waiting on stores, and lets counters be prefetched.
class Scatter {
 public:
  /// Room for kBlock places.
  std::uint32_t* places() { return places_.data(); }

  void add(std::int64_t* counters, std::size_t size, Weights weights) {
    std::fill_n(&places_[size], kAhead, 0);
    if (weights.empty()) {
      add_each(counters, size, [](std::size_t) { return 1; });
    } else {
      add_each(counters, size, [weights](std::size_t i) { return weights[i]; });
    }
  }

 private:
  static constexpr std::size_t kAhead = 48;

  template <class WeightAt>
  void add_each(std::int64_t* counters, std::size_t size, WeightAt weight_at) const {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) {
      __builtin_prefetch(counters + places_[i + kAhead], 1);
      counters[places_[i]] += weight_at(i);
    }
  }

  alignas(64) std::array<std::uint32_t, kBlock + kAhead> places_;
};

}  // namespace weir::sketch
