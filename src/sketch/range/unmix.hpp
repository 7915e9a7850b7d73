// The inverse of kernels::mix, so that a table can hold a number as its hash alone.
#pragma once

#include <cstdint>

#include "kernels/hash.hpp"

namespace weir::sketch {

/// Modulo 2^64. Each of Newton's steps doubles the three bits that an odd number has right.
consteval std::uint64_t inverse_of(std::uint64_t odd) {
  std::uint64_t inverse = odd;
  for (int step = 0; step < 5; ++step) inverse *= 2 - odd * inverse;
  return inverse;
}

constexpr std::uint64_t unmix(std::uint64_t x) {
  x = (x ^ (x >> 31) ^ (x >> 62)) * inverse_of(kernels::kMixSecond);
  x = (x ^ (x >> 27) ^ (x >> 54)) * inverse_of(kernels::kMixFirst);
  return x ^ (x >> 30) ^ (x >> 60);
}

static_assert(unmix(kernels::mix(kernels::kGolden)) == kernels::kGolden);

}  // namespace weir::sketch
