#include "sketch/checks.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <numbers>

#include "codec/envelope.hpp"
#include "kernels/bits.hpp"
#include "weir/error.hpp"

namespace weir::sketch {
namespace {

std::string_view yes_or_no(bool value) { return value ? "yes" : "no"; }

}  // namespace

std::string to_text(double value) {
  std::array<char, 32> text{};
  const bool whole = std::abs(value) < 1e18 && value == std::floor(value);
  char* const last = text.data() + text.size();
  return {text.data(), whole ? std::to_chars(text.data(), last, std::llround(value)).ptr
                             : std::to_chars(text.data(), last, value).ptr};
}

void require_within(std::string_view name, double value, double low, double high) {
  if (value >= low && value <= high) return;
  throw InvalidArgument(std::string(name) + " " + to_text(value) + " is out of range; choose " +
                        to_text(low) + " to " + to_text(high));
}

void require_fraction(std::string_view name, double value) {
  if (value > 0 && value < 1) return;
  throw InvalidArgument(std::string(name) + " " + to_text(value) +
                        " is out of range; choose a value above 0 and below 1");
}

void require_valid(const Recipe& recipe) {
  require_within("key_parts", recipe.key_parts, 1, std::numeric_limits<std::uint8_t>::max());
  require_within("weight_decimals", recipe.weight_decimals, 0, codec::kMaxWeightDecimals);
}

void require_one_each(std::size_t keys, std::size_t others, std::string_view name) {
  if (others == keys) return;
  throw InvalidArgument("there are " + std::to_string(keys) + " keys but " +
                        std::to_string(others) + " " + std::string(name));
}

void require_one_weight_each(std::size_t keys, Weights weights) {
  if (!weights.empty()) require_one_each(keys, weights.size(), "weights");
}

void overflow() {
  throw OverflowError(
      "the weights would sum to more than 2^63 - 1 in magnitude: use a coarser unit, or split the "
      "stream over several sketches");
}

void mismatch(std::string_view name, std::string_view ours, std::string_view theirs) {
  throw MismatchError("the sketches differ in " + std::string(name) + " (" + std::string(ours) +
                      " and " + std::string(theirs) + "): rebuild one to match the other");
}

void require_same(std::string_view name, std::uint64_t ours, std::uint64_t theirs) {
  if (ours != theirs) mismatch(name, std::to_string(ours), std::to_string(theirs));
}

void require_same(const Recipe& ours, const Recipe& theirs) {
  if (ours.fold_case != theirs.fold_case) {
    mismatch("case folding", yes_or_no(ours.fold_case), yes_or_no(theirs.fold_case));
  }
  if (ours.unordered != theirs.unordered) {
    mismatch("whether keys are pairs", yes_or_no(ours.unordered), yes_or_no(theirs.unordered));
  }
  require_same("the number of parts of a key", ours.key_parts, theirs.key_parts);
  require_same("the decimals of the weights", ours.weight_decimals, theirs.weight_decimals);
}

std::int64_t raise_decimals(Recipe& recipe, int decimals, std::int64_t magnitude) {
  require_within("weight_decimals", decimals, recipe.weight_decimals, codec::kMaxWeightDecimals);
  std::int64_t factor = 1;
  for (int n = recipe.weight_decimals; n < decimals; ++n) factor *= 10;
  if (magnitude > std::numeric_limits<std::int64_t>::max() / factor) {
    throw OverflowError("with " + std::to_string(decimals) +
                        " decimals the weights would sum to more than 2^63 - 1: --decimals can "
                        "keep fewer");
  }
  recipe.weight_decimals = decimals;
  return factor;
}

double normal_deviations(double confidence) {
  require_fraction("confidence", confidence);
  // The tail is convex, so Newton's method climbs to the root from zero without overshooting.
  double z = 0;
  for (double step = 1; step > 1e-12; z += step) {
    const double density = std::sqrt(2 / std::numbers::pi) * std::exp(-z * z / 2);
    step = (std::erfc(z / std::numbers::sqrt2) - (1 - confidence)) / density;
  }
  return z;
}

double deviations_of_chosen(double confidence, double listed, double candidates) {
  if (listed == 0 || listed >= candidates) return normal_deviations(confidence);
  require_fraction("confidence", confidence);
  return normal_deviations(1 - std::max((1 - confidence) * listed / candidates, 1e-15));
}

std::int64_t share_of(double share, std::int64_t total) {
  if (share >= 1) return total;
  const long double exact = static_cast<long double>(share) * total;
  return static_cast<std::int64_t>(std::ceil(exact * (1 - 0x1p-52L)));
}

Totals Totals::of(std::size_t keys, Weights weights) {
  require_one_weight_each(keys, weights);
  if (weights.empty()) return {static_cast<std::int64_t>(keys), static_cast<std::int64_t>(keys)};
  std::uint64_t sum = 0;
  kernels::Uint128 magnitude = 0;
  for (const std::int64_t weight : weights) {
    const auto bits = static_cast<std::uint64_t>(weight);
    sum += bits;
    magnitude += weight < 0 ? 0 - bits : bits;
  }
  if (magnitude >> 63 != 0) overflow();
  return {static_cast<std::int64_t>(sum), static_cast<std::int64_t>(magnitude)};
}

Totals Totals::read(codec::Reader& in) {
  constexpr std::uint64_t kMost = std::numeric_limits<std::int64_t>::max();
  const auto inserted = static_cast<std::int64_t>(in.varint(0, kMost, "the weight added"));
  const auto deleted =
      static_cast<std::int64_t>(in.varint(0, kMost - inserted, "the weight deleted"));
  return {inserted - deleted, inserted + deleted};
}

void Totals::write(codec::Writer& out) const {
  out.varint(inserted());
  out.varint(deleted());
}

}  // namespace weir::sketch
