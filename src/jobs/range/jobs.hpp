// The questions that a RangeSketch answers.
#pragma once

#include "jobs/tally.hpp"

namespace weir::jobs {

Report quantiles(Context& context);
Report range(Context& context);

/// Whether `top` needs ranges: for --prefixes, for a saved RangeSketch, or because weights on
/// integers or addresses may delete.
bool top_needs_ranges(const Request& request, const Tally& tally);
Report top_of_ranges(Context& context, Tally& tally);

}  // namespace weir::jobs
