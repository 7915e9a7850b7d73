// Every field of a table in one pass.
#pragma once

#include "jobs/run.hpp"

namespace weir::jobs {

Report profile(Context& context);

}  // namespace weir::jobs
