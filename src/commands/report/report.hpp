// Many questions in one pass.
#pragma once

#include "engine/plan.hpp"

namespace weir::engine {

/// Answers the report of the plan's request and inputs, and saves it if that is asked for.
Report run_report(Plan& plan);

}  // namespace weir::engine
