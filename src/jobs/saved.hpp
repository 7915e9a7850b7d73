// The commands that take saved sketches alone.
#pragma once

#include "jobs/run.hpp"

namespace weir::jobs {

Report merge(Context& context);
Report info(Context& context);

}  // namespace weir::jobs
