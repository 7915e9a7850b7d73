// Blank-separated columns under a header, as ps, df, docker and kubectl print them.
#pragma once

#include <optional>

#include "input/formats/schema.hpp"

namespace weir::input {

/// Whether the first line is a header, with no name to look for.
Certainty aligned_header(const Sample& sample);

/// Nothing if no header has the name asked for, or the rows do not fit one.
std::optional<Schema> bind_aligned_columns(const Sample& sample);

}  // namespace weir::input
