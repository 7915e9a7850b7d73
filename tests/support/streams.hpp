// Generated streams of keys, and their exact counts.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "support/random.hpp"

namespace weir::support {

/// first, first + stride, first + 2 * stride, ...
inline std::vector<std::uint64_t> sequence(std::size_t size, std::uint64_t first = 0,
                                           std::uint64_t stride = 1) {
  std::vector<std::uint64_t> keys(size);
  for (std::size_t i = 0; i < size; ++i) keys[i] = first + i * stride;
  return keys;
}

/// Keys from 1 to `universe`, key k drawn in proportion to k^-exponent. Exponent 0 is flat.
inline std::vector<std::uint64_t> zipf(Random& random, std::size_t size, std::size_t universe,
                                       double exponent) {
  std::vector<double> cumulative(universe);
  double sum = 0;
  for (std::size_t k = 0; k < universe; ++k) cumulative[k] = sum += std::pow(k + 1, -exponent);
  std::vector<std::uint64_t> keys(size);
  for (std::uint64_t& key : keys) {
    key = std::ranges::lower_bound(cumulative, random.fraction() * sum) - cumulative.begin() + 1;
  }
  return keys;
}

/// Weights from `low` to `high`, ends included.
inline std::vector<std::int64_t> weights(Random& random, std::size_t size, std::int64_t low,
                                         std::int64_t high) {
  std::vector<std::int64_t> drawn(size);
  for (std::int64_t& weight : drawn) weight = low + random.below(high - low + 1);
  return drawn;
}

/// Each key in decimal after `prefix`.
inline std::vector<std::string> as_texts(std::span<const std::uint64_t> keys,
                                         const std::string& prefix = "key-") {
  std::vector<std::string> texts;
  texts.reserve(keys.size());
  for (const std::uint64_t key : keys) texts.push_back(prefix + std::to_string(key));
  return texts;
}

/// No weights means that each is 1.
template <class T>
std::unordered_map<T, std::int64_t> exact_counts(const std::vector<T>& keys,
                                                 std::span<const std::int64_t> weights = {}) {
  std::unordered_map<T, std::int64_t> counts;
  for (std::size_t i = 0; i < keys.size(); ++i) counts[keys[i]] += weights.empty() ? 1 : weights[i];
  return counts;
}

}  // namespace weir::support
