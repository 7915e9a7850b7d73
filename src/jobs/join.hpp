// How many rows would an equi-join of two inputs give?
#pragma once

#include "jobs/run.hpp"

namespace weir::jobs {

Report join(Context& context);

}  // namespace weir::jobs
