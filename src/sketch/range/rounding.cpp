#include "sketch/range/rounding.hpp"

#include <array>
#include <cmath>
#include <cstdlib>
#include <string>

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
  const double* const powers = powers_of_ten();
  const double* const scales = powers + digits_ - 1;
  const auto least = std::bit_cast<std::int64_t>(powers[kLeastDecade]);
  const std::int64_t per_decade = 9 * least_mantissa_;
  const std::int64_t origin = 1 - least_mantissa_ - kLeastDecade * per_decade;
  const std::int64_t zero_cell = zero_cell_;
  for (std::uint64_t& code : codes) {
    const std::int64_t sign = static_cast<std::int64_t>(~code) >> 63;
    const auto magnitude = static_cast<std::int64_t>((code ^ sign) & ~kTopBit);
    const std::int64_t bits = std::max(magnitude, least);
    // 78913 / 2^18 is log10(2), closely enough for every binary exponent.
    std::int64_t decade = ((bits >> 52) - 1023) * 78913 >> 18;
    decade += bits >= std::bit_cast<std::int64_t>(powers[decade + 1]) ? 1 : 0;
    const double scaled = std::bit_cast<double>(bits) * scales[-decade];
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): the saved format defines this rounding.
    const auto mantissa = static_cast<std::int64_t>(scaled + 0.5);
    const std::int64_t steps = (origin + decade * per_decade + mantissa) & (-magnitude >> 63);
    code = zero_cell + ((steps ^ sign) - sign);
  }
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

}  // namespace weir::sketch
