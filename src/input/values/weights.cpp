#include "input/values/weights.hpp"
#include "kernels/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace weir::input {
namespace numerals {
namespace {

constexpr int kNoiseDecimals = 6;
/// No amount that people write has more, other than a very small one.
constexpr int kUsualDecimals = 9;

/// Whether it has the length of a double in print, as 0.30000000000000004 has.
bool is_float_noise(const Decimal& number) {
  const std::int64_t digits = std::ssize(number.digits);
  if (number.decimals() <= kNoiseDecimals) return false;
  return number.decimals() > WeightReader::kMaxDecimals || digits >= 17 ||
         (digits >= 15 && digits + number.decimals() >= 25);
}

/// Among many doubles some print shorter, and one of them must not cost all sums their room.
bool is_late_noise(const Decimal& number) {
  return is_float_noise(number) ||
         (number.decimals() > kUsualDecimals && std::ssize(number.digits) > kUsualDecimals);
}

/// 2.50 has two, but a long tail of zeros is only padding.
int decimals_written(const Decimal& number) {
  constexpr int kMostPadded = 12;
  return static_cast<int>(-number.written_exponent > kMostPadded
                              ? number.decimals()
                              : std::max<std::int64_t>(-number.written_exponent, 0));
}

}  // namespace
}  // namespace numerals

WeightReader::WeightReader(NumberReader numbers, Rules rules, std::span<const std::string> first)
    : numbers_(std::move(numbers)), rules_(rules), may_grow_(!rules.decimals) {
  using namespace numerals;
  const NumberReader reader = numbers_.aside();
  int most = 0;
  for (std::size_t n = 0; n < first.size() && may_grow_; ++n) {
    Decimal number;
    if (reader.read(first[n], number).verdict != Verdict::kValue) continue;
    may_grow_ = !is_float_noise(number);
    most = may_grow_ ? std::max(most, decimals_written(number)) : kNoiseDecimals;
  }
  if (rules.saved_decimals) most = std::max(*rules.saved_decimals, may_grow_ ? 0 : most);
  first_decimals_ = rules.decimals.value_or(most);
  grow_to(first_decimals_);
}

void WeightReader::grow_to(int decimals) {
  decimals_ = std::max(decimals_, decimals);
  plain_decimals_ = std::min(decimals_, std::max(first_decimals_, numerals::kUsualDecimals));
}

Parsed<std::int64_t> WeightReader::read(std::string_view text, const NumberReader& numbers) {
  using namespace numerals;
  Decimal number;
  const Problem problem = numbers.read(text, number);
  if (problem.verdict != Verdict::kValue) return problem;
  if (number.decimals() > first_decimals_ && (!may_grow_ || is_late_noise(number))) {
    if (rules_.strict) {
      return Problem{Verdict::kFatal,
                     "would be rounded, which --strict forbids: drop that, or raise --decimals"};
    }
    number.round_to(may_grow_ ? std::max(first_decimals_, kNoiseDecimals) : first_decimals_);
    if (!has_rounded_->load(std::memory_order_relaxed)) *has_rounded_ = true;
  }
  if (number.decimals() > first_decimals_) {
    wanted_ = std::max({wanted_, decimals_written(number), static_cast<int>(number.decimals())});
    if (wanted_ > decimals_) return 0;
  }
  const std::optional<std::uint64_t> magnitude = number.whole(decimals_);
  if (!magnitude || *magnitude >> 63 != 0) {
    return Problem{rules_.skips_large ? Verdict::kMalformed : Verdict::kFatal,
                   decimals_ == 0 ? "is too large: it would overflow 2^63 - 1"
                                  : "is too large: with its decimals it would overflow 2^63 - 1; "
                                    "--decimals can keep fewer"};
  }
  const auto value = static_cast<std::int64_t>(*magnitude);
  return number.negative ? -value : value;
}

std::optional<std::int64_t> WeightReader::convert(double value) const {
  // Up to 15 digits, only the decimal that a double was made from divides back to it.
  const auto unit = static_cast<double>(numerals::kPowersOfTen[plain_decimals_]);
  const double whole = std::nearbyint(value * unit);
  std::int64_t weight = 0;
  if (!(std::abs(whole) < 1e15) || whole / unit != value ||
      __builtin_mul_overflow(static_cast<std::int64_t>(whole),
                             numerals::kPowersOfTen[decimals_ - plain_decimals_], &weight)) {
    return std::nullopt;
  }
  return weight;
}

bool WeightReader::convert(std::span<const double> values, std::int64_t* out) const {
  return std::cmp_equal(plain_decimals_, decimals_) &&
         kernels::scale_to_integers(values, static_cast<double>(numerals::kPowersOfTen[decimals_]),
                                    out);
}

std::vector<std::string> WeightReader::notes() const {
  std::vector<std::string> notes = numbers_.notes();
  if (*has_rounded_ && !rules_.decimals) {
    notes.push_back(fmt::format(
        "has weights with the long tails of floats, which are rounded to {} decimals; --decimals "
        "chooses how many",
        std::max(first_decimals_, numerals::kNoiseDecimals)));
  }
  return notes;
}

}  // namespace weir::input
