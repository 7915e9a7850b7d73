// A RangeSketch that reads its values from text, set up from a request and its saved inputs.
#pragma once

#include <optional>

#include "jobs/range/values.hpp"
#include "jobs/tally.hpp"

namespace weir::jobs {

class RangeAccumulator final : public Holding<RangeAccumulator, RangeSketch> {
 public:
  /// What a job knows beyond --type, --digits and --delta.
  struct Needs {
    /// Used if neither --type nor a saved input says; else the data decides.
    std::optional<Domain> domain;
    /// Overrides a saved input's.
    std::optional<double> epsilon;
    double default_epsilon = RangeSketch::Options().epsilon;
  };

  /// The empty sketch for a tally, which it prepares to feed it.
  static RangeAccumulator blank(Context& context, Tally& tally, const Needs& needs);

  void add(const Records& records) override;

 private:
  RangeAccumulator(RangeSketch held, const ValueReader& reader);

  std::shared_ptr<const ValueReader> reader_;
};

/// A count in the unit of the weights.
inline Value weight_value(const RangeSketch& sketch, std::int64_t count) {
  return Value::scaled(count, sketch.recipe().weight_decimals);
}

/// Says in the summary, and in notes, what limits the answers of this sketch and of those before
/// it.
void describe_accuracy(const RangeSketch& sketch, bool is_whole_input, Report& report);

}  // namespace weir::jobs
