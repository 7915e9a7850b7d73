// The functions of `stats`: what each keeps for a group, and how it makes an answer of that.
#pragma once

#include "engine/measures/measure.hpp"
#include "engine/report/cell.hpp"

namespace weir::engine {

/// What a function needs besides a state.
struct Arguments {
  /// Of a quantile.
  double q = 0;
  double confidence = 0.95;
  /// Its field has numbers with more digits than a double.
  bool has_lost_digits = false;
  /// For the texts of a cell.
  input::Arena* scratch = nullptr;
};

/// Each is defined in its measure's file.
using Finalize = Cell(const Measure& measure, const Row& row, const Arguments& arguments);
Finalize count_of, sum_of, mean_of, min_of, max_of, distinct_of, quantile_of, top_of;

struct Function {
  enum Fields : std::uint8_t { kNoneOrOne, kOne, kOneOrMore, kWeight };

  [[nodiscard]] bool takes(std::size_t count) const {
    return count == 1 || (count == 0 && fields == kNoneOrOne) ||
           (count > 1 && count <= 255 && fields == kOneOrMore);
  }
  /// The state that it keeps of these fields.
  [[nodiscard]] MeasureSpec spec(const std::vector<std::string>& names) const {
    if (fields == kWeight) return {.kind = kind, .weight = names[0]};
    return {kind, sketch, names};
  }

  std::string_view name;
  /// As help and messages show it.
  std::string_view usage;
  Fields fields;
  const MeasureKind* kind;
  const SketchKind* sketch;
  Finalize* finalize;
  /// Its values for all groups add up to that of the whole.
  bool is_additive = false;
};

inline constexpr std::array kFunctions{
    Function{"count", "count, count(f)", Function::kNoneOrOne, &kCountMeasure, nullptr, count_of,
             true},
    Function{"sum", "sum(f)", Function::kWeight, &kSumMeasure, nullptr, sum_of, true},
    Function{"mean", "mean(f)", Function::kWeight, &kSumMeasure, nullptr, mean_of},
    Function{"min", "min(f)", Function::kOne, &kExtremesMeasure, nullptr, min_of},
    Function{"max", "max(f)", Function::kOne, &kExtremesMeasure, nullptr, max_of},
    Function{"distinct", "distinct(f, ...)", Function::kOneOrMore, &kSketchMeasure,
             &kHyperLogLogKind, distinct_of},
    Function{"median", "median(f), p99(f), p99.9(f)", Function::kOne, &kSketchMeasure, &kRangeKind,
             quantile_of},
    Function{"top", "top(f)", Function::kOneOrMore, &kSketchMeasure, &kHeavyHittersKind, top_of},
};

/// The first function that keeps this state names it.
inline const Function& function_of(const MeasureSpec& spec) {
  return *std::ranges::find_if(kFunctions, [&](const Function& each) {
    return each.kind == spec.kind && each.sketch == spec.sketch;
  });
}

}  // namespace weir::engine
