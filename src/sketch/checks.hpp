// Argument checks and small formulas that all sketches share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include "codec/bytes.hpp"
#include "weir/keys.hpp"
#include "weir/recipe.hpp"

namespace weir::sketch {

/// The shortest text that reads back as this number.
std::string to_text(double value);

void require_within(std::string_view name, double value, double low, double high);
/// Strictly between 0 and 1.
void require_fraction(std::string_view name, double value);
void require_valid(const Recipe& recipe);
/// `name` says what the others are.
void require_one_each(std::size_t keys, std::size_t others, std::string_view name);
void require_one_weight_each(std::size_t keys, Weights weights);

[[noreturn]] void overflow();
[[noreturn]] void mismatch(std::string_view name, std::string_view ours, std::string_view theirs);
void require_same(std::string_view name, std::uint64_t ours, std::uint64_t theirs);
void require_same(const Recipe& ours, const Recipe& theirs);

/// The z for which a normal variable lies within z deviations with this probability.
double normal_deviations(double confidence);
/// The same for estimates that were `listed` for being the highest of so many `candidates`: that
/// share of the listed ones then have the truth within their bounds (Benjamini and Yekutieli,
/// 2005).
double deviations_of_chosen(double confidence, double listed, double candidates);

/// ceil(share * total), unmoved by the rounding of a share such as 0.07 to binary.
std::int64_t share_of(double share, std::int64_t total);

/// Gives a recipe more decimals, and returns the factor for the counters of its sketch. Throws
/// OverflowError, with nothing changed, unless weights of this magnitude then fit.
std::int64_t raise_decimals(Recipe& recipe, int decimals, std::int64_t magnitude);

/// The sum of some weights and of their magnitudes. The latter bounds every counter, so keeping it
/// within 2^63 - 1 is the only overflow check that a sketch needs.
struct Totals {
  std::int64_t sum = 0;
  std::int64_t magnitude = 0;

  /// Of a batch; throws OverflowError.
  static Totals of(std::size_t keys, Weights weights);
  static Totals of(std::int64_t weight) {
    return weight >= 0 ? Totals{weight, weight} : of(1, {&weight, 1});
  }
  static Totals read(codec::Reader& in);
  void write(codec::Writer& out) const;
  /// Throws OverflowError.
  [[nodiscard]] Totals plus(Totals other) const {
    if (other.magnitude > std::numeric_limits<std::int64_t>::max() - magnitude) overflow();
    return {sum + other.sum, magnitude + other.magnitude};
  }
  [[nodiscard]] Totals times(std::int64_t factor) const {
    return {sum * factor, magnitude * factor};
  }
  [[nodiscard]] Totals negated() const { return {-sum, magnitude}; }
  [[nodiscard]] bool has_deletes() const { return sum != magnitude; }
  [[nodiscard]] std::int64_t deleted() const {
    return static_cast<std::int64_t>(
        (static_cast<std::uint64_t>(magnitude) - static_cast<std::uint64_t>(sum)) / 2);
  }
  [[nodiscard]] std::int64_t inserted() const { return magnitude - deleted(); }

  friend bool operator==(const Totals&, const Totals&) = default;
};

}  // namespace weir::sketch
