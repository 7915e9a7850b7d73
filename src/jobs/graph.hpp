// How far apart are the nodes of an edge list?
#pragma once

#include "jobs/run.hpp"

namespace weir::jobs {

Report graph_job(Context& context);

}  // namespace weir::jobs
