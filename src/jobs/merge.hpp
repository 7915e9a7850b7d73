// Adds saved sketches together, or takes one from another.
#pragma once

#include "jobs/run.hpp"

namespace weir::jobs {

Report merge(Context& context);

}  // namespace weir::jobs
