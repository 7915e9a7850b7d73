// Weights as whole numbers of their smallest decimal, so that sums are exact.
#pragma once

#include <optional>

#include "input/values/numbers.hpp"
#include "input/values/simple_number.hpp"

namespace weir::input {

/// One for each thread. A weight's value depends on the field's first cells alone, never on what
/// else a thread has read.
class WeightReader {
 public:
  static constexpr int kMaxDecimals = 18;

  struct Rules {
    /// Weights are rounded to these.
    std::optional<int> decimals;
    /// Those of the saved sketches that the weights will join.
    std::optional<int> saved_decimals;
    /// Rounding is fatal.
    bool strict = false;
    /// One that is too large is malformed, and not fatal.
    bool skips_large = false;
  };

  WeightReader(NumberReader numbers, Rules rules, std::span<const std::string> first = {});

  [[nodiscard]] int decimals() const { return decimals_; }
  /// Whether a weight can ask for more.
  [[nodiscard]] bool may_grow() const { return may_grow_; }
  /// To no fewer than it has.
  void grow_to(int decimals);
  /// The most that a weight has asked for. While these exceed decimals(), it has been read as 0.
  [[nodiscard]] int wanted() const { return wanted_; }

  /// The weight times 10^decimals().
  [[nodiscard]] Parsed<std::int64_t> read(std::string_view text) {
    numerals::Simple simple{};
    std::int64_t value = 0;
    if (numbers_.is_bare() && read_simple(text, numbers_.decimal_mark(), simple) &&
        scale(simple, value))
      return value;
    return read(text, numbers_);
  }
  /// The same, if it needs no rounding and no more decimals.
  bool scale(numerals::Simple number, std::int64_t& weight) const {
    return number.decimals <= plain_decimals_ &&
           !__builtin_mul_overflow(number.digits,
                                   numerals::kPowersOfTen[decimals_ - number.decimals], &weight);
  }
  /// The same for a number that had a type, and was printed.
  [[nodiscard]] Parsed<std::int64_t> read_printed(std::string_view text) {
    return read(text, NumberReader('.'));
  }
  /// What read_printed() would give, where that is quick to tell.
  [[nodiscard]] std::optional<std::int64_t> convert(double value) const;
  /// False unless that is so for all.
  bool convert(std::span<const double> values, std::int64_t* out) const;

  [[nodiscard]] const NumberReader& numbers() const { return numbers_; }
  /// As NumberReader::notes(), for all copies.
  [[nodiscard]] std::vector<std::string> notes() const;

 private:
  Parsed<std::int64_t> read(std::string_view text, const NumberReader& numbers);

  NumberReader numbers_;
  Rules rules_;
  bool may_grow_;
  int first_decimals_ = 0;
  int decimals_ = 0;
  int wanted_ = 0;
  /// A short number with no more than these is neither rounded nor a reason to grow.
  std::size_t plain_decimals_ = 0;
  std::shared_ptr<std::atomic<bool>> has_rounded_ = std::make_shared<std::atomic<bool>>(false);
};

}  // namespace weir::input
