// What does a saved sketch hold?
#pragma once

#include "engine/kinds/kind.hpp"
#include "engine/request/request.hpp"

namespace weir::engine {

/// Checks a saved sketch, and sets what it says of itself in a table of one row.
void describe(const SavedSketch& saved, const Request& request, ResultTable& facts);

}  // namespace weir::engine
