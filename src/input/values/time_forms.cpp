#include "input/values/time_forms.hpp"

namespace weir::input::dates {
namespace {

using Span = Moment::Span;

/// The rest of a text that has given its date.
bool read_time_of_day(TimeCursor& in, Moment& moment) {
  if (in.at_end()) return true;
  const bool is_iso = in.take('T') || in.take('t');
  if (!is_iso && !in.take(' ') && !in.skip(",_")) return false;
  if (!in.at_digit()) in.skip(" ");
  if (!in.clock(moment, is_iso) || !in.zone(moment)) return false;
  in.take(']');
  return in.at_end();
}

/// Such a date is well formed, and yet not real.
void spoil_unless(bool is_real_date, Moment& moment) {
  if (!is_real_date) moment.date.day = 0;
}

/// What follows the year of 2026-W09-7 or 2026Q1.
bool read_week_or_quarter(TimeCursor& in, Moment& moment) {
  int count = 0;
  if (in.take('Q')) {
    if (!in.number(count, 1, 1) || count < 1 || count > 4) return false;
    moment.date.month = 3 * count - 2;
    moment.span = Span::kQuarter;
    return in.at_end();
  }
  int weekday = 1;
  if (!in.take('W') || !in.number(count, 2, 2)) return false;
  if (in.at_end()) moment.span = Span::kWeek;
  if ((in.take('-') || !in.at_end()) && !in.number(weekday, 1, 1)) return false;
  spoil_unless(moment.set_iso_week(count, weekday), moment);
  return read_time_of_day(in, moment);
}

/// As -14:30:05:250, which Android's applications write without padding.
bool read_loose_clock(TimeCursor in, Moment& moment) {
  int milliseconds = 0;
  if (!in.take('-') || !in.number(moment.hour, 1, 2) || !in.take(':') ||
      !in.number(moment.minute, 1, 2) || !in.take(':') || !in.number(moment.second, 1, 2) ||
      (in.take(':') && !in.number(milliseconds, 1, 3)))
    return false;
  moment.micros = in.take('.') ? in.fraction() : 1000 * milliseconds;
  moment.span = Span::kInstant;
  return in.at_end();
}

/// What follows the year of 20260301 or 20260301143005.
bool read_compact(TimeCursor& in, std::uint32_t sizes, Moment& moment) {
  if (moment.date.year < 1900 || moment.date.year > 2199) return false;
  const std::size_t size = 4 + in.digits_ahead();
  if (size != 8 && (size >= 32 || (sizes >> size & 1) == 0)) return false;
  in.number(moment.date.month, 2, 2);
  in.number(moment.date.day, 2, 2);
  if (size == 8 && in.peek() == '-' && in.rest().find(':') <= 3)
    return read_loose_clock(in, moment);
  if (size == 8 && (in.peek() != '-' || !in.at_digit(6))) return read_time_of_day(in, moment);
  in.take('-');
  if (!in.clock(moment)) return false;
  if (size > 14) moment.micros = in.fraction();
  return in.zone(moment) && in.at_end();
}

bool read_year(TimeCursor& in, Moment& moment) {
  const std::size_t size = in.digits_ahead();
  if (size != 2 && size != 4) return false;
  in.number(moment.date.year, size, size);
  moment.year = Moment::Year::kFull;
  if (size == 2) moment.set_short_year(moment.date.year);
  return true;
}

bool read_day(TimeCursor& in, Moment& moment) {
  if (in.digits_ahead() > 2 || !in.number(moment.date.day, 1, 2)) return false;
  for (const std::string_view ending : {"st", "nd", "rd", "th"}) {
    if (in.take_word(ending)) break;
  }
  return true;
}

}  // namespace

bool read_year_first(TimeCursor in, std::uint32_t compact_sizes, Moment& moment) {
  if (!in.number(moment.date.year, 4, 4)) return false;
  if (in.at_digit()) return read_compact(in, compact_sizes, moment);
  const char separator = in.peek();
  if (separator == '-' || separator == '/' || separator == '.' || separator == ':' ||
      separator == ' ') {
    in.take(separator);
  }
  if (!in.at_digit()) return read_week_or_quarter(in, moment);
  if (separator == '-' && in.at_digit(1) && in.digits_ahead() == 3) {
    int day = 0;
    in.number(day, 3, 3);
    spoil_unless(moment.set_day_of_year(day), moment);
    return read_time_of_day(in, moment);
  }
  if (separator == ' ' || !in.number(moment.date.month, 1, 2)) return false;
  if (in.at_end()) {
    moment.span = Span::kMonth;
    return separator == '-' || separator == '/';
  }
  return in.take(separator) && in.number(moment.date.day, 1, 2) && read_time_of_day(in, moment);
}

bool read_log_time(TimeCursor in, Moment& moment) {
  in.take('[');
  const bool fits = in.number(moment.date.day, 1, 2) && in.take('/') &&
                    in.month_name(moment.date.month) && in.take('/') &&
                    in.number(moment.date.year, 4, 4) && in.take(':') && in.clock(moment) &&
                    in.zone(moment);
  in.take(']');
  return fits && in.at_end();
}

bool read_named_month(TimeCursor in, Moment& moment) {
  constexpr std::string_view kBetween = " ,.-/";
  const auto then = [&](bool fits) {
    if (fits) in.skip(kBetween);
    return fits;
  };
  const auto at_clock = [&] { return in.digits_ahead() <= 2 && in.peek(in.digits_ahead()) == ':'; };
  in.take('[');
  int weekday = 0;
  then(in.weekday_name(weekday));

  moment.year = Moment::Year::kMissing;
  if (in.digits_ahead() == 4) then(read_year(in, moment));
  const bool is_day_first = moment.year == Moment::Year::kMissing && in.at_digit();
  if (is_day_first && !then(read_day(in, moment))) return false;
  if (is_day_first) in.take_word("of ");
  if (!then(in.month_name(moment.date.month))) return false;
  if (!is_day_first && !then(read_day(in, moment))) {
    moment.span = Span::kMonth;
    if (moment.year == Moment::Year::kMissing && in.digits_ahead() == 4) read_year(in, moment);
    return moment.year == Moment::Year::kFull && in.at_end();
  }
  if (moment.year == Moment::Year::kMissing && !at_clock() && !read_year(in, moment)) return false;
  if (in.at_end()) return true;

  in.skip(" ,:T-");
  in.take_word("at ");
  if (!in.clock(moment) || !in.zone(moment, is_day_first && weekday != 0)) return false;
  // As date(1) and ctime() write it.
  if (moment.year == Moment::Year::kMissing && in.skip(" ") &&
      (in.digits_ahead() != 4 || !read_year(in, moment) ||
       (moment.offset_seconds == 0 && !in.zone(moment)))) {
    return false;
  }
  in.take(']');
  return in.at_end();
}

bool read_year_last(TimeCursor in, Moment& moment) {
  if (!in.number(moment.date.day, 1, 2)) return false;
  const char separator = in.peek();
  const auto separates = [&] {
    if (!in.take(separator)) return false;
    if (separator == '.') in.take(' ');
    return true;
  };
  if ((separator != '/' && separator != '.' && separator != '-') || !separates()) return false;
  if (in.digits_ahead() == 4 && separator != '.') {
    moment.date = {1970, moment.date.day, 1};
    moment.span = Span::kMonth;
    return read_year(in, moment) && in.at_end();
  }
  return in.number(moment.date.month, 1, 2) && separates() && read_year(in, moment) &&
         read_time_of_day(in, moment);
}

}  // namespace weir::input::dates
