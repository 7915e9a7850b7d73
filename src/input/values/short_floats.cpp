#include "input/values/short_floats.hpp"

#include <array>
#include <bit>
#include <charconv>
#include <cmath>

namespace weir::input {
namespace {

/// Those that a double holds exactly.
constexpr auto kExactTens = [] {
  std::array<double, 23> tens{1};
  for (std::size_t n = 1; n < tens.size(); ++n) tens[n] = 10 * tens[n - 1];
  return tens;
}();

/// `value` times 10^decimals must be below 2^51.
double round_to_decimals(double value, int decimals) {
  constexpr double kRounder = 0x1.8p52;
  return (value * kExactTens[decimals] + kRounder - kRounder) / kExactTens[decimals];
}

}  // namespace

double shortest_double(float value) {
  const auto bits = std::bit_cast<std::uint32_t>(value);
  const int exponent = static_cast<int>(bits >> 23 & 0xFF) - 127;
  if (!std::isfinite(value) || value == 0) return value;
  // The most decimals of which no two numbers give the same float. One more is enough,
  // but for a power of two, whose neighbours are not equally far.
  const int decimals = (23 - exponent) * 1233 >> 12;
  if (exponent < 24 && decimals < 21) {
    const int last = decimals + ((bits & 0x7FFFFF) != 0 ? 1 : 0);
    for (int tried = decimals; tried <= last; ++tried) {
      const double rounded = round_to_decimals(value, tried);
      if (static_cast<float>(rounded) == value) return rounded;
    }
  }
  std::array<char, 32> text{};
  double read = value;
  std::from_chars(text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr,
                  read);
  return read;
}

double half_to_double(std::uint16_t bits, bool is_shortest) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  const double step = std::ldexp(1, (exponent == 0 ? 1 : exponent) - 25);
  double size = step * (exponent == 0 ? fraction : 1024 + fraction);
  if (exponent == 31) size = fraction == 0 ? HUGE_VAL : NAN;
  for (int decimals = 0; is_shortest && exponent != 31; ++decimals) {
    const double rounded = round_to_decimals(size, decimals);
    const bool is_below_power = fraction == 0 && exponent > 1 && rounded < size;
    if (std::abs(rounded - size) >= step / (is_below_power ? 4 : 2)) continue;
    size = rounded;
    break;
  }
  return bits >> 15 != 0 ? -size : size;
}

}  // namespace weir::input
