#include "input/values/moment.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <span>
#include <utility>

namespace weir::input::dates {
namespace {

constexpr std::array<std::string_view, 12> kMonthNames{
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdayNames{
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};

/// In minutes. CST and IST are left out, as each is in wide use for several zones.
constexpr auto kZoneOffsets = std::to_array<std::pair<std::string_view, int>>(
    {{"Z", 0},      {"z", 0},      {"UTC", 0},     {"GMT", 0},     {"UT", 0},     {"utc", 0},
     {"EST", -300}, {"EDT", -240}, {"CDT", -300},  {"MST", -420},  {"MDT", -360}, {"PST", -480},
     {"PDT", -420}, {"HST", -600}, {"AKST", -540}, {"AKDT", -480}, {"WET", 0},    {"WEST", 60},
     {"BST", 60},   {"CET", 60},   {"CEST", 120},  {"EET", 120},   {"EEST", 180}, {"MSK", 180},
     {"SAST", 120}, {"HKT", 480},  {"SGT", 480},   {"JST", 540},   {"KST", 540},  {"AWST", 480},
     {"ACST", 570}, {"ACDT", 630}, {"AEST", 600},  {"AEDT", 660},  {"NZST", 720}, {"NZDT", 780}});

bool is_ascii_letter(char byte) { return (byte | 32) >= 'a' && (byte | 32) <= 'z'; }

/// The number from 1 of the name whose first three letters or more are taken, or 0.
int take_name(std::string_view& text, std::span<const std::string_view> names) {
  if (text.size() < 3) return 0;
  for (std::size_t n = 0; n < names.size(); ++n) {
    std::size_t size = 0;
    while (size < std::min(text.size(), names[n].size()) && (text[size] | 32) == names[n][size])
      ++size;
    if (size < 3) continue;
    text.remove_prefix(size);
    return static_cast<int>(n) + 1;
  }
  return 0;
}

}  // namespace

bool is_real(Date date) {
  return date.month <= 12 && date.day <= 31 &&
         (std::chrono::year(date.year) / date.month / date.day).ok();
}

bool Moment::set_day_of_year(int day) {
  const int wanted = date.year;
  date = date_of(days_since_epoch({wanted, 1, 1}) + day - 1);
  return date.year == wanted;
}

bool Moment::set_iso_week(int week, int weekday) {
  // The first week has the 4th of January, and a week belongs to the year of its Thursday.
  const int wanted = date.year;
  const std::int64_t fourth = days_since_epoch({wanted, 1, 4});
  const std::int64_t sunday_before = fourth - weekday_of(fourth) + std::int64_t{7} * (week - 1);
  date = date_of(sunday_before + weekday);
  return weekday >= 1 && weekday <= 7 && date_of(sunday_before + 4).year == wanted;
}

bool Moment::set_half_of_day(bool is_afternoon) {
  if (is_afternoon ? hour == 0 : hour > 12) return false;
  if (hour <= 12) hour = hour % 12 + (is_afternoon ? 12 : 0);
  return true;
}

bool TimeCursor::take_word(std::string_view word) {
  const auto lower = [](char byte) { return is_ascii_letter(byte) ? byte | 32 : byte; };
  if (!std::ranges::equal(rest_.substr(0, word.size()), word, {}, lower)) return false;
  rest_.remove_prefix(word.size());
  return true;
}

bool TimeCursor::skip(std::string_view bytes) {
  const std::size_t size = std::min(rest_.find_first_not_of(bytes), rest_.size());
  rest_.remove_prefix(size);
  return size != 0;
}

bool TimeCursor::month_name(int& month) { return (month = take_name(rest_, kMonthNames)) != 0; }

bool TimeCursor::weekday_name(int& weekday) {
  return (weekday = take_name(rest_, kWeekdayNames)) != 0;
}

bool TimeCursor::half_of_day(bool& is_afternoon) {
  TimeCursor ahead = *this;
  if (!ahead.take(' ')) ahead.take_word("\u202F");
  is_afternoon = (ahead.peek() | 32) == 'p';
  if (!is_afternoon && (ahead.peek() | 32) != 'a') return false;
  ahead.rest_.remove_prefix(1);
  if (!ahead.take_word("m") && !ahead.take_word(".m.")) return false;
  *this = ahead;
  return true;
}

bool TimeCursor::clock(Moment& moment, bool is_iso) {
  moment.span = Moment::Span::kInstant;
  if (!number(moment.hour, 1, 2)) return false;
  const char separator = peek() == '.' && peek(3) == '.' ? '.' : ':';
  // A fraction is one of the last part that is written.
  std::int64_t seconds = 3600;
  for (int* part : {&moment.minute, &moment.second}) {
    if (!take(separator) && !at_digit()) break;
    if (!number(*part, 2, 2)) return false;
    seconds /= 60;
  }
  if (take('.') || take(',')) {
    if (seconds == 3600 && !is_iso) return false;
    moment.micros = seconds * fraction();
  }
  bool is_afternoon = false;
  return at_end() || peek() == 'Z' || !half_of_day(is_afternoon) ||
         moment.set_half_of_day(is_afternoon);
}

bool TimeCursor::offset(Moment& moment) {
  const int sign = take('-') ? -1 : take('+') ? 1 : 0;
  int hours = 0;
  int minutes = 0;
  if (sign == 0 || !number(hours, 1, digits_ahead() == 3 ? 1 : 2)) return false;
  if ((take(':') || at_digit()) && !number(minutes, 2, 2)) return false;
  moment.offset_seconds = sign * (hours * 3600 + minutes * 60);
  moment.has_offset = true;
  moment.unknown_zone = {};
  return hours < 24 && minutes < 60;
}

bool TimeCursor::zone_name(Moment& moment, bool is_mail) {
  const std::string_view name(rest_.begin(), std::ranges::find_if_not(rest_, is_ascii_letter));
  const auto* const known =
      std::ranges::find(kZoneOffsets, name, &std::pair<std::string_view, int>::first);
  if (known != kZoneOffsets.end()) {
    moment.offset_seconds = 60 * known->second;
    moment.has_offset = true;
  } else if (is_mail && name == "CST") {
    moment.offset_seconds = -6 * 3600;
    moment.has_offset = true;
  } else if (name.size() >= 3 && name.size() <= 5 && name.ends_with('T')) {
    moment.unknown_zone = name;
  } else {
    return false;
  }
  rest_.remove_prefix(name.size());
  return true;
}

bool TimeCursor::zone(Moment& moment, bool is_mail) {
  if (at_end()) return true;
  if (take('Z')) return moment.has_offset = true;
  TimeCursor ahead = *this;
  ahead.take(' ');
  if (is_ascii_letter(ahead.peek()) && ahead.zone_name(moment, is_mail)) *this = ahead;
  if (ahead.peek() == '+' || ahead.peek() == '-') {
    // EST+5 is POSIX's way to say five hours behind.
    if (moment.offset_seconds != 0 || !ahead.offset(moment)) return false;
    *this = ahead;
    // A name after an offset adds nothing to it.
    if (Moment ignored; ahead.take(' ') && ahead.zone_name(ignored)) *this = ahead;
  } else if (ahead.rest_.data() != rest_.data()) {
    return true;
  }
  if ((rest_.starts_with(" (") && rest_.ends_with(')')) ||
      (rest_.starts_with('[') && rest_.ends_with(']'))) {
    rest_ = {};
  }
  return true;
}

}  // namespace weir::input::dates
