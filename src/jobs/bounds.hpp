// Estimates with their bounds, as the cells of a report.
#pragma once

#include <cmath>
#include <string>

#include "jobs/report.hpp"
#include "weir/estimate.hpp"

namespace weir::jobs {

/// A row of a label and three whole numbers.
inline void add_count(Table& rows, Value label, const Estimate& count) {
  rows.add_row({label, Value::rounded(count.estimate), Value::rounded(count.lower),
                Value::rounded(count.upper)});
}

/// The same without a label. The bounds are rounded outwards.
inline void add_distinct_row(Table& rows, const Estimate& count) {
  rows.add_row({Value::rounded(count.estimate), Value::rounded(std::floor(count.lower)),
                Value::rounded(std::ceil(count.upper))});
}

/// Sets `name`, `name`_lower and `name`_upper.
inline void set_with_bounds(Table& summary, const std::string& name, const Estimate& value) {
  summary.set(name, value.estimate);
  summary.set(name + "_lower", value.lower);
  summary.set(name + "_upper", value.upper);
}

}  // namespace weir::jobs
