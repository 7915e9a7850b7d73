// How many distinct keys do two inputs share?
#pragma once

#include "jobs/run.hpp"

namespace weir::jobs {

Report overlap(Context& context);

}  // namespace weir::jobs
