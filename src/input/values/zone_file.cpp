// A file of the time zone database: a table of changes, and a POSIX rule for the years after it.

#include <algorithm>
#include <array>

#include "input/values/moment.hpp"
#include "input/values/time_zone.hpp"

namespace weir::input {
namespace zones {
namespace {

using dates::TimeCursor;

/// A big-endian signed integer.
std::int64_t number_at(std::string_view file, std::size_t at, std::size_t size) {
  std::uint64_t value = (file[at] & 0x80) != 0 ? ~std::uint64_t{0} : 0;
  for (const char byte : file.substr(at, size))
    value = value << 8 | static_cast<std::uint8_t>(byte);
  return static_cast<std::int64_t>(value);
}

struct Header {
  static constexpr std::size_t kSize = 44;

  /// False unless the header and its data, with times of this size, are at the start of `file`.
  bool read(std::string_view file, std::size_t time_size) {
    if (file.size() < kSize || !file.starts_with("TZif")) return false;
    const auto count = [file](std::size_t n) -> std::size_t {
      return static_cast<std::uint32_t>(number_at(file, 20 + 4 * n, 4));
    };
    changes = count(3);
    types = count(4);
    end = kSize + changes * (time_size + 1) + 6 * types + count(5) + count(2) * (time_size + 4) +
          count(1) + count(0);
    return types != 0 && end <= file.size();
  }

  std::size_t changes = 0;
  std::size_t types = 0;
  std::size_t end = 0;
};

/// As CET or <+0330>.
bool skip_abbreviation(TimeCursor& in) {
  constexpr std::string_view kLetters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
  if (!in.take('<')) return in.skip(kLetters);
  while (!in.at_end() && in.peek() != '>') in.take(in.peek());
  return in.take('>');
}

/// [-]h[:mm[:ss]]
bool read_clock(TimeCursor& in, int& seconds) {
  const int sign = in.take('-') ? -1 : 1;
  in.take('+');
  std::array<int, 3> parts{};
  if (!in.number(parts[0], 1, 3)) return false;
  if (in.take(':') && in.number(parts[1], 2, 2) && in.take(':')) in.number(parts[2], 2, 2);
  seconds = sign * (3600 * parts[0] + 60 * parts[1] + parts[2]);
  return true;
}

/// When the clocks change each year.
struct Change {
  bool read(TimeCursor& in) {
    if (!in.take(',')) return false;
    skips_leap_day = in.take('J');
    const bool is_read = in.take('M')
                             ? in.number(month, 1, 2) && in.take('.') && in.number(week, 1, 1) &&
                                   in.take('.') && in.number(day, 1, 1) && month >= 1 && month <= 12
                             : in.number(day, 1, 3);
    return is_read && (!in.take('/') || read_clock(in, clock));
  }

  [[nodiscard]] std::int64_t local_time(int year) const {
    std::int64_t days = days_since_epoch({year, std::max(month, 1), 1});
    if (month != 0) {
      days += (day + 7 - dates::weekday_of(days)) % 7 + 7 * (week - 1);
      // Week 5 is the last.
      if (date_of(days).month != month) days -= 7;
    } else {
      days += skips_leap_day ? day - (day >= 60 && dates::is_real({year, 2, 29}) ? 0 : 1) : day;
    }
    return days * kSecondsPerDay + clock;
  }

  /// Without a month, `day` counts through the year; with one, it is a weekday from Sunday.
  int month = 0;
  int week = 0;
  int day = 0;
  bool skips_leap_day = false;
  int clock = 7200;
};

/// Continues the table to the end of the calendar. POSIX counts offsets westwards.
bool apply_rule(TimeCursor in, TimeZone::Rules& rules) {
  int winter = 0;
  if (in.at_end()) return true;
  if (!skip_abbreviation(in) || !read_clock(in, winter)) return false;
  if (in.at_end()) return true;
  int summer = winter - 3600;
  Change start;
  Change end;
  if (!skip_abbreviation(in) || (in.peek() != ',' && !read_clock(in, summer)) || !start.read(in) ||
      !end.read(in))
    return false;
  const std::int64_t last =
      std::clamp(rules.changes.empty() ? 0 : rules.changes.back(), kFirstSecond, kLastSecond);
  for (int year = date_of(last / kSecondsPerDay).year; year <= 9999; ++year) {
    std::array changes{std::pair(start.local_time(year) + winter, -summer),
                       std::pair(end.local_time(year) + summer, -winter)};
    std::ranges::sort(changes);
    for (const auto& [time, offset] : changes) {
      if (!rules.changes.empty() && time < rules.changes.back()) continue;
      rules.changes.push_back(time);
      rules.offsets.push_back(offset);
    }
  }
  return true;
}

}  // namespace
}  // namespace zones

bool read_zone_file(std::string_view file, TimeZone::Rules& rules) {
  using namespace zones;
  // The first part is for readers of 32-bit times.
  Header header;
  if (!header.read(file, 4)) return false;
  file.remove_prefix(header.end);
  if (!header.read(file, 8)) return false;
  const std::size_t types_of_changes = Header::kSize + 8 * header.changes;
  const std::size_t types = types_of_changes + header.changes;
  const auto add_offset = [&](std::size_t type) {
    if (type >= header.types) return false;
    rules.offsets.push_back(static_cast<std::int32_t>(number_at(file, types + 6 * type, 4)));
    const std::size_t name =
        types + 6 * header.types + static_cast<std::uint8_t>(file[types + 6 * type + 5]);
    if (name >= header.end) return false;
    rules.abbreviations[std::string(file.substr(name, file.find('\0', name) - name))] =
        rules.offsets.back();
    return std::abs(std::int64_t{rules.offsets.back()}) < kSecondsPerDay;
  };
  if (!add_offset(0)) return false;
  for (std::size_t n = 0; n < header.changes; ++n) {
    rules.changes.push_back(std::max(number_at(file, Header::kSize + 8 * n, 8), 2 * kFirstSecond));
    if (!add_offset(static_cast<std::uint8_t>(file[types_of_changes + n]))) return false;
  }
  const std::string_view footer = file.substr(header.end);
  return std::ranges::is_sorted(rules.changes) && footer.size() >= 2 && footer.ends_with('\n') &&
         apply_rule(TimeCursor(footer.substr(1, footer.size() - 2)), rules);
}

}  // namespace weir::input
