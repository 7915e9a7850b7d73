#include "input/values/decimal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"
#include "kernels/bits.hpp"

namespace weir::input::numerals {
namespace {

using kernels::Uint128;

constexpr Problem kNotANumber{Verdict::kMalformed, "is not a number"};
constexpr Problem kUnknownUnit{Verdict::kMalformed,
                               "is not a number, or has a unit that weir does not know"};
constexpr Problem kOutOfRange{Verdict::kMalformed, "is out of range"};

bool skip(std::string_view& text, std::string_view front) {
  if (!text.starts_with(front)) return false;
  text.remove_prefix(front.size());
  return true;
}

void skip_spaces(std::string_view& text) {
  while (skip(text, " ") || skip(text, "\u00A0") || skip(text, "\u202F")) continue;
}

std::string_view leading_digits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
  text.remove_prefix(digits.size());
  return digits;
}

/// Takes a separator of thousands, if a digit follows it.
bool skip_separator(std::string_view& text, char mark) {
  if (text.empty() || text[0] == mark) return false;
  for (const std::string_view separator : {",", ".", " ", "'", "\u00A0", "\u202F", "\u2019"}) {
    if (text.starts_with(separator) && text.size() > separator.size() &&
        is_digit(text[separator.size()])) {
      return skip(text, separator);
    }
  }
  return false;
}

bool read_whole_part(std::string_view& text, char mark, std::string& digits) {
  digits = leading_digits(text);
  if (digits.empty() || digits.size() > 3 || digits[0] == '0') return true;
  // Indian numbers have groups of two before the last group of three.
  std::size_t last_group = 3;
  for (std::string_view rest = text; skip_separator(rest, mark); text = rest) {
    const std::string_view group = leading_digits(rest);
    if (group.size() != 3 && (group.size() != 2 || text[0] == '.')) return false;
    digits += group;
    last_group = group.size();
  }
  return last_group == 3;
}

/// Digits, decimals and an exponent.
bool read_magnitude(std::string_view& text, char mark, Decimal& number) {
  if (!read_whole_part(text, mark, number.digits)) return false;
  if (skip(text, {&mark, 1})) {
    const std::string_view fraction = leading_digits(text);
    if (fraction.empty() && mark == ',') return false;
    number.digits += fraction;
    number.exponent = -std::ssize(fraction);
  }
  if (number.digits.empty()) return false;
  if (std::string_view rest = text; skip(rest, "e") || skip(rest, "E")) {
    const bool down = skip(rest, "-");
    if (!down) skip(rest, "+");
    const std::string_view digits = leading_digits(rest);
    std::int32_t power = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), power).ec == std::errc{}) {
      number.exponent += down ? -power : power;
      text = rest;
    }
  }
  number.written_exponent = number.exponent;
  number.normalise();
  return true;
}

/// An exact sum of amounts in different measures.
class MeasureSum {
 public:
  void add(const Decimal& amount, std::uint64_t factor, int exponent) {
    if (amount.digits.empty()) return;
    Uint128 term = 0;
    for (const char digit : amount.digits) term = times(term, 10) + (digit - '0');
    term = times(term, factor);
    std::int64_t place = amount.exponent + exponent;
    if (sum_ == 0) exponent_ = place;
    for (; place > exponent_ && fits_; --place) term = times(term, 10);
    for (; exponent_ > place && fits_; --exponent_) sum_ = times(sum_, 10);
    sum_ = times(sum_ + term, 1);
  }

  Problem store(Unit unit, Decimal& number) const {
    number.digits = fmt::format("{}", sum_);
    number.exponent = exponent_;
    number.normalise();
    number.written_exponent = number.exponent;
    number.unit = unit;
    return fits_ ? Problem{} : kOutOfRange;
  }

 private:
  Uint128 times(Uint128 value, std::uint64_t factor) {
    fits_ = fits_ && value < (Uint128{1} << 120) / factor;
    return value * factor;
  }

  Uint128 sum_ = 0;
  std::int64_t exponent_ = 0;
  bool fits_ = true;
};

/// What follows the first amount of 4KiB, 12 ms or 1h30m.
Problem read_measures(std::string_view text, char mark, Decimal& number) {
  const Measure* measure = take_measure(text);
  if (measure == nullptr) return kUnknownUnit;
  MeasureSum sum;
  sum.add(number, measure->factor, measure->exponent);
  number.doubt = text.empty() ? measure->doubt : Doubt::kNone;
  const auto size = [](const Measure* of) {
    return static_cast<double>(of->factor) * std::pow(10.0, of->exponent);
  };
  while (!text.empty()) {
    Decimal amount;
    skip_spaces(text);
    if (measure->unit != kMilliseconds || !read_magnitude(text, mark, amount)) return kNotANumber;
    skip_spaces(text);
    const Measure* const next = take_measure(text);
    if (next == nullptr || next->unit != kMilliseconds || size(next) >= size(measure))
      return kNotANumber;
    measure = next;
    sum.add(amount, measure->factor, measure->exponent);
  }
  return sum.store(measure->unit, number);
}

/// What follows the hours of 1:02:03.5.
Problem read_stopwatch(std::string_view text, char mark, Decimal& number) {
  if (number.written_exponent != 0) return kNotANumber;
  MeasureSum sum;
  sum.add(number, 3600, 3);
  for (const std::uint64_t seconds : {60, 1}) {
    Decimal amount;
    if (!skip(text, ":") || text.size() < 2 || text[0] > '5') return kNotANumber;
    const std::size_t size = std::min(text.find_first_not_of("0123456789"), text.size());
    if (size != 2 || !read_magnitude(text, mark, amount)) return kNotANumber;
    sum.add(amount, seconds, 3);
  }
  return text.empty() ? sum.store(kMilliseconds, number) : kNotANumber;
}

/// What follows the PT of ISO 8601's PT1M30.5S.
Problem read_iso_duration(std::string_view text, char mark, Decimal& number) {
  MeasureSum sum;
  for (const auto& [letter, seconds] : {std::pair{"H", 3600}, {"M", 60}, {"S", 1}}) {
    Decimal amount;
    std::string_view rest = text;
    if (!read_magnitude(rest, mark, amount) || !skip(rest, letter)) continue;
    sum.add(amount, seconds, 3);
    text = rest;
  }
  return text.empty() ? sum.store(kMilliseconds, number) : kNotANumber;
}

Problem read_suffix(std::string_view text, char mark, Decimal& number) {
  if (text.starts_with(':') && number.unit == kBare) return read_stopwatch(text, mark, number);
  skip_spaces(text);
  if (text.empty()) return {};
  const bool has_letters = text.find_first_not_of("0123456789+-.,eE '") != std::string_view::npos;
  if (!has_letters) return kNotANumber;
  if (number.unit != kBare) return kUnknownUnit;
  std::string_view rest = text;
  number.unit = skip(rest, "%") ? kPercent : take_currency(rest);
  return rest.empty() ? Problem{} : read_measures(text, mark, number);
}

}  // namespace

Problem read_decimal(std::string_view text, char mark, Decimal& number) {
  text = trim(text);
  if (is_placeholder(text)) return {Verdict::kMissing};
  bool has_sign = false;
  const auto read_sign = [&] {
    if (has_sign) return;
    // Accountants put a negative amount in brackets.
    const bool in_brackets = text.starts_with('(') && text.ends_with(')');
    if (in_brackets) {
      text = text.substr(1, text.size() - 2);
      number.doubt = Doubt::kBrackets;
    }
    number.negative = in_brackets || skip(text, "-") || skip(text, "\u2212");
    has_sign = number.negative || skip(text, "+");
  };
  read_sign();
  if (text.size() > 2 && skip(text, "PT")) return read_iso_duration(text, mark, number);
  if (!text.empty() && !is_digit(text[0])) number.unit = take_currency(text);
  if (number.unit != kBare) {
    skip_spaces(text);
    if (text == "-") return {Verdict::kMissing};
    read_sign();
  }
  // Some ledgers put the minus last.
  if (!has_sign && text.size() > 4 && text.ends_with('-') && text[text.size() - 4] == mark) {
    text.remove_suffix(1);
    number.negative = true;
  }
  if (!read_magnitude(text, mark, number)) return kNotANumber;
  return text.empty() ? Problem{} : read_suffix(text, mark, number);
}

std::optional<std::uint64_t> Decimal::whole(int shift) const {
  if (digits.empty()) return 0;
  if (exponent + shift < 0 || exponent + shift + std::ssize(digits) > 20) return std::nullopt;
  Uint128 value = 0;
  for (const char digit : digits) value = 10 * value + (digit - '0');
  for (std::int64_t n = 0; n < exponent + shift; ++n) value *= 10;
  return value >> 64 == 0 ? std::optional(static_cast<std::uint64_t>(value)) : std::nullopt;
}

Parsed<double> Decimal::real() const {
  if (digits.empty()) return 0.0;
  const std::string text = digits + 'e' + std::to_string(exponent);
  double value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc{}) {
    return kOutOfRange;
  }
  return negative ? -value : value;
}

bool Decimal::is_held_by(double nearest) const {
  if (digits.size() <= 15) return true;
  std::array<char, 128> printed{};
  if (digits.size() > printed.size() - 8) return false;
  std::to_chars(printed.data(), printed.data() + printed.size(), std::abs(nearest),
                std::chars_format::scientific, static_cast<int>(digits.size()) - 1);
  return printed[0] == digits[0] && std::equal(digits.begin() + 1, digits.end(), &printed[2]);
}

bool Decimal::is_long() const {
  if (std::ssize(digits) > kMostDigits || exponent > kMostDigits || exponent < -kMostDigits ||
      digits.size() <= 15)
    return false;
  const std::optional<std::uint64_t> magnitude = whole(0);
  if (magnitude && (!negative || *magnitude <= std::uint64_t{1} << 63)) return false;
  return digits.size() > 17 || !is_held_by(real().value);
}

std::string Decimal::text() const {
  if (digits.empty()) return "0";
  std::string text = digits;
  if (exponent >= 0) {
    text.append(exponent, '0');
  } else {
    text.insert(0, std::max<std::int64_t>(1 - exponent - std::ssize(digits), 0), '0');
    text.insert(text.size() + exponent, 1, '.');
  }
  if (negative) text.insert(0, 1, '-');
  return text;
}

std::strong_ordering Decimal::compare(const Decimal& other) const {
  const auto sign = [](const Decimal& of) { return of.digits.empty() ? 0 : of.negative ? -1 : 1; };
  if (sign(*this) != sign(other) || digits.empty()) return sign(*this) <=> sign(other);
  const auto size = [](const Decimal& of) {
    return std::pair(of.exponent + std::ssize(of.digits), std::string_view(of.digits));
  };
  return negative ? size(other) <=> size(*this) : size(*this) <=> size(other);
}

void Decimal::round_to(int places) {
  if (decimals() <= places) return;
  const std::int64_t kept = std::ssize(digits) - (decimals() - places);
  const bool goes_up = kept >= 0 && digits[kept] >= '5';
  digits.resize(std::max<std::int64_t>(kept, 0));
  exponent = written_exponent = -places;
  if (goes_up) {
    digits.insert(digits.begin(), '0');
    auto digit = digits.rbegin();
    for (; *digit == '9'; ++digit) *digit = '0';
    ++*digit;
  }
  normalise();
}

void Decimal::normalise() {
  const std::size_t kept = digits.find_last_not_of('0') + 1;
  exponent = kept == 0 ? 0 : exponent + static_cast<std::int64_t>(digits.size() - kept);
  digits.resize(kept);
  digits.erase(0, digits.find_first_not_of('0'));
}

}  // namespace weir::input::numerals
