#include "input/values/date_format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "weir/error.hpp"

namespace weir::input::dates {
namespace {

constexpr Problem kDoesNotFit{Verdict::kMalformed, "does not fit --date-format"};
constexpr Problem kShortYear{Verdict::kMalformed,
                             "has a year of two digits: use %y for it in --date-format"};
constexpr std::string_view kFormatBlanks = " \t\n\r";

/// Directives that stand for others.
constexpr auto kShorthands =
    std::to_array<std::pair<char, std::string_view>>({{'c', "%a %b %d %H:%M:%S %Y"},
                                                      {'D', "%m/%d/%y"},
                                                      {'x', "%m/%d/%y"},
                                                      {'F', "%Y-%m-%d"},
                                                      {'T', "%H:%M:%S"},
                                                      {'X', "%H:%M:%S"},
                                                      {'R', "%H:%M"},
                                                      {'r', "%I:%M:%S %p"},
                                                      {'A', "%a"},
                                                      {'B', "%b"},
                                                      {'h', "%b"},
                                                      {'e', "%d"},
                                                      {'k', "%H"},
                                                      {'l', "%I"},
                                                      {'P', "%p"},
                                                      {'N', "%f"},
                                                      {'n', " "},
                                                      {'t', " "}});

class FormattedTime {
 public:
  FormattedTime(std::string_view text, Moment& moment) : in_(text), moment_(moment) {
    moment.span = Moment::Span::kYear;
    moment.year = Moment::Year::kMissing;
  }

  Problem read(std::string_view format) {
    for (std::size_t at = 0; at < format.size(); ++at) {
      if (kFormatBlanks.find(format[at]) != std::string_view::npos) {
        in_.skip(kFormatBlanks);
      } else if (format[at] == '%' ? !directive(format[++at]) : !in_.take(format[at])) {
        return problem_;
      }
    }
    return in_.at_end() && finish() ? Problem{} : kDoesNotFit;
  }

 private:
  /// Stops where another digit would pass the limit, so that %m%d reads 312.
  bool number(int& value, int least, int most, int digits, Moment::Span span) {
    moment_.span = std::min(moment_.span, span);
    in_.skip(" ");
    if (!in_.at_digit()) return false;
    value = 0;
    for (int digit = 0; digits-- > 0 && 10 * value <= most && in_.number(digit, 1, 1);)
      value = 10 * value + digit;
    return value >= least && value <= most;
  }

  bool year(bool is_short) {
    in_.skip(" ");
    if (!is_short && in_.at_digit() && !in_.at_digit(2)) problem_ = kShortYear;
    moment_.year = Moment::Year::kFull;
    if (!in_.number(moment_.date.year, is_short ? 1 : 3, is_short ? 2 : 4)) return false;
    if (is_short) moment_.set_short_year(moment_.date.year);
    return true;
  }

  bool seconds_since_1970() {
    const std::string_view rest = in_.rest();
    std::int64_t seconds = 0;
    if (!in_.at_digit() ||
        std::from_chars(rest.data(), rest.data() + rest.size(), seconds).ec != std::errc{} ||
        seconds > kLastSecond) {
      return false;
    }
    in_.skip("0123456789");
    epoch_ = seconds;
    return true;
  }

  bool directive(char letter) {
    using enum Moment::Span;
    switch (letter) {
      case 'Y':
      case 'G': return year(false);
      case 'y':
      case 'g': return year(true);
      case 'C': return number(century_, 0, 99, 2, kYear);
      case 'm': return number(moment_.date.month, 1, 12, 2, kMonth);
      case 'b':
        moment_.span = std::min(moment_.span, kMonth);
        return in_.month_name(moment_.date.month);
      case 'd': return has_day_ = number(moment_.date.day, 1, 31, 2, kDay);
      case 'j': return number(day_of_year_, 1, 366, 3, kDay);
      case 'U':
      case 'W':
      case 'V': week_kind_ = letter; return number(week_, 0, 53, 2, kWeek);
      case 'a': return in_.weekday_name(weekday_);
      case 'u': return number(weekday_, 1, 7, 1, kYear);
      case 'w': return number(weekday_, 0, 6, 1, kYear);
      case 'H': return number(moment_.hour, 0, 24, 2, kInstant);
      case 'I': return number(moment_.hour, 1, 12, 2, kInstant);
      case 'M': return number(moment_.minute, 0, 59, 2, kInstant);
      case 'S': return number(moment_.second, 0, 60, 2, kInstant);
      case 'f': moment_.micros = in_.fraction(); return true;
      case 'p': return in_.half_of_day(is_afternoon_.emplace());
      case 's': return seconds_since_1970();
      case 'z': in_.skip(" "); return moment_.has_offset = in_.take('Z') || in_.offset(moment_);
      case 'Z': return zone();
      default: return in_.take('%');
    }
  }

  /// An offset outranks a name, wherever the two stand.
  bool zone() {
    Moment named;
    if (in_.peek() == '+' || in_.peek() == '-') {
      if (!in_.offset(named)) return false;
    } else if (!in_.zone_name(named)) {
      const std::size_t before = in_.rest().size();
      in_.skip("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz/_");
      named.unknown_zone = "?";
      if (in_.rest().size() == before) return false;
    }
    named_ = named;
    return true;
  }

  bool set_week() {
    if (weekday_ >= 0) moment_.span = std::min(moment_.span, Moment::Span::kDay);
    const int first_weekday = week_kind_ == 'U' ? 7 : 1;
    const int days_in = weekday_ < 0 ? 0 : (weekday_ - first_weekday + 7) % 7;
    if (week_kind_ == 'V') return moment_.set_iso_week(week_, days_in + 1);
    // Week 1 starts on the year's first Sunday or Monday.
    const int new_year = weekday_of(days_since_epoch({moment_.date.year, 1, 1}));
    const int day = 1 + (first_weekday - new_year + 7) % 7 + 7 * (week_ - 1) + days_in;
    return moment_.set_day_of_year(weekday_ < 0 ? std::max(day, 1) : day);
  }

  bool finish() {
    if (epoch_) {
      const auto second = static_cast<int>(*epoch_ % kSecondsPerDay);
      moment_ = {.date = date_of(*epoch_ / kSecondsPerDay),
                 .hour = second / 3600,
                 .minute = second / 60 % 60,
                 .second = second % 60,
                 .micros = moment_.micros,
                 .span = Moment::Span::kInstant};
      moment_.has_offset = true;
      return true;
    }
    if (century_ >= 0 && moment_.year != Moment::Year::kFull) {
      const bool has_year = moment_.year == Moment::Year::kShort;
      moment_.date.year = 100 * century_ + (has_year ? moment_.date.year % 100 : 0);
      moment_.year = Moment::Year::kFull;
    }
    if (named_ && !moment_.has_offset) {
      moment_.offset_seconds = named_->offset_seconds;
      moment_.has_offset = named_->has_offset;
      moment_.unknown_zone = named_->unknown_zone;
    }
    if (is_afternoon_ && !moment_.set_half_of_day(*is_afternoon_)) return false;
    if (has_day_) return true;
    if (day_of_year_ != 0) return moment_.set_day_of_year(day_of_year_);
    return week_kind_ == 0 || set_week();
  }

  TimeCursor in_;
  Moment& moment_;
  Problem problem_ = kDoesNotFit;
  int century_ = -1;
  int day_of_year_ = 0;
  int week_ = 0;
  int weekday_ = -1;
  char week_kind_ = 0;
  bool has_day_ = false;
  std::optional<bool> is_afternoon_;
  std::optional<Moment> named_;
  std::optional<std::int64_t> epoch_;
};

}  // namespace

std::string checked_format(std::string_view format) {
  const auto refuse_if = [format](bool is_wrong, std::string_view why) {
    if (is_wrong) throw InvalidArgument(fmt::format("--date-format '{}' {}", format, why));
  };
  std::string simple;
  for (std::size_t at = 0; at < format.size(); ++at) {
    if (format[at] != '%') {
      simple += format[at];
      continue;
    }
    // Flags and widths matter only in writing.
    at = format.find_first_not_of("-_^#:0123456789EO", at + 1);
    refuse_if(at == std::string_view::npos,
              "ends in the middle of a directive; %% is a percent sign");
    const auto* const shorthand =
        std::ranges::find(kShorthands, format[at], &std::pair<char, std::string_view>::first);
    refuse_if(shorthand == kShorthands.end() &&
                  std::string_view("YGygCmbdjUWVauwHIMSfpszZ%").find(format[at]) == format.npos,
              fmt::format("has %{}, which is no directive of strptime", format[at]));
    simple += shorthand != kShorthands.end() ? std::string(shorthand->second)
                                             : std::string{'%', format[at]};
  }
  std::string letters;
  for (std::size_t at = 0; (at = simple.find('%', at)) != std::string::npos; at += 2)
    letters += simple[at + 1];
  const auto has = [&](const char* any) { return letters.find_first_of(any) != letters.npos; };
  refuse_if(has("I") && !has("p"), "has %I without %p for AM or PM: add that, or use %H");
  refuse_if(has("p") && !has("IH"), "has %p without an hour: add %I");
  refuse_if(!has("dj") && has("V") && !has("Gg"), "has the ISO week %V, whose year is %G");
  refuse_if(has("Gg") && (!has("V") || has("Yydj")),
            "has %G or %g, the year of an ISO week: use it with %V alone, or use %Y");
  for (const char letter : {'m', 'M'}) {
    refuse_if(std::ranges::count(letters, letter) > 1,
              "repeats a part: %m is the month, %M the minute");
  }
  refuse_if(has("d") && has("Yy") && !has("mbj"), "has a day but no month, which is %m or %b");
  return simple;
}

Problem read_formatted(std::string_view text, std::string_view format, Moment& moment) {
  return FormattedTime(text, moment).read(format);
}

}  // namespace weir::input::dates
