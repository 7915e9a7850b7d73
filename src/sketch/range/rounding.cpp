#include "sketch/range/rounding.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <string>

#include "kernels/range_ordinals.hpp"

namespace weir::sketch {
namespace {

/// Smaller magnitudes count as 10^-290, which keeps every scale a finite double.
constexpr int kLeastDecade = -290;
constexpr int kGreatestDecade = 308;
constexpr int kGreatestPower = kGreatestDecade + 1;

/// Correctly rounded, which std::pow need not be.
double decimal(std::int64_t mantissa, int exponent) {
  return std::strtod((std::to_string(mantissa) + "e" + std::to_string(exponent)).c_str(), nullptr);
}

/// Indexed by the exponent, of either sign.
const double* powers_of_ten() {
  static const auto powers = [] {
    std::array<double, 2 * kGreatestPower + 1> table{};
    for (int e = -kGreatestPower; e <= kGreatestPower; ++e)
      table[e + kGreatestPower] = decimal(1, e);
    return table;
  }();
  return &powers[kGreatestPower];
}

}  // namespace

Rounding::Rounding(int digits) : digits_(digits) {
  for (int i = 1; i < digits; ++i) least_mantissa_ *= 10;
  zero_cell_ = 9 * least_mantissa_ * (kGreatestDecade - kLeastDecade + 1) + 1;
}

void Rounding::to_cells(std::span<std::uint64_t> codes) const {
  kernels::round_to_cells({powers_of_ten(), digits_, kLeastDecade, least_mantissa_, zero_cell_},
                          codes);
}

std::uint64_t Rounding::cell_of(std::uint64_t code) const {
  to_cells({&code, 1});
  return code;
}

std::uint64_t Rounding::code_of(std::uint64_t cell) const {
  const std::int64_t steps = static_cast<std::int64_t>(cell) - zero_cell_;
  if (steps == 0) return code_of_decimal(0);
  const auto [decades, rest] = std::div(std::abs(steps) - 1, 9 * least_mantissa_);
  const double magnitude = decimal(least_mantissa_ + rest, kLeastDecade + decades - digits_ + 1);
  return code_of_decimal(steps < 0 ? -magnitude : magnitude);
}

Interval Rounding::codes_in(std::uint64_t cell, Interval codes) const {
  const auto reaches = [&](std::uint64_t code) { return cell_of(code) >= cell; };
  const auto is_last = [&](std::uint64_t code) { return cell_of(code + 1) > cell; };
  return {first_where(codes, reaches), first_where(codes, is_last)};
}

Bounded<std::uint64_t> Rounding::codes_of(Bounded<std::uint64_t> cells, Interval extent) const {
  Interval bounds = codes_in(cells.lower, extent);
  if (cells.upper != cells.lower) bounds.last = codes_in(cells.upper, extent).last;
  bounds.last = std::max(bounds.first, bounds.last);
  return {std::clamp(code_of(cells.estimate), bounds.first, bounds.last), bounds.first,
          bounds.last};
}

}  // namespace weir::sketch
