// Estimates with their bounds, as the cells of a report.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "engine/report/report.hpp"
#include "input/values/numbers.hpp"
#include "weir/estimate.hpp"
#include "weir/recipe.hpp"

namespace weir::engine {

/// A row of a label and three whole numbers.
inline void add_count(ResultTable& rows, ResultValue label, const Estimate& count) {
  rows.add_row({label, ResultValue::rounded(count.estimate), ResultValue::rounded(count.lower),
                ResultValue::rounded(count.upper)});
}

/// A row of a key and its count, in the unit of the weights.
inline void add_count_row(ResultTable& rows, Key key, Count count, const Recipe& recipe) {
  input::Arena scratch;
  const int decimals = recipe.weight_decimals;
  rows.add_row({ResultValue::key(input::key_text(key, scratch), recipe.key_parts),
                ResultValue::scaled(count.estimate, decimals),
                ResultValue::scaled(count.lower, decimals),
                ResultValue::scaled(count.upper, decimals)});
}

/// Whether the rows of a ranking could all have the same true value.
class Ties {
 public:
  void add(double lower, double upper) {
    lower_ = std::max(lower_, lower);
    upper_ = std::min(upper_, upper);
    ++rows_;
  }
  void note(Report& report) const {
    if (rows_ > 1 && lower_ < upper_)
      report.note(
          "the bounds of all listed rows overlap, so their order, and which are listed, may be "
          "chance");
  }

 private:
  double lower_ = -HUGE_VAL;
  double upper_ = HUGE_VAL;
  std::size_t rows_ = 0;
};

/// Sets `name`, `name`_lower and `name`_upper.
inline void set_with_bounds(ResultTable& summary, const std::string& name, const Estimate& value) {
  summary.set(name, value.estimate, Role::kEstimate);
  summary.set(name + "_lower", value.lower, Role::kBound);
  summary.set(name + "_upper", value.upper, Role::kBound);
}

}  // namespace weir::engine
