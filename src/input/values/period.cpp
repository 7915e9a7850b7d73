#include "input/values/period.hpp"

#include <array>
#include <charconv>

#include <algorithm>
#include "input/values/times.hpp"

namespace weir::input {
namespace {

constexpr std::int64_t kSecondsPerWeek = 7 * kSecondsPerDay;

struct PeriodUnit {
  std::string_view symbol;
  std::string_view word;
  std::int64_t seconds;
  std::int64_t months = 0;
};

constexpr std::array kPeriodUnits{PeriodUnit{"y", "year", 0, 12},
                                  PeriodUnit{"mo", "month", 0, 1},
                                  PeriodUnit{"w", "week", kSecondsPerWeek},
                                  PeriodUnit{"d", "day", kSecondsPerDay},
                                  PeriodUnit{"h", "hour", 3600},
                                  PeriodUnit{"m", "minute", 60},
                                  PeriodUnit{"min", "minute", 60},
                                  PeriodUnit{"s", "second", 1}};

/// 1970 began on a Thursday.
std::int64_t origin(const Period& period) {
  return period.seconds % kSecondsPerWeek == 0 ? -3 * kSecondsPerDay : 0;
}

bool divides_hour(const Period& period) { return period.months == 0 && 3600 % period.seconds == 0; }

/// How far the zone's clocks are into such a period when those of UTC start one.
std::int64_t phase(const Period& period, std::int64_t second) {
  return (period.zone.offset_at(second) % period.seconds + period.seconds) % period.seconds;
}

/// A clock that moves by half an hour cuts a period short, and so makes room for one more. Those
/// are counted from a recent day, so that zones which no longer do it keep their saved numbers.
std::int64_t short_periods(const Period& period, std::int64_t second) {
  constexpr std::int64_t kJuly2026 = 1'782'864'000;
  const auto plain_index = [&](std::int64_t at) {
    return floor_divide(at + phase(period, at), period.seconds);
  };
  std::int64_t count = 0;
  for (const std::int64_t change : period.zone.odd_changes()) {
    if (change > std::max(second, kJuly2026)) break;
    if (change > std::min(second, kJuly2026) && phase(period, change) != phase(period, change - 1))
      count += plain_index(change - 1) + 1 - plain_index(change);
  }
  return second < kJuly2026 ? -count : count;
}

}  // namespace

std::optional<Period> Period::parse(std::string_view text) {
  std::int32_t count = 1;
  const auto [rest, error] = std::from_chars(text.begin(), text.end(), count);
  if (error == std::errc::result_out_of_range || count <= 0) return std::nullopt;
  text = {rest, text.end()};
  if (text.starts_with(' ')) text.remove_prefix(1);
  if (text.size() > 3 && text.ends_with('s')) text.remove_suffix(1);
  for (const PeriodUnit& unit : kPeriodUnits) {
    Period period{count * unit.seconds, count * unit.months};
    if ((text == unit.symbol || text == unit.word) && period.seconds <= kMaxSeconds &&
        period.months <= kMaxMonths) {
      return period;
    }
  }
  return std::nullopt;
}

std::string Period::text() const {
  for (const PeriodUnit& unit : kPeriodUnits) {
    if (const std::int64_t count = count_of({unit.seconds, unit.months})) {
      return std::to_string(count).append(unit.symbol);
    }
  }
  return {};
}

std::int64_t Period::index(std::int64_t second) const {
  if (!zone.is_utc() && divides_hour(*this))
    return floor_divide(second + phase(*this, second), seconds) + short_periods(*this, second);
  second = zone.latest_clock(second);
  if (months == 0) return floor_divide(second - origin(*this), seconds);
  const Date date = date_of(floor_divide(second, kSecondsPerDay));
  return floor_divide(12 * (date.year - 1970) + date.month - 1, months);
}

std::int64_t Period::start(std::int64_t index) const {
  const std::int64_t years = floor_divide(index * months, 12);
  const auto month = static_cast<int>(index * months - 12 * years + 1);
  std::int64_t clock =
      months == 0 ? index * seconds + origin(*this)
                  : days_since_epoch({static_cast<int>(1970 + years), month, 1}) * kSecondsPerDay;
  if (zone.is_utc()) return clock;
  if (divides_hour(*this)) clock -= short_periods(*this, clock) * seconds;
  const auto has_begun = [&](std::int64_t second) { return this->index(second) >= index; };
  for (const std::int64_t guess : {clock, zone.to_utc(clock)}) {
    if (has_begun(guess) && !has_begun(guess - 1)) return guess;
  }
  std::int64_t early = clock - kSecondsPerDay;
  std::int64_t late = clock + kSecondsPerDay;
  while (late - early > 1) {
    const std::int64_t middle = early + (late - early) / 2;
    (has_begun(middle) ? late : early) = middle;
  }
  return late;
}

std::string Period::start_text(std::int64_t index) const {
  const std::int64_t second = start(index);
  const std::int64_t offset = zone.offset_at(second);
  std::string text = format_time(std::max(kFirstSecond, second + offset) * kMicrosPerSecond);
  return zone.is_utc() ? text : text.replace(text.size() - 1, 1, format_offset(offset));
}

std::int64_t Period::count_of(const Period& part) const {
  if ((months == 0) != (part.months == 0)) return 0;
  const std::int64_t whole = months + seconds;
  const std::int64_t size = part.months + part.seconds;
  return whole % size == 0 ? whole / size : 0;
}

bool Period::is_made_of(const Period& part) const {
  if (zone != part.zone) return false;
  if (months != 0 && part.months == 0) return kSecondsPerDay % part.seconds == 0;
  return count_of(part) != 0 && (months != 0 || (origin(*this) - origin(part)) % part.seconds == 0);
}

}  // namespace weir::input
