#include "live/timeline.hpp"

#include <array>
#include <charconv>

#include "codec/bytes.hpp"
#include "sketch/checks.hpp"

namespace weir::live {
namespace {

namespace chrono = std::chrono;

struct LengthUnit {
  std::string_view symbol;
  Duration length;
};

constexpr std::array<LengthUnit, 10> kLengthUnits{{{"y", chrono::years(1)},
                                                   {"mo", chrono::months(1)},
                                                   {"w", chrono::weeks(1)},
                                                   {"d", chrono::days(1)},
                                                   {"h", chrono::hours(1)},
                                                   {"m", chrono::minutes(1)},
                                                   {"min", chrono::minutes(1)},
                                                   {"s", chrono::seconds(1)},
                                                   {"ms", chrono::milliseconds(1)},
                                                   {"us", Duration(1)}}};
constexpr std::int64_t kMostMonths = 12'000;
constexpr Duration kLongestPeriod = chrono::days(31 * kMostMonths);

bool is_made_of(Duration length, Duration unit) { return (length % unit).count() == 0; }

std::int64_t divide_down(std::int64_t number, std::int64_t by) {
  return number / by - (number % by < 0 ? 1 : 0);
}

void move_on(std::atomic<std::int64_t>& bound, std::int64_t to, auto is_before) {
  std::int64_t seen = bound;
  while (is_before(seen, to) && !bound.compare_exchange_weak(seen, to)) continue;
}

}  // namespace

std::string text_of(Duration length) {
  if (length.count() == 0) return "0s";
  const LengthUnit& unit = *std::ranges::find_if(
      kLengthUnits, [&](const LengthUnit& each) { return is_made_of(length, each.length); });
  return std::to_string(length / unit.length).append(unit.symbol);
}

void refuse_time() {
  throw InvalidArgument("the time is outside the years 1 to 9999: check its unit");
}

Calendar::Calendar(Periods periods) : periods_(periods) {
  if (!has_periods()) {
    if (periods.keep.count() != 0)
      throw InvalidArgument("keep needs every, the length of a period");
    return;
  }
  if (periods.every.count() < 0 || periods.every > kLongestPeriod ||
      !is_made_of(periods.every, chrono::seconds(1))) {
    throw InvalidArgument("every " + text_of(periods.every) +
                          " is out of range; choose whole seconds, up to 1000 years");
  }
  if (is_made_of(periods.every, chrono::months(1))) months_ = periods.every / chrono::months(1);
  // 1970 began on a Thursday.
  if (is_made_of(periods.every, chrono::weeks(1))) origin_ = Duration(chrono::days(-3)).count();
  if (periods.keep > chrono::years(10'000))
    throw InvalidArgument("keep is at most 10000y; leave it out to keep every period");
  if (periods.keep.count() != 0) kept_ = count_in(periods.keep, "keep");
}

Duration Calendar::every(std::uint64_t seconds, std::uint64_t months) {
  if ((seconds != 0 && months != 0) || months > kMostMonths ||
      seconds > static_cast<std::uint64_t>(kLongestPeriod.count() / kMicros))
    codec::damaged("its periods have an impossible length");
  return chrono::seconds(seconds) + chrono::months(months);
}

std::int64_t Calendar::period_of(std::int64_t micros) const {
  if (months_ == 0) return divide_down(micros - origin_, periods_.every.count());
  const chrono::year_month_day date(
      chrono::sys_days(chrono::floor<chrono::days>(Duration(micros))));
  return divide_down((date.year() / date.month() - chrono::year(1970) / 1).count(), months_);
}

std::int64_t Calendar::start_of(std::int64_t period) const {
  if (months_ == 0) return origin_ + period * periods_.every.count();
  const chrono::sys_days day((chrono::year(1970) / 1 + chrono::months(period * months_)) / 1);
  return Duration(day.time_since_epoch()).count();
}

std::int64_t Calendar::count_in(Duration length, std::string_view name) const {
  if (!has_periods())
    throw InvalidArgument(std::string(name) + " needs periods, and this sketch has none");
  if (length.count() > 0 && is_made_of(length, periods_.every)) return length / periods_.every;
  throw InvalidArgument(std::string(name) + " " + text_of(length) +
                        " is not one or more whole periods of " + text_of(periods_.every));
}

void Calendar::require_same_length(const Calendar& other) const {
  const auto text = [](const Calendar& calendar) {
    return calendar.has_periods() ? text_of(calendar.periods_.every) : "none";
  };
  if (periods_.every != other.periods_.every)
    sketch::mismatch("their periods", text(*this), text(other));
}

void Timeline::require_not_far_ahead(std::int64_t period) const {
  const std::int64_t kept = calendar_.kept();
  if (kept == 0 || period - newest() < kept) return;
  // The next period is never far, even if only one is kept.
  const std::int64_t ahead = period - std::max(newest(), calendar_.period_of(rough_clock()));
  if (ahead < std::max<std::int64_t>(kept, 2)) return;
  throw InvalidArgument("the time is " + text_of(ahead * calendar_.periods().every) +
                        " ahead of the clock and of every record, and would push out all that is "
                        "kept: check its unit");
}

void Timeline::widen(std::int64_t period) {
  move_on(newest_, period, std::less());
  move_on(oldest_, period, std::greater());
}

void Timeline::note_merged(const Timeline& other) {
  if (other.newest() == kNever) return;
  note(other.newest());
  const std::int64_t first = other.kept().first;
  const std::int64_t theirs = other.oldest_ < first ? first : other.whole_from_.load();
  move_on(whole_from_, std::min(theirs, kept().first), std::less());
}

Span Timeline::window(Duration length, Time end) const {
  const std::int64_t count = calendar_.count_in(length, "a window");
  if (calendar_.kept() != 0 && count > calendar_.kept()) {
    throw InvalidArgument("a window of " + text_of(length) + " is longer than the " +
                          text_of(calendar_.periods().keep) + " that are kept");
  }
  const std::int64_t last = calendar_.period_of(micros_of(end));
  const Span span{last - count + 1, last};
  const std::int64_t oldest = oldest_;
  if (span.first < whole_from_ || (std::max(span.first, oldest) < first_held() && last >= oldest)) {
    throw InvalidArgument(
        "the window reaches periods that are no longer kept: a record came that is " +
        text_of((newest() - span.first) * calendar_.periods().every) +
        " newer than its start, and " + text_of(calendar_.periods().keep) + " are kept");
  }
  return span;
}

}  // namespace weir::live

weir::Duration weir::parse_duration(std::string_view text) {
  std::int64_t count = 0;
  const char* const end = text.data() + text.size();
  const std::string_view symbol(std::from_chars(text.data(), end, count).ptr, end);
  for (const live::LengthUnit& unit : live::kLengthUnits) {
    if (symbol == unit.symbol && count > 0 && count <= Duration::max() / unit.length)
      return count * unit.length;
  }
  throw InvalidArgument("'" + std::string(text) +
                        "' is no length of time; write one such as 250ms, 30s, 5m, 1h, 7d or 1mo");
}
