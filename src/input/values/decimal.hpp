// A number as it is written, with every digit and its unit.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "input/values/parsed.hpp"
#include "input/values/units.hpp"

namespace weir::input::numerals {

/// Of a number that is kept as text: enough for 256 bits.
inline constexpr std::int64_t kMostDigits = 78;

/// The value is digits × 10^exponent. The digits have no zeros at either end.
struct Decimal {
  /// The magnitude times 10^shift, if that is whole and below 2^64.
  [[nodiscard]] std::optional<std::uint64_t> whole(int shift) const;
  [[nodiscard]] Parsed<double> real() const;
  /// Whether `nearest`, printed with as many digits, gives these.
  [[nodiscard]] bool is_held_by(double nearest) const;
  /// Whether it says more than an integer of 64 bits or a double in print can.
  [[nodiscard]] bool is_long() const;
  /// In full, without an exponent.
  [[nodiscard]] std::string text() const;
  /// By value.
  [[nodiscard]] std::strong_ordering compare(const Decimal& other) const;
  /// The decimals that the value needs.
  [[nodiscard]] std::int64_t decimals() const { return exponent < 0 ? -exponent : 0; }
  /// A half goes away from zero.
  void round_to(int places);
  /// Drops the zeros at both ends of the digits.
  void normalise();

  bool negative = false;
  std::string digits;
  std::int64_t exponent = 0;
  /// The place of the last digit as written, zero or not.
  std::int64_t written_exponent = 0;
  Unit unit = kBare;
  Doubt doubt = Doubt::kNone;
};

/// `mark` is '.' or ','. Durations become milliseconds, and sizes bytes.
Problem read_decimal(std::string_view text, char mark, Decimal& number);

}  // namespace weir::input::numerals
