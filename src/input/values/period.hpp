// A length of time that divides the calendar of a zone. Weeks start on Monday.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include "input/values/time_zone.hpp"

namespace weir::input {

/// Exactly one of the two lengths is positive. Periods that divide an hour are as long as they
/// say, unless the clocks move by a part of one; longer ones follow the zone's clocks, so that a
/// day may have 23 or 25 hours.
struct Period {
  static constexpr std::int64_t kMaxMonths = 12'000;
  static constexpr std::int64_t kMaxSeconds = kMaxMonths * 31 * 86'400;

  std::int64_t seconds = 0;
  std::int64_t months = 0;
  TimeZone zone;

  /// From text such as 30s, 5m, 1h, 1d, 1w, 1mo or 1y.
  static std::optional<Period> parse(std::string_view text);
  [[nodiscard]] std::string text() const;

  /// The number of the period that holds a second since 1970, and the first second of a period.
  [[nodiscard]] std::int64_t index(std::int64_t second) const;
  [[nodiscard]] std::int64_t start(std::int64_t index) const;
  [[nodiscard]] std::string start_text(std::int64_t index) const;

  /// How many of `part` make this length; 0 unless that is a fixed whole number.
  [[nodiscard]] std::int64_t count_of(const Period& part) const;
  /// Whether each period of `part` lies within one of these.
  [[nodiscard]] bool is_made_of(const Period& part) const;

  friend bool operator==(const Period&, const Period&) = default;
};

}  // namespace weir::input
