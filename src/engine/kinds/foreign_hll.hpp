// Tells when a run is about another system's HyperLogLog.
#pragma once

#include "engine/kinds/kind.hpp"
#include "engine/request/request.hpp"
#include "input/io/source.hpp"

namespace weir::engine {

/// Whether an input that is not weir's own sketch is another system's, rather than data.
bool is_foreign_sketch(const Request& request, input::Source& source);

/// The system that --sketch or a saved input calls for, or null. Throws if an input or a flag does
/// not go with it.
const SketchKind* foreign_kind(const Request& request, std::span<const SavedSketch* const> saved);

}  // namespace weir::engine
