#include "engine/expr/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "input/text/field_names.hpp"

namespace weir::engine {
namespace {

using kernels::Uint128;

Uint128 bits_of(input::Ip128 address) { return Uint128{address.high} << 64 | address.low; }

double value_of(Key number) {
  if (number.type() == Key::Type::kFloat) return std::bit_cast<double>(number.bits());
  if (number.type() == Key::Type::kNegative)
    return static_cast<double>(static_cast<std::int64_t>(number.bits()));
  return static_cast<double>(number.bits());
}

/// A double in print, such as 0.10000000000000001, stands for that double's shortest text.
input::numerals::Decimal exact_number(const input::NumberReader& reader, std::string_view text,
                                      double nearest) {
  input::numerals::Decimal number;
  reader.read(text, number);
  if (number.exponent >= 0 || number.is_long()) return number;
  input::Arena scratch;
  input::NumberReader('.').read(input::key_text(nearest, scratch), number = {});
  return number;
}

/// Such as 007, which is a name rather than a number.
bool has_leading_zero(std::string_view text) {
  return text.size() > 1 && text[0] == '0' && input::is_digit(text[1]);
}

bool is_order(Condition::Kind kind) {
  return kind == Condition::Kind::kAtMost || kind == Condition::Kind::kAtLeast;
}

}  // namespace

template <class T>
void Comparison::Spans<T>::add(T low, T high) {
  const auto first = std::ranges::lower_bound(list, low, {}, &std::pair<T, T>::second);
  const auto end = std::ranges::upper_bound(list, high, {}, &std::pair<T, T>::first);
  if (low > high) return;
  if (first != end) {
    low = std::min(low, first->first);
    high = std::max(high, std::prev(end)->second);
  }
  list.insert(list.erase(first, end), {low, high});
}

template <class T>
bool Comparison::Spans<T>::meets(T low, T high) const {
  const auto next = std::ranges::lower_bound(list, low, {}, &std::pair<T, T>::second);
  return next != list.end() && next->first <= high;
}

template <class T>
bool Comparison::Spans<T>::covers(T low, T high) const {
  return std::ranges::any_of(
      list, [&](const auto& span) { return span.first <= low && high <= span.second; });
}

Comparison::Comparison(const Condition& condition, input::ColumnParser parser,
                       std::span<const std::string> first)
    : kind_(condition.kind), is_negated_(condition.is_negated), parser_(std::move(parser)) {
  if (kind_ == Condition::Kind::kMatches) {
    pattern_.emplace(condition.values[0].text);
    return;
  }
  parser_.number_reader = input::NumberReader(parser_.number_reader.decimal_mark(), first);
  parser_.time_reader.infer_format(first);
  for (const Condition::Literal& literal : condition.values) add_literal(literal, first);
}

Comparison::Comparison(std::int64_t since, std::int64_t until, input::ColumnParser parser,
                       std::span<const std::string> first)
    : kind_(Condition::Kind::kAtLeast), parser_(std::move(parser)) {
  parser_.time_reader.infer_format(first);
  times_.add(since, until - 1);
}

template <class T>
void Comparison::add_span(Spans<T>& spans, T low, T high, T least, T greatest) {
  spans.add(kind_ == Condition::Kind::kAtMost ? least : low,
            kind_ == Condition::Kind::kAtLeast ? greatest : high);
}

void Comparison::add_literal(const Condition::Literal& literal,
                             std::span<const std::string> first) {
  const bool is_typed = is_order(kind_) || (!literal.is_quoted && !has_leading_zero(literal.text));
  if (add_addresses(literal)) return;
  const bool is_value = is_typed && (add_number(literal, first) || add_time(literal.text));
  if (is_order(kind_)) {
    if (is_value) return;
    throw WrongLiteral{literal.place,
                       "needs a number, a time or an address to put values in order,"};
  }
  // Tables have their accents composed as they are read.
  input::Arena scratch;
  texts_.emplace(literal.text);
  texts_.emplace(input::to_nfc(literal.text, scratch));
}

bool Comparison::add_addresses(const Condition::Literal& literal) {
  const std::string_view text = literal.text;
  const std::size_t slash = kind_ == Condition::Kind::kWithin ? text.find('/') : text.npos;
  const std::optional<input::Ip128> address = sketch::parse_address(text.substr(0, slash));
  if (!address || (literal.is_quoted && slash == text.npos && !is_order(kind_))) return false;
  const std::size_t width = text.find(':') == text.npos ? 32 : 128;
  const std::optional<std::size_t> length =
      slash == text.npos ? width : input::field_number(text.substr(slash + 1));
  if (!length) return false;
  if (*length > width)
    throw WrongLiteral{literal.place, "has a network that is longer than its address"};
  const Uint128 hosts =
      *length == 0 && width == 128 ? ~Uint128{0} : (Uint128{1} << (width - *length)) - 1;
  add_span(addresses_, bits_of(*address) & ~hosts, bits_of(*address) | hosts, Uint128{0},
           ~Uint128{0});
  if (slash == text.npos && !is_order(kind_)) texts_.emplace(text);
  return true;
}

bool Comparison::add_number(const Condition::Literal& literal, std::span<const std::string> first) {
  const input::NumberReader field = parser_.number_reader.aside();
  const input::NumberReader plain(0, std::span(&literal.text, 1));
  input::Parsed<Key> number = plain.number(literal.text);
  if (!number) number = field.number(literal.text);
  if (!number) return false;
  if (field.is_bare() && !plain.is_bare()) {
    if (!is_order(kind_)) return false;
    if (plain.unit() == "ms" && !first.empty())
      throw WrongLiteral{literal.place,
                         "has a duration, but the field's numbers have no unit: leave it out"};
  }
  // 20260301 is a date beside a field of dates.
  const auto is_only_time = [&](const std::string& cell) {
    return !field.real(cell) && parser_.time_reader.read(cell);
  };
  if (!first.empty() && is_only_time(first[0]) && add_time(literal.text)) return true;
  const double value = value_of(number.value);
  add_span(numbers_, value, value, -HUGE_VAL, HUGE_VAL);
  const auto exact = exact_numbers_.emplace(
      value, exact_number(plain.number(literal.text) ? plain : field, literal.text, value));
  has_long_number_ |= std::abs(value) >= 0x1p53 || exact->second.is_long();
  return true;
}

bool Comparison::add_time(std::string_view text) {
  using Limits = std::numeric_limits<std::int64_t>;
  const input::TimeReader plain({}, {}, parser_.time_reader.zone());
  const input::TimeReader& reader = parser_.time_reader.read(text) ? parser_.time_reader : plain;
  if (!reader.read(text)) return false;
  add_span(times_, reader.read(text).value, reader.read_end(text).value, Limits::min(),
           Limits::max());
  return true;
}

template <class Use>
void Comparison::with_values(const input::Column& column, const Use& use) {
  constexpr std::size_t kRows = input::Batch::kMaxSize;
  if (!numbers_.list.empty()) {
    unread_.clear();
    std::array<double, kRows> numbers;
    parser_.reals(column, numbers.data(), unread_);
    use(numbers_, [&](std::size_t row) { return numbers[row]; });
  }

  if (!times_.list.empty()) {
    unread_.clear();
    std::array<std::int64_t, kRows> times;
    parser_.times(column, times.data(), unread_);
    use(times_, [&](std::size_t row) { return times[row]; });
  }
  if (!addresses_.list.empty()) {
    unread_.clear();
    std::array<input::Ip128, kRows> addresses{};
    input::ColumnParser::addresses(column, addresses.data(), unread_);
    use(addresses_, [&](std::size_t row) { return bits_of(addresses[row]); });
  }
}

bool Comparison::needs_digits(const input::Column& column) const {
  if (has_long_number_ || exact_numbers_.empty()) return has_long_number_;
  if (const auto* const keys = column.get<Key>())
    return std::ranges::count(*keys, Key::Type::kText, &Key::type) != 0;
  std::size_t sizes = 0;
  if (const auto* const texts = column.get<std::string_view>()) {
    for (const std::string_view text : *texts) sizes |= text.size();
  }
  return sizes >= 16;
}

bool Comparison::has_exactly(std::string_view cell, double nearest) const {
  const input::numerals::Decimal number = exact_number(parser_.number_reader, cell, nearest);
  const auto [first, last] = exact_numbers_.equal_range(nearest);
  return std::any_of(first, last, [&](const auto& literal) {
    const std::strong_ordering order = number.compare(literal.second);
    return std::is_eq(order) ||
           kind_ == (std::is_lt(order) ? Condition::Kind::kAtMost : Condition::Kind::kAtLeast);
  });
}

void Comparison::evaluate(const input::Column& column, std::span<const std::uint8_t> wanted,
                          std::span<Truth> out, input::RowProblems& problems) {
  const Truth if_in = is_negated_ ? Truth::kFalse : Truth::kTrue;
  const Truth if_out = is_negated_ ? Truth::kTrue : Truth::kFalse;
  // Order and networks mean nothing for a cell of another type, while it is simply not equal.
  const bool needs_type = texts_.empty() && !pattern_ && kind_ != Condition::Kind::kMissing;
  std::ranges::fill(out, if_out);
  const bool checks_digits = needs_digits(column);
  with_values(column, [&]<class T>(const Spans<T>& spans, const auto& value) {
    // The commonest case, in a loop that the compiler can put in vectors.
    if (needs_type && spans.list.size() == 1 && !unread_.any() && !checks_digits) {
      const auto [low, high] = spans.list[0];
      Truth* const truths = out.data();
      for (std::size_t row = 0, size = out.size(); row < size; ++row)
        truths[row] = (value(row) >= low) == (value(row) <= high) ? if_in : if_out;
      return;
    }
    for (std::size_t row = 0; row < out.size(); ++row) {
      if (!unread_.has(row)) [[likely]] {
        bool is_in = spans.meets(value(row), value(row)) &&
                     (needs_type || !has_leading_zero(column.texts()[row]));
        if constexpr (std::is_same_v<T, double>) {
          if (checks_digits && is_in && exact_numbers_.contains(value(row)))
            is_in = has_exactly(column.texts()[row], value(row));
        }
        out[row] = is_in ? if_in : out[row];
      } else if (needs_type) {
        const bool is_missing = unread_.of(row).verdict == input::Verdict::kMissing;
        out[row] = is_missing ? Truth::kFalse : Truth::kUnreadable;
        if (!is_missing && wanted[row] != 0) problems.note(row, column, unread_.of(row));
      }
    }
  });
  if (needs_type) return;
  const std::span<const std::string_view> texts = column.texts();
  for (std::size_t row = 0; row < out.size(); ++row) {
    if (texts[row].empty()) {
      out[row] = kind_ == Condition::Kind::kMissing ? if_in : Truth::kFalse;
    } else if (wanted[row] != 0 &&
               (pattern_ ? pattern_->find(texts[row]).has_value() : texts_.contains(texts[row]))) {
      out[row] = if_in;
    }
  }
}

bool Comparison::may_pass(const input::Column& ends) {
  if (kind_ == Condition::Kind::kMissing || pattern_) return true;
  if (ends.texts()[0] == ends.texts()[1]) {
    std::array<Truth, 2> truths{};
    input::RowProblems ignored;
    evaluate(ends, std::array<std::uint8_t, 2>{1, 1}, truths, ignored);
    return truths[0] != Truth::kFalse;
  }
  // Text sorts by its bytes, which says nothing of the numbers or times that it spells.
  if (ends.get<std::string_view>() != nullptr) {
    const bool is_plain = !is_negated_ && all_spans() == 0;
    return !is_plain || texts_.lower_bound(ends.texts()[0]) != texts_.upper_bound(ends.texts()[1]);
  }
  const bool has_times = ends.get<input::Timestamp>() != nullptr;
  // Where the clocks change, local times are not in the order of the moments that they stand for.
  if (has_times && (*ends.get<input::Timestamp>())[0].style == input::Timestamp::Style::kLocal &&
      !parser_.time_reader.zone().is_utc())
    return true;
  const std::size_t spans = has_times ? times_.list.size() : numbers_.list.size();
  if (is_negated_ && needs_digits(ends)) return true;
  if (spans == 0 || spans < texts_.size() || spans != all_spans()) return true;
  bool may = false;
  with_values(ends, [&](const auto& typed, const auto& value) {
    may |= unread_.any() ||
           (is_negated_ ? !typed.covers(value(0), value(1)) : typed.meets(value(0), value(1)));
  });
  return may;
}

std::vector<std::string> Comparison::only_texts(
    const std::function<bool(std::string_view)>& has_one_spelling) const {
  const bool is_list = kind_ == Condition::Kind::kEquals ||
                       (kind_ == Condition::Kind::kWithin && addresses_.list.empty());
  if (!is_list || is_negated_ ||
      (all_spans() != 0 && !std::ranges::all_of(texts_, has_one_spelling)))
    return {};
  return {texts_.begin(), texts_.end()};
}

std::vector<std::string> Comparison::notes() const {
  if (!is_order(kind_) || !addresses_.list.empty()) return {};
  return times_.list.empty() ? parser_.number_reader.notes() : parser_.time_reader.notes();
}

}  // namespace weir::engine
