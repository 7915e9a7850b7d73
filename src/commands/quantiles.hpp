// Quantiles as the rows of a report.
#pragma once

#include <span>

#include "engine/kinds/range.hpp"
#include "engine/report/report.hpp"
#include "weir/range_sketch.hpp"

namespace weir::engine {

/// Adds q, estimate, lower and upper for each q, unless there is no weight.
void add_quantile_rows(const Quantiles& values, std::span<const double> qs, bool has_lost_digits,
                       ResultTable& rows);
/// Whether rounding has moved one of these quantiles by a hundredth of the spread of the values.
bool is_blurred(const Quantiles& values, std::span<const double> qs);

}  // namespace weir::engine
