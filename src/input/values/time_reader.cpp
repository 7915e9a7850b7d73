// Chooses among the forms of a time, with the help of a field's first cells.
#include <fmt/format.h>

#include <algorithm>
#include <bitset>
#include <ctime>
#include <utility>

#include "input/text/errors.hpp"
#include "input/text/unicode.hpp"
#include "input/values/date_format.hpp"
#include "input/values/numbers.hpp"
#include "input/values/time_forms.hpp"

namespace weir::input {
namespace dates {
namespace {

constexpr Problem kNotATime{Verdict::kMalformed,
                            "is not a time in a known form; describe it with --date-format"};
constexpr Problem kImpossible{Verdict::kMalformed, "is not a real date and time"};
constexpr Problem kNoYear{Verdict::kMalformed, "has no year: give it with --year"};
constexpr Problem kOtherOrder{
    Verdict::kMalformed, "does not have the day and the month in the order of the first records"};
constexpr Problem kUnknownZone{
    Verdict::kFatal,
    "names a time zone that is unknown or has several meanings: say where it is with --tz or "
    "--input-tz, such as Asia/Shanghai or +0800"};
constexpr Problem kUnbelievable{Verdict::kMalformed,
                                "is no believable time since 1970: say what it is with "
                                "--date-format, such as %s"};
constexpr const char* kOpenOrder =
    "may have the day or the month first: say which with --date-format, such as '%d/%m/%Y' or "
    "'%m/%d/%Y %H:%M'";
constexpr const char* kOpenYear =
    "may have the day, the month or the year first: say which with --date-format, such as "
    "'%d/%m/%y' or '%y/%m/%d %H:%M:%S'";
constexpr const char* kTooSmall =
    "is too small for seconds since 1970: export a spreadsheet's dates as text, or say what it is "
    "with --date-format, such as %Y or %s";

/// Epochs are believed from 1900 to 2100, but not within three years of 1970.
constexpr std::int64_t kFirstEpoch = -2'208'988'800 * kMicrosPerSecond;
constexpr std::int64_t kEndOfEpochs = 4'133'980'800 * kMicrosPerSecond;
constexpr std::int64_t kLeastEpoch = 100'000'000 * kMicrosPerSecond;

bool is_believable(std::int64_t micros) {
  return micros >= kFirstEpoch && micros < kEndOfEpochs && std::abs(micros) >= kLeastEpoch;
}

Parsed<std::int64_t> within_calendar(std::int64_t micros) {
  const std::int64_t seconds = floor_divide(micros, kMicrosPerSecond);
  if (seconds < kFirstSecond || seconds > kLastSecond) return kImpossible;
  return micros;
}

/// Seconds up to the year 5138; larger numbers are in finer units.
std::int64_t epoch_micros(std::int64_t whole, std::int64_t fraction) {
  constexpr std::int64_t kSeconds = 100'000'000'000;
  return whole < kSeconds               ? whole * kMicrosPerSecond + fraction
         : whole < kSeconds * 1000      ? whole * 1000 + fraction / 1000
         : whole < kSeconds * 1'000'000 ? whole
                                        : whole / 1000;
}

Parsed<std::int64_t> read_epoch(TimeCursor in) {
  const bool negative = in.take('-');
  if (!in.at_digit()) return kNotATime;
  std::int64_t whole = 0;
  for (int digit = 0; in.number(digit, 1, 1);) {
    if (__builtin_mul_overflow(whole, 10, &whole) || __builtin_add_overflow(whole, digit, &whole)) {
      return kImpossible;
    }
  }
  const std::int64_t fraction = in.take('.') ? in.fraction() : 0;
  if (!in.at_end()) return kNotATime;
  const std::int64_t micros = epoch_micros(whole, fraction);
  return within_calendar(negative ? -micros : micros);
}

/// As in a leap year.
int day_of_year(Date date) {
  return static_cast<int>(days_since_epoch({2000, date.month, date.day}) -
                          days_since_epoch({2000, 1, 1}));
}

/// The last day that a log may have. A writer's clock may be ahead, or in another zone.
Date last_day_of(std::optional<std::int64_t> written) {
  return date_of(floor_divide(written ? *written : std::time(nullptr), kSecondsPerDay) + 2);
}

/// As 1987, or as the 1987.0 that a column with gaps turns into.
std::optional<int> bare_year(std::string_view text) {
  TimeCursor in(trim(text));
  int year = 0;
  const bool fits = in.number(year, 4, 4) && (in.at_end() || in.rest() == ".0");
  return fits && year >= 1000 && year < 2200 ? std::optional(year) : std::nullopt;
}

/// The readings of a date that read_year_last() has read.
struct Readings {
  Readings(std::string_view text, const Moment& moment)
      : day_first(is_real(moment.date)),
        month_first(is_real({moment.date.year, moment.date.day, moment.date.month})),
        year_first(moment.year == Moment::Year::kShort && is_digit(text[1]) &&
                   is_real({2000 + moment.date.day, moment.date.month, moment.date.year % 100})) {}

  bool day_first;
  bool month_first;
  bool year_first;
};

}  // namespace
}  // namespace dates

TimeReader::TimeReader(std::string_view format, std::optional<int> year, TimeZone zone)
    : format_(dates::checked_format(format)),
      year_(year),
      zone_(zone),
      asked_zone_(std::move(zone)) {}

TimeReader TimeReader::of(const InputClock& clock) const {
  TimeReader reader = *this;
  if (clock.zone) reader.zone_ = *clock.zone;
  if (last_day_) reader.last_day_ = dates::last_day_of(clock.written);
  return reader;
}

std::vector<std::string> TimeReader::notes() const {
  std::vector<std::string> notes = notes_;
  if (year_ && has_passed_new_year_ && *has_passed_new_year_)
    notes.push_back(
        fmt::format("has times without a year that run past New Year, into {}", *year_ + 1));
  return notes;
}

int TimeReader::year_of(Date date) const {
  if (last_day_) {
    const bool is_later =
        std::pair(date.month, date.day) > std::pair(last_day_->month, last_day_->day);
    return last_day_->year - (is_later ? 1 : 0);
  }
  if (first_day_of_year_ <= 0 || dates::day_of_year(date) >= first_day_of_year_) return date.year;
  if (!*has_passed_new_year_) *has_passed_new_year_ = true;
  return date.year + 1;
}

std::int64_t TimeReader::from_local(std::int64_t micros) const {
  if (zone_.is_utc()) return micros;
  const std::int64_t second = floor_divide(micros, kMicrosPerSecond);
  return micros + (zone_.to_utc(second) - second) * kMicrosPerSecond;
}

Parsed<std::int64_t> TimeReader::checked(dates::Moment& moment) const {
  using namespace dates;
  if (moment.year == Moment::Year::kMissing) {
    if (!year_ && !last_day_) return kNoYear;
    if (!is_real({2000, moment.date.month, moment.date.day})) return kImpossible;
    moment.date.year = year_of(moment.date);
    if (!year_ && !is_real(moment.date)) return kNoYear;
  }
  const bool is_midnight = moment.hour == 24 && moment.minute == 0 && moment.second == 0;
  if (!is_real(moment.date) || (moment.hour > 23 && !is_midnight) || moment.minute > 59 ||
      moment.second > 60) {
    return kImpossible;
  }
  if (!moment.unknown_zone.empty()) {
    std::optional<std::int32_t> offset = zone_.offset_named(moment.unknown_zone);
    if (!offset) offset = asked_zone_.offset_named(moment.unknown_zone);
    if (!offset) return kUnknownZone;
    moment.offset_seconds = *offset;
    moment.has_offset = true;
  }
  // A leap second belongs to the day that it ends.
  const int second =
      moment.hour * 3600 + moment.minute * 60 + std::min(moment.second, 59) - moment.offset_seconds;
  const std::int64_t micros =
      days_since_epoch(moment.date) * kMicrosPerDay + second * kMicrosPerSecond + moment.micros;
  if (moment.has_offset) return within_calendar(micros);
  // A date without a time of day is that day in the zone of the question too.
  if (moment.span != Moment::Span::kInstant)
    return within_calendar(asked_zone_.to_utc(floor_divide(micros, kMicrosPerSecond)) *
                           kMicrosPerSecond);
  return within_calendar(from_local(micros));
}

Parsed<std::int64_t> TimeReader::read_number(std::string_view text) const {
  using namespace dates;
  const Parsed<std::int64_t> epoch = read_epoch(TimeCursor(text));
  if (!epoch || is_believable(epoch.value)) return epoch;
  if (std::abs(epoch.value) >= kLeastEpoch) return kUnbelievable;
  // 0 and 1 often stand for "never".
  if (has_early_epochs_ || std::abs(epoch.value) <= kMicrosPerSecond) return epoch;
  return Problem{small_numbers_are_odd_ ? Verdict::kMalformed : Verdict::kFatal, kTooSmall};
}

Problem TimeReader::put_in_order(std::string_view text, dates::Moment& moment) const {
  using namespace dates;
  if (moment.span == Moment::Span::kMonth) return {};
  const auto [day_first, month_first, year_first] = Readings(text, moment);
  const bool is_either = day_first && month_first && moment.date.day != moment.date.month;
  if (order_ == Order::kOpen && (is_either || year_first)) {
    return {open_dates_are_odd_ ? Verdict::kMalformed : Verdict::kFatal,
            year_first ? kOpenYear : kOpenOrder};
  }
  const bool swaps = order_ == Order::kOpen ? month_first : order_ == Order::kMonthFirst;
  if (swaps) std::swap(moment.date.day, moment.date.month);
  return day_first != month_first && swaps != month_first ? kOtherOrder : Problem{};
}

Parsed<std::int64_t> TimeReader::read(std::string_view text, dates::Moment& moment) const {
  using namespace dates;
  text = trim(text);
  if (is_placeholder(text)) return Problem{Verdict::kMissing};
  const TimeCursor in(text);
  const auto afresh = [&]() -> Moment& {
    return moment = {.date = {year_.value_or(last_day_ ? last_day_->year : 1970), 1, 1}};
  };
  if (format_ == "%s") {
    moment.span = Moment::Span::kInstant;
    return read_epoch(in);
  }
  if (!format_.empty()) {
    const Problem problem = read_formatted(text, format_, afresh());
    if (problem.verdict != Verdict::kValue) return problem;
    return checked(moment);
  }
  if (const std::optional<int> year = has_bare_years_ ? bare_year(text) : std::nullopt)
    return checked(moment = {.date = {*year, 1, 1}, .span = Moment::Span::kYear});
  if (read_year_first(in, compact_sizes_, moment) || read_log_time(in, afresh()))
    return checked(moment);
  moment.span = Moment::Span::kInstant;
  if (const Parsed<std::int64_t> number = read_number(text); number.why != kNotATime.why)
    return number;
  if (read_year_last(in, afresh())) {
    const Problem problem = put_in_order(text, moment);
    if (problem.verdict != Verdict::kValue) return problem;
    return checked(moment);
  }
  if (!read_named_month(in, afresh())) return kNotATime;
  return checked(moment);
}

Parsed<std::int64_t> TimeReader::read(std::string_view text) const {
  dates::Moment moment;
  return read(text, moment);
}

Parsed<std::int64_t> TimeReader::read_end(std::string_view text) const {
  using enum dates::Moment::Span;
  dates::Moment moment;
  const Parsed<std::int64_t> start = read(text, moment);
  if (!start || moment.span == kInstant) return start;
  std::int64_t days = moment.span == kWeek ? 7 : 1;
  if (moment.span >= kMonth) {
    const int month = moment.date.month - 1 +
                      (moment.span == kYear      ? 12
                       : moment.span == kQuarter ? 3
                                                 : 1);
    days = days_since_epoch({moment.date.year + month / 12, month % 12 + 1, 1}) -
           days_since_epoch(moment.date);
  }
  if (moment.has_offset) return start.value + days * kMicrosPerDay - 1;
  return from_local((days_since_epoch(moment.date) + days) * kMicrosPerDay) - 1;
}

std::optional<std::int64_t> TimeReader::epoch(Key number) const {
  const auto whole = static_cast<std::int64_t>(number.bits());
  if (!format_.empty() || number.type() != Key::Type::kUnsigned || whole < 0) return {};
  const bool may_be_compact = (whole >= 1'900'000'000 && whole < 2'200'000'000) ||
                              (whole >= 190'000'000'000 && whole < 220'000'000'000);
  const std::int64_t micros = dates::epoch_micros(whole, 0);
  return !may_be_compact && dates::is_believable(micros) ? std::optional(micros) : std::nullopt;
}

void TimeReader::infer_order(std::span<const std::string> first) {
  using namespace dates;
  std::size_t all = 0;
  std::size_t day_first = 0;
  std::size_t month_first = 0;
  std::size_t year_first = 0;
  std::bitset<100> firsts;
  std::bitset<100> lasts;
  for (const std::string& cell : first) {
    const std::string_view text = trim(cell);
    Moment moment;
    if (!read_year_last(TimeCursor(text), moment) || moment.span == Moment::Span::kMonth) continue;
    const Readings readings(text, moment);
    all += readings.day_first || readings.month_first ? 1 : 0;
    day_first += readings.day_first && !readings.month_first ? 1 : 0;
    month_first += readings.month_first && !readings.day_first ? 1 : 0;
    year_first += readings.year_first ? 1 : 0;
    firsts.set(moment.date.day);
    lasts.set(moment.date.year % 100);
  }
  // 17/06/09 may be a day of 2017, unless it is the first number that changes as days do.
  const bool may_be_years =
      year_first >= all && (firsts.count() == 1 || firsts.count() < lasts.count());
  // A few odd cells are outvoted, but a mixture settles nothing.
  if (day_first > 2 * month_first && !may_be_years) order_ = Order::kDayFirst;
  if (month_first > 2 * day_first) order_ = Order::kMonthFirst;
  open_dates_are_odd_ = 10 * all < first.size();
}

void TimeReader::infer_numbers(std::span<const std::string> first) {
  using namespace dates;
  constexpr std::int64_t kYear1990 = 631'152'000 * kMicrosPerSecond;
  std::size_t epochs = 0;
  std::size_t hours = 0;
  std::size_t minutes = 0;
  for (const std::string& text : first) {
    const Parsed<std::int64_t> epoch = read_epoch(TimeCursor(text));
    if (!epoch || !is_believable(epoch.value)) continue;
    if (Moment moment;
        read_year_first(TimeCursor(text), 1U << 10 | 1U << 12, moment) && checked(moment)) {
      ++(text.size() == 10 ? hours : minutes);
    } else {
      ++epochs;
      has_early_epochs_ |= epoch.value < kYear1990;
    }
  }
  has_early_epochs_ &= epochs > hours + minutes;
  const auto years = std::ranges::count_if(
      first, [](const std::string& text) { return bare_year(text).has_value(); });
  has_bare_years_ =
      10 * years > 9 * (std::ssize(first) - std::ranges::count_if(first, is_placeholder));
  if (epochs > minutes) compact_sizes_ &= ~(1U << 12);
  if (hours <= epochs) return;
  compact_sizes_ |= 1U << 10;
  notes_.emplace_back(
      "has ten digits that are read as a date and an hour; --date-format %s reads them as seconds "
      "since 1970");
}

void TimeReader::infer_format(std::span<const std::string> first) {
  using namespace dates;
  if (format_.empty()) {
    infer_order(first);
    infer_numbers(first);
  }
  if (!year_) last_day_ = last_day_of(std::nullopt);
  std::size_t days = 0;
  std::size_t times = 0;
  std::size_t small = 0;
  std::size_t yearless = 0;
  std::string_view far_ahead;
  for (const std::string& text : first) {
    Moment moment;
    const Parsed<std::int64_t> time = read(text, moment);
    small += time.why == kTooSmall ? 1 : 0;
    if (!time) continue;
    days += moment.span == Moment::Span::kDay ? 1 : 0;
    times += std::abs(time.value) > kMicrosPerSecond ? 1 : 0;
    yearless += moment.year == Moment::Year::kMissing ? 1 : 0;
    if (moment.year == Moment::Year::kShort && moment.date.year >= 2045) far_ahead = text;
  }
  small_numbers_are_odd_ = times > small;
  if (!far_ahead.empty()) {
    notes_.push_back(fmt::format(
        "has years of two digits, as in {}, which are read as 1969 to 2068", quote(far_ahead)));
  }
  has_only_dates_ = days != 0 && days >= times;
  if (yearless == 0 || 2 * yearless < times) {
    last_day_.reset();
  } else if (year_) {
    infer_new_year(first);
  } else {
    notes_.emplace_back(
        "has times without a year, which are put in the twelve months up to the file's date, or "
        "for a pipe up to today; --year gives them theirs");
  }
}

void TimeReader::infer_new_year(std::span<const std::string> first) {
  using namespace dates;
  constexpr int kYear = 366;
  // Records may be a little out of order, and older files may follow newer ones.
  constexpr int kDisorder = 2;
  constexpr int kOlderFiles = 120;
  first_day_of_year_ = 0;
  std::vector<int> days;
  for (const std::string& text : first) {
    Moment moment;
    if (read(text, moment) && moment.year == Moment::Year::kMissing)
      days.push_back(day_of_year(moment.date));
  }
  if (!year_ || days.empty()) return;
  int passed = 0;
  for (std::size_t n = 1; n < days.size(); ++n) {
    const int step = (days[n] - days[n - 1] + kYear + kDisorder) % kYear - kDisorder;
    // Dates in no order are not those of a log.
    passed += step;
    if ((days[n] < days[n - 1] && step > kYear / 2) || passed >= kYear - kDisorder) return;
  }
  first_day_of_year_ = days[0] - (days[0] + passed >= kYear ? kDisorder : kOlderFiles);
  has_passed_new_year_ = std::make_shared<std::atomic<bool>>();
}

}  // namespace weir::input
