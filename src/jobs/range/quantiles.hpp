// Quantiles as the rows of a report.
#pragma once

#include <span>

#include "jobs/report.hpp"
#include "weir/range_sketch.hpp"

namespace weir::jobs {

/// Adds q, estimate, lower and upper for each q, unless the sketch holds no weight.
void add_quantile_rows(const RangeSketch& sketch, std::span<const double> qs, Table& rows);

}  // namespace weir::jobs
