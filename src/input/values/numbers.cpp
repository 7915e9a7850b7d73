#include "input/values/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "input/values/simple_number.hpp"

namespace weir::input {
namespace numerals {
namespace {

constexpr Problem kEitherMark{
    Verdict::kFatal,
    "may have a decimal comma or a decimal point, and the first records "
    "do not show which: say it with --decimal-mark , or --decimal-mark ."};
constexpr Problem kOtherMark{Verdict::kMalformed,
                             "has another decimal mark than this field, whose mark comes from "
                             "--decimal-mark or else from the first records"};
constexpr Problem kOtherUnit{Verdict::kMalformed,
                             "has a unit that the numbers of the first records do not have"};

std::optional<Key> integer_key(const Decimal& number) {
  const std::optional<std::uint64_t> magnitude = number.whole(0);
  if (!magnitude || (number.negative && *magnitude > std::uint64_t{1} << 63)) return std::nullopt;
  return number.negative ? Key(static_cast<std::int64_t>(0 - *magnitude)) : Key(*magnitude);
}

/// Small numbers of up to 17 digits are nearly always doubles in print, and too common to check.
bool may_lose_digits(std::string_view text, double value) {
  const double size = std::abs(value);
  if (size >= 1e9) return size >= 0x1p53 || text.size() > 17;
  if (text.size() <= 18) return false;
  std::size_t zeros = 0;
  while (zeros < text.size() && text[zeros] <= '0') ++zeros;
  return text.size() - zeros > (size < 1 ? 17U : 18U);
}

}  // namespace
}  // namespace numerals

bool is_placeholder(std::string_view text) {
  constexpr std::array<std::string_view, 13> kPlaceholders{
      "", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "nil", "\\n"};
  const auto lower = [](char byte) { return byte >= 'A' && byte <= 'Z' ? byte + 32 : byte; };
  return text.size() <= 4 && std::ranges::any_of(kPlaceholders, [&](std::string_view each) {
           return std::ranges::equal(text, each, {}, lower);
         });
}

Problem NumberReader::read(std::string_view text, numerals::Decimal& number) const {
  using namespace numerals;
  const Problem problem = read_decimal(text, decimal_mark_ == ',' ? ',' : '.', number);
  const bool is_read = problem.verdict == Verdict::kValue;
  const bool has_comma = text.find(',') != std::string_view::npos;
  const bool may_differ = decimal_mark_ == 0 ? has_comma || number.unit >= kMoney : !is_read;
  if (Decimal other;
      may_differ && !(is_read && implies_point(number.unit)) &&
      read_decimal(text, decimal_mark_ == ',' ? '.' : ',', other).verdict == Verdict::kValue) {
    if (decimal_mark_ != 0) return kOtherMark;
    if (!is_read || other.exponent != number.exponent) return kEitherMark;
  }
  if (!is_read) return problem;
  if ((units_ >> number.unit & 1) == 0) return kOtherUnit;
  if (!remarks_) return {};
  // Zero is the same in every unit.
  if (number.unit != kBare || !number.digits.empty()) Remarks::add(remarks_->units, number.unit);
  Remarks::add(remarks_->doubts, static_cast<int>(number.doubt));
  return {};
}

Parsed<double> NumberReader::nearest_double(const numerals::Decimal& number) const {
  const Parsed<double> value = number.real();
  if (value && remarks_ && !has_lost_digits() && !number.is_held_by(value.value))
    note_lost_digits();
  return value;
}

[[gnu::noinline]] Parsed<double> NumberReader::any_real(std::string_view text) const {
  if (decimal_mark_ != ',' && is_bare() && !text.empty() && is_digit(text.back())) {
    double value = 0;
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error == std::errc{} && stop == end && std::isfinite(value) &&
        (!numerals::may_lose_digits(text, value) || has_lost_digits())) {
      return value + 0.0;
    }
  }
  numerals::Decimal number;
  const Problem problem = read(text, number);
  if (problem.verdict != Verdict::kValue) return problem;
  return nearest_double(number);
}

Parsed<double> NumberReader::real(std::string_view text) const {
  if (numerals::Simple simple{}; is_bare() && read_simple(text, decimal_mark_, simple))
    return to_double(simple);
  return any_real(text);
}

Parsed<Key> NumberReader::number(std::string_view text, Arena* scratch) const {
  if (numerals::Simple simple{}; is_bare() && read_simple(text, decimal_mark_, simple)) {
    return simple.decimals == 0 ? Key(simple.digits) : Key(to_double(simple));
  }
  numerals::Decimal number;
  const Problem problem = read(text, number);
  if (problem.verdict != Verdict::kValue) return problem;
  if (const std::optional<Key> key = numerals::integer_key(number)) return *key;
  if (scratch != nullptr && number.is_long()) return Key(scratch->copy(number.text()));
  const Parsed<double> value = nearest_double(number);
  return value ? Parsed(Key(value.value)) : Parsed<Key>(Problem(value));
}

Parsed<Key> NumberReader::integer(std::string_view text, Arena* scratch) const {
  if (numerals::Simple simple{};
      is_bare() && read_simple(text, decimal_mark_, simple) && simple.decimals == 0) {
    return Key(simple.digits);
  }
  numerals::Decimal number;
  const Problem problem = read(text, number);
  if (problem.verdict != Verdict::kValue) return problem;
  if (const std::optional<Key> key = numerals::integer_key(number)) return *key;
  if (scratch != nullptr && number.exponent >= 0 &&
      std::ssize(number.digits) + number.exponent <= numerals::kMostDigits)
    return Key(scratch->copy(number.text()));
  return Problem{Verdict::kMalformed, number.exponent < 0 ? "is not a whole number"
                                                          : "is an integer of more than 64 bits"};
}

std::string_view key_text(Key key, Arena& scratch) {
  constexpr std::size_t kLongest = 24;
  const auto write = [&scratch](auto number) {
    char* const text = scratch.allocate(kLongest);
    return std::string_view(text, std::to_chars(text, text + kLongest, number).ptr);
  };
  switch (key.type()) {
    case Key::Type::kUnsigned: return write(key.bits());
    case Key::Type::kNegative: return write(static_cast<std::int64_t>(key.bits()));
    case Key::Type::kFloat: return write(std::bit_cast<double>(key.bits()));
    default: return key.text();
  }
}

}  // namespace weir::input
