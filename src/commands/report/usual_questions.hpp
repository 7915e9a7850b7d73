// The questions of a report that is given none.
#pragma once

#include <vector>

#include "engine/report_file.hpp"
#include "engine/request/request.hpp"
#include "input/scan/outline.hpp"

namespace weir::engine {

/// For a web log, a capture, or else any table. Adds to `notes` what it leaves out.
std::vector<ReportPart> usual_questions(const input::Outline& outline, const Request& request,
                                        std::vector<std::string>& notes);

}  // namespace weir::engine
