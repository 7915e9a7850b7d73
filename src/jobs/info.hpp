// What does a saved sketch hold?
#pragma once

#include "jobs/inputs.hpp"

namespace weir::jobs {

/// Checks one of weir's own sketches, and sets what it says of itself in a table of one row.
void describe(const Saved& saved, Table& facts);

/// Throws FormatError if an input is data.
Inputs saved_only(Context& context, std::span<const input::Input> given);

Report info(Context& context);

}  // namespace weir::jobs
