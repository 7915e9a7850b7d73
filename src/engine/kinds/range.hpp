// The kind that answers questions about ordered values.
#pragma once

#include <functional>

#include "engine/keys/range_values.hpp"
#include "engine/kinds/kind.hpp"

namespace weir::engine {

/// The RangeSketch of an accumulator of this kind, with all that was added.
const RangeSketch& range_sketch_of(const Accumulator& accumulator);

/// A count in the unit of the weights.
inline ResultValue weight_value(const RangeSketch& sketch, std::int64_t count) {
  return ResultValue::scaled(count, sketch.recipe().weight_decimals);
}

/// Some values, however they are held, as far as their quantiles need them.
struct Quantiles {
  static Quantiles of(const RangeSketch& sketch);

  /// Without a value if there is no weight.
  [[nodiscard]] Cell cell(double q, bool has_lost_digits, input::Arena& scratch) const;
  [[nodiscard]] std::uint8_t traits(bool has_saved_input) const;

  const RangeSketch::Options& options;
  std::int64_t total;
  bool is_exact;
  std::function<Bounded<RangeSketch::Value>(double q)> at;
  /// If that is how they are held.
  const RangeSketch* sketch = nullptr;
};

/// As Cell has them.
std::uint8_t traits_of(const RangeSketch& sketch, bool has_saved_input);
/// Says in the summary, and in notes, what limits the answers of a sketch and of those before it.
void describe_accuracy(const RangeSketch::Options& options, std::uint8_t traits, Report& report);

}  // namespace weir::engine
