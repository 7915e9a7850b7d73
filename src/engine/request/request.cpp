#include "engine/request/request.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "input/values/times.hpp"

namespace weir::engine {

std::int64_t Request::time_of(std::string_view flag, std::string_view text) const {
  using input::kMicrosPerSecond;
  if (text == "today" || text == "yesterday") {
    const Period day{.seconds = input::kSecondsPerDay, .zone = values.zone};
    return day.start(day.index(now) - (text == "today" ? 0 : 1)) * kMicrosPerSecond;
  }
  if (const std::optional<Period> length = Period::parse(text)) {
    if (length->months == 0) return (now - length->seconds) * kMicrosPerSecond;
    // As far into that month as now is into this one, if it is so long.
    const Period month{.months = 1, .zone = values.zone};
    const std::int64_t then = month.index(now) - length->months;
    return std::min(month.start(then) + now - month.start(month.index(now)),
                    month.start(then + 1)) *
           kMicrosPerSecond;
  }
  const input::Parsed<std::int64_t> plain =
      input::TimeReader({}, values.year, values.zone).read(text);
  const input::Parsed<std::int64_t> as_the_data =
      input::TimeReader(values.date_format, values.year, values.zone).read(text);
  if (plain || as_the_data) return as_the_data ? as_the_data.value : plain.value;
  throw InvalidArgument(
      fmt::format("--{} {} is neither a time, such as 2026-03-01 or '2026-03-01 14:30', nor a "
                  "length, such as 1h",
                  flag, text));
}

TimeLimits Request::time_limits() const {
  TimeLimits limits;
  if (since) limits.since = time_of("since", *since);
  if (until) limits.until = time_of("until", *until);
  if (limits.since < limits.until) return limits;
  throw InvalidArgument(fmt::format("--since {} is not before --until {}", *since, *until));
}

}  // namespace weir::engine
