// From registers to a count. Every function takes a power of two of registers, 16 or more.
#pragma once

#include <cstdint>
#include <span>

#include "weir/estimate.hpp"

namespace weir::sketch {

using Registers = std::span<const std::uint8_t>;

/// The relative standard error is this over the square root of the number of registers.
inline constexpr double kHyperLogLogError = 1.04;
inline constexpr double kUltraLogLogError = 0.76;

/// Ertl's improved estimator (2017), corrected for its bias at few registers. A register holds a
/// rank from 0 to `max_rank` (at most 63), the last standing for itself and all above.
double estimate_from_ranks(Registers registers, int max_rank);
/// The maximum-likelihood estimate for UltraLogLog registers (Ertl, 2024).
double estimate_from_histories(Registers registers, int max_rank);

double classic_estimate(Registers registers);
double loglog_estimate(Registers registers);

/// Whole-number bounds, `deviations` standard errors away on a logarithmic scale.
Estimate with_bounds(double estimate, double relative_error, double deviations);

}  // namespace weir::sketch
