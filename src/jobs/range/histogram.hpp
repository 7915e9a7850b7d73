// The bins of a histogram, with round edges, for a terminal.
#pragma once

#include "jobs/report.hpp"
#include "weir/range_sketch.hpp"

namespace weir::jobs {

/// Rows of a label and a weight; none for addresses, or where all values are the same.
Table histogram_of(const RangeSketch& sketch);

}  // namespace weir::jobs
