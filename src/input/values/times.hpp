// Times as microseconds since 1970 in UTC, from year 1 to 9999.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "input/text/arena.hpp"
#include "input/values/parsed.hpp"
#include "input/values/time_zone.hpp"
#include "weir/key.hpp"

namespace weir::input {

inline constexpr std::int64_t kMicrosPerSecond = 1'000'000;
inline constexpr std::int64_t kSecondsPerDay = 86'400;
inline constexpr std::int64_t kNanosPerDay = kSecondsPerDay * 1'000'000'000;
inline constexpr std::int64_t kMicrosPerDay = kSecondsPerDay * kMicrosPerSecond;
inline constexpr std::int64_t kFirstSecond = -62'135'596'800;
inline constexpr std::int64_t kLastSecond = 253'402'300'799;

constexpr std::int64_t floor_divide(std::int64_t value, std::int64_t divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

struct Date {
  int year;
  int month;
  int day;
};
std::int64_t days_since_epoch(Date date);
Date date_of(std::int64_t days);

/// A time in a typed column, which may lie outside those years.
struct Timestamp {
  enum class Style : std::uint8_t { kDate, kLocal, kUtc };

  [[nodiscard]] bool is_in_calendar() const {
    return days >= kFirstSecond / kSecondsPerDay && days <= kLastSecond / kSecondsPerDay;
  }
  /// Rounded down; a time without a zone counts as UTC. Throws InvalidArgument, as does text().
  [[nodiscard]] std::int64_t micros() const;
  /// ISO 8601 as Python writes it, with no fraction, six digits of one, or nine.
  [[nodiscard]] std::string_view text(Arena& scratch) const;

  std::int64_t days = 0;
  std::int64_t nanoseconds = 0;
  Style style = Style::kUtc;
};

/// What is known of an input's times, beyond their text.
struct InputClock {
  /// Of those without an offset, if it is not the question's.
  std::optional<TimeZone> zone;
  /// When the input was last written, in seconds; if that is not known, now.
  std::optional<std::int64_t> written;
};

namespace dates {
struct Moment;
}

class TimeReader {
 public:
  /// Without a strptime format it reads the usual forms, and seconds, milliseconds, microseconds
  /// or nanoseconds since 1970, told apart by their size. `year` and `zone` are for times that have
  /// none. Throws InvalidArgument for a format that cannot be honoured.
  explicit TimeReader(std::string_view format = {}, std::optional<int> year = {},
                      TimeZone zone = {});
  /// Lets the first cells of a field settle what one cell alone leaves open.
  void infer_format(std::span<const std::string> first);
  /// Lets a log's first times show whether it may run on from the given year into the next.
  void infer_new_year(std::span<const std::string> first);
  /// The same reader, for the cells of one input.
  [[nodiscard]] TimeReader of(const InputClock& clock) const;
  /// Whether the first cells were dates without a time of day.
  [[nodiscard]] bool has_only_dates() const { return has_only_dates_; }
  /// What that has left in doubt. Each completes a sentence that starts with the field's name.
  [[nodiscard]] std::vector<std::string> notes() const;

  [[nodiscard]] Parsed<std::int64_t> read(std::string_view text) const;
  /// The last microsecond of a text that names a whole day, week, month, quarter or year.
  [[nodiscard]] Parsed<std::int64_t> read_end(std::string_view text) const;
  /// What read() would make of an integer's text, where that is plainly an epoch time.
  [[nodiscard]] std::optional<std::int64_t> epoch(Key number) const;

  [[nodiscard]] const TimeZone& zone() const { return zone_; }
  /// A typed time in microseconds. It must lie in the calendar.
  [[nodiscard]] std::int64_t instant(Timestamp time) const {
    return time.style == Timestamp::Style::kUtc ? time.micros() : from_local(time.micros());
  }

 private:
  enum class Order : std::uint8_t { kOpen, kDayFirst, kMonthFirst };

  Parsed<std::int64_t> read(std::string_view text, dates::Moment& moment) const;
  [[nodiscard]] Parsed<std::int64_t> read_number(std::string_view text) const;
  [[nodiscard]] Parsed<std::int64_t> checked(dates::Moment& moment) const;
  [[nodiscard]] int year_of(Date date) const;
  [[nodiscard]] std::int64_t from_local(std::int64_t micros) const;
  Problem put_in_order(std::string_view text, dates::Moment& moment) const;
  void infer_order(std::span<const std::string> first);
  void infer_numbers(std::span<const std::string> first);

  std::string format_;
  std::optional<int> year_;
  TimeZone zone_;
  /// That of the question, where `zone_` is an input's.
  TimeZone asked_zone_;
  /// Without `year_`, a date that has no year is the latest one up to this day.
  std::optional<Date> last_day_;
  /// With it, one before this day of the year is in the next, which all copies then note.
  int first_day_of_year_ = 0;
  std::shared_ptr<std::atomic<bool>> has_passed_new_year_;
  bool has_only_dates_ = false;
  bool has_bare_years_ = false;
  Order order_ = Order::kOpen;
  /// Bit n is set if n digits are a date with its time, rather than an epoch.
  std::uint32_t compact_sizes_ = 1U << 12 | 1U << 14 | 1U << 17 | 1U << 20;
  /// The field's epochs reach back towards 1970, so small ones are believed too.
  bool has_early_epochs_ = false;
  /// The field is plainly in another form, so that such a cell is only an odd one.
  bool small_numbers_are_odd_ = false;
  bool open_dates_are_odd_ = false;
  std::vector<std::string> notes_;
};

/// As 2015-05-17T10:05:03Z, with three or six decimals if they are not zero.
std::string format_time(std::int64_t micros);

}  // namespace weir::input
