// Seeded random numbers that are the same with every standard library.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

namespace weir::support {

/// The wyrand generator, which shares nothing with the hashes under test.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    state_ += 0xA0761D6478BD642F;
    const auto product = static_cast<__uint128_t>(state_) * (state_ ^ 0xE7037ED1A0B428DB);
    return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
  }
  std::uint64_t below(std::uint64_t limit) {
    return static_cast<__uint128_t>(next()) * limit >> 64;
  }
  /// Strictly between 0 and 1.
  double fraction() { return (static_cast<double>(next() >> 12) + 0.5) * 0x1p-52; }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(fraction()));
    return radius * std::cos(2 * std::numbers::pi * fraction());
  }

  /// Exact up to a mean of 30, and a rounded normal beyond.
  double binomial(double trials, double p) {
    if (p > 0.5) return trials - binomial(trials, 1 - p);
    const double mean = trials * p;
    if (mean == 0) return 0;
    if (mean > 30) {
      return std::clamp(std::round(mean + std::sqrt(mean * (1 - p)) * normal()), 0.0, trials);
    }
    double hits = 0;
    double chance = std::exp(trials * std::log1p(-p));
    for (double left = fraction(); left > chance && chance > 0 && hits < trials; ++hits) {
      left -= chance;
      chance *= (trials - hits) / (hits + 1) * p / (1 - p);
    }
    return hits;
  }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace weir::support
