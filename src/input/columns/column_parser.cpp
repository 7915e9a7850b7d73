#include "input/columns/column_parser.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <optional>
#include "input/values/same_day.hpp"
#include "input/values/simple_number.hpp"
#include "kernels/numbers.hpp"

namespace weir::input {
namespace {

/// A typed cell that `convert` leaves is printed for `parse`, which knows what to say of it.
template <class T, class Parse, class Convert>
void read_column(const Column& column, T* out, RowProblems& problems, Parse parse,
                 Convert convert) {
  const auto read_text = [&](std::size_t row, std::string_view text) {
    if (text.empty()) return problems.note_missing(row, column);
    const Parsed<T> parsed = parse(text);
    if (!parsed) return problems.note(row, column, parsed);
    out[row] = parsed.value;
  };
  if (column.get<std::string_view>() != nullptr) {
    std::size_t row = 0;
    for (const std::string_view text : column.texts()) read_text(row++, text);
    return;
  }
  for (std::size_t row = 0, size = column.size(); row < size; ++row) {
    if (column.is_missing(row)) {
      problems.note_missing(row, column);
    } else if (const std::optional<T> value = convert(row)) {
      out[row] = *value;
    } else {
      read_text(row, column.texts()[row]);
    }
  }
}

/// The quick way, for a column of T in which every value `is_plain`. False if it is not one.
template <class T, class Out, class IsPlain>
bool copy_column(const Column& column, Out* out, RowProblems& problems, IsPlain is_plain) {
  const auto* const values = column.get<T>();
  if (values == nullptr) return false;
  // No early exit, so that the loop is one of vectors.
  std::uint64_t odd = 0;
  for (const T value : *values) odd |= is_plain(std::bit_cast<std::uint64_t>(value)) ^ 1;
  if (odd != 0) return false;
  std::ranges::transform(*values, out, [](T value) { return Out(value); });
  for (std::size_t row = 0; column.may_have_missing() && row < values->size(); ++row) {
    if (column.is_missing(row)) problems.note_missing(row, column);
  }
  return true;
}

/// Calls take(row, number) for each short number of a column of texts, and other(row, text) for the
/// rest, or if that says no.
template <class Take, class Other>
void read_short_first(const Column& column, const NumberReader& reader, Take take, Other other) {
  const std::span<const std::string_view> texts = column.texts();
  std::array<kernels::ShortNumber, Batch::kMaxSize> numbers;
  if (reader.is_bare()) {
    kernels::read_short_numbers(texts, reader.decimal_mark() == ',' ? ',' : '.', numbers.data());
  } else {
    numbers.fill({0, kernels::ShortNumber::kNotShort});
  }
  for (std::size_t row = 0; row < texts.size(); ++row) {
    if (numbers[row].decimals == kernels::ShortNumber::kNotShort ||
        !take(row, numerals::Simple{numbers[row].digits, numbers[row].decimals})) [[unlikely]]
      other(row, texts[row]);
  }
}

std::optional<double> finite_value(Key key) {
  if (key.type() == Key::Type::kUnsigned) return key.bits();
  if (key.type() == Key::Type::kNegative) return static_cast<std::int64_t>(key.bits());
  const auto value = std::bit_cast<double>(key.bits());
  return key.type() == Key::Type::kFloat && std::isfinite(value) ? std::optional(value)
                                                                 : std::nullopt;
}

}  // namespace

void ColumnParser::reals(const Column& column, double* out, RowProblems& problems) const {
  const auto is_finite = [](std::uint64_t bits) { return ((bits >> 52 & 0x7FF) + 1) >> 11 ^ 1; };
  const auto fits = [](std::uint64_t bits) -> std::uint64_t {
    return (bits + (1ULL << 53)) >> 54 == 0;
  };
  if (copy_column<double>(column, out, problems, is_finite) ||
      copy_column<std::int64_t>(column, out, problems, fits))
    return;
  const auto parse = [&, mark = number_reader.decimal_mark(),
                      is_bare = number_reader.is_bare()](std::string_view text) -> Parsed<double> {
    if (numerals::Simple simple{}; is_bare && read_simple(text, mark, simple))
      return to_double(simple);
    return number_reader.real(text);
  };
  if (column.get<std::string_view>() != nullptr) {
    return read_short_first(
        column, number_reader,
        [out](std::size_t row, numerals::Simple number) {
          out[row] = to_double(number);
          return true;
        },
        [&](std::size_t row, std::string_view text) {
          const Parsed<double> parsed =
              text.empty() ? Parsed<double>(Problem{Verdict::kMissing}) : parse(text);
          if (!parsed) return problems.note(row, column, parsed);
          out[row] = parsed.value;
        });
  }
  const auto* const doubles = column.get<double>();
  read_column(column, out, problems, parse, [&](std::size_t row) -> std::optional<double> {
    if (doubles != nullptr && std::isfinite((*doubles)[row])) return (*doubles)[row];
    const Key key = column.key(row);
    const std::optional<double> value = finite_value(key);
    if (value && std::abs(*value) >= 0x1p53 && key.type() != Key::Type::kFloat &&
        Key(*value).bits() != key.bits()) {
      number_reader.note_lost_digits();
    }
    return value;
  });
}

void ColumnParser::numbers(const Column& column, Key* out, RowProblems& problems,
                           Arena* scratch) const {
  if (copy_column<std::int64_t>(column, out, problems, [](std::uint64_t) { return 1U; })) return;
  read_column(
      column, out, problems,
      [&](std::string_view text) { return number_reader.number(text, scratch); },
      [&](std::size_t row) {
        const Key key = column.key(row);
        return finite_value(key) ? std::optional(key) : std::nullopt;
      });
}

void ColumnParser::integers(const Column& column, Key* out, RowProblems& problems,
                            Arena* scratch) const {
  if (copy_column<std::int64_t>(column, out, problems, [](std::uint64_t) { return 1U; })) return;
  read_column(
      column, out, problems,
      [&](std::string_view text) { return number_reader.integer(text, scratch); },
      [&](std::size_t row) {
        const Key key = column.key(row);
        const bool is_whole =
            key.type() == Key::Type::kUnsigned || key.type() == Key::Type::kNegative;
        return is_whole ? std::optional(key) : std::nullopt;
      });
}

void ColumnParser::weights(const Column& column, WeightReader& reader, std::int64_t* out,
                           RowProblems& problems) {
  const auto store = [&](std::size_t row, const Parsed<std::int64_t>& weight) {
    if (!weight) problems.note(row, column, weight);
    out[row] = weight.value;
  };
  const bool has_gaps = column.may_have_missing();
  if (column.get<std::string_view>() != nullptr) {
    read_short_first(
        column, reader.numbers(),
        [out, &reader](std::size_t row, numerals::Simple number) {
          return reader.scale(number, out[row]);
        },
        [&](std::size_t row, std::string_view text) {
          if (!problems.has(row)) store(row, reader.read(text));
        });
  } else if (has_gaps || column.get<double>() == nullptr ||
             !reader.convert(*column.get<double>(), out)) {
    for (std::size_t row = 0, size = column.size(); row < size; ++row) {
      if (column.is_missing(row)) problems.note_missing(row, column);
      if (problems.has(row)) continue;
      const auto weight = reader.convert(finite_value(column.key(row)).value_or(HUGE_VAL));
      store(row, weight ? *weight : reader.read_printed(column.texts()[row]));
    }
  }
  if (reader.wanted() <= reader.decimals()) return;
  reader.grow_to(reader.wanted());
  weights(column, reader, out, problems);
}

void ColumnParser::times(const Column& column, std::int64_t* out, RowProblems& problems) const {
  const TimeReader reader = time_reader.of(column.clock != nullptr ? *column.clock : InputClock());
  SameDay same_day;
  // Learning costs two more readings, which times in no order would never repay.
  constexpr std::size_t kMissesPerLesson = 64;
  std::size_t misses = 0;
  std::string_view last_text;
  Parsed<std::int64_t> last(0);
  const auto* const stamps = column.get<Timestamp>();
  read_column(
      column, out, problems,
      [&](std::string_view text) -> Parsed<std::int64_t> {
        if (const std::optional<std::int64_t> time = same_day.read(text)) return *time;
        if (std::exchange(last_text, text) == text) return last;
        if (misses++ % kMissesPerLesson == 0) same_day.learn(text, reader);
        return last = reader.read(text);
      },
      [&](std::size_t row) -> std::optional<std::int64_t> {
        if (stamps == nullptr) return reader.epoch(column.key(row));
        const Timestamp& stamp = (*stamps)[row];
        if (!stamp.is_in_calendar()) return std::nullopt;
        return (stamp.style == Timestamp::Style::kDate ? time_reader : reader).instant(stamp);
      });
}

void ColumnParser::addresses(const Column& column, Ip128* out, RowProblems& problems) {
  read_column(column, out, problems, read_address,
              [](std::size_t /*row*/) { return std::nullopt; });
}

}  // namespace weir::input
