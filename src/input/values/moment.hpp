// The parts of a written time, and a cursor that reads them.
#pragma once

#include <cstdint>
#include <string_view>

#include "input/values/times.hpp"

namespace weir::input::dates {

struct Moment {
  /// How much time the text stands for.
  enum class Span : std::uint8_t { kInstant, kDay, kWeek, kMonth, kQuarter, kYear };
  enum class Year : std::uint8_t { kFull, kShort, kMissing };

  /// As strptime has it, 69 is 1969 and 68 is 2068.
  void set_short_year(int digits) {
    date.year = digits + (digits < 69 ? 2000 : 1900);
    year = Year::kShort;
  }
  /// Each is false if the year has no such day. Weeks start on Monday, which is day 1.
  bool set_day_of_year(int day);
  bool set_iso_week(int week, int weekday);
  /// False if the hour does not go with it.
  bool set_half_of_day(bool is_afternoon);

  Date date{1970, 1, 1};
  int hour = 0;
  int minute = 0;
  int second = 0;
  int offset_seconds = 0;
  /// Otherwise it is a local time.
  bool has_offset = false;
  std::int64_t micros = 0;
  Span span = Span::kDay;
  Year year = Year::kFull;
  /// The name of a zone whose offset is not known, in the text.
  std::string_view unknown_zone;
};

bool is_real(Date date);
/// From 1 for Monday.
inline int weekday_of(std::int64_t days) { return static_cast<int>((days % 7 + 10) % 7) + 1; }

class TimeCursor {
 public:
  explicit TimeCursor(std::string_view text) : rest_(text) {}

  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] bool at_end() const { return rest_.empty(); }
  [[nodiscard]] char peek(std::size_t at = 0) const { return at < rest_.size() ? rest_[at] : '\0'; }
  [[nodiscard]] bool at_digit(std::size_t at = 0) const {
    return at < rest_.size() && rest_[at] >= '0' && rest_[at] <= '9';
  }
  [[nodiscard]] std::size_t digits_ahead() const {
    std::size_t count = 0;
    while (at_digit(count)) ++count;
    return count;
  }
  bool take(char front) {
    if (!rest_.starts_with(front)) return false;
    rest_.remove_prefix(1);
    return true;
  }
  /// In any letter case; `word` is in lower case.
  bool take_word(std::string_view word);
  /// Takes any run of these, and says whether there was one.
  bool skip(std::string_view bytes);

  /// From `least` to `most` digits.
  bool number(int& value, std::size_t least, std::size_t most) {
    std::size_t size = 0;
    for (value = 0; size < most && at_digit(size); ++size) value = 10 * value + rest_[size] - '0';
    rest_.remove_prefix(size);
    return size >= least;
  }
  /// In millionths.
  int fraction() {
    int micros = 0;
    for (int unit = kMicrosPerSecond / 10; at_digit(); unit /= 10, rest_.remove_prefix(1)) {
      micros += unit * (rest_[0] - '0');
    }
    return micros;
  }

  // English names, whole or cut short. Each takes nothing if it fails.
  bool month_name(int& month);
  bool weekday_name(int& weekday);
  bool half_of_day(bool& is_afternoon);

  /// The time of day, with AM or PM. ISO 8601 allows a fraction of an hour.
  bool clock(Moment& moment, bool is_iso = false);
  /// As +02, +0200 or +02:00.
  bool offset(Moment& moment);
  /// A name, an offset or both, if any is there. In mail, CST is America's.
  bool zone(Moment& moment, bool is_mail = false);
  /// Letters that may be the name of a zone, which is taken as its offset if that is known.
  bool zone_name(Moment& moment, bool is_mail = false);

 private:
  std::string_view rest_;
};

}  // namespace weir::input::dates
