// Sorts a request's inputs into saved sketches and data.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/kinds/saved_sketch.hpp"
#include "engine/request/context.hpp"
#include "input/io/source.hpp"

namespace weir::engine {

struct Inputs {
  Inputs() = default;
  /// Standard input if there are none.
  Inputs(Context& context, std::span<const input::InputSpec> inputs);

  std::vector<SavedSketch> saved;
  std::vector<input::Source> data;
  /// For each of those, whether it only shows what the records of History::feed look like.
  std::vector<bool> are_fed;
};

/// Throws FormatError if an input is data.
Inputs saved_only(Context& context, std::span<const input::InputSpec> given);

/// Without --tz, a run is in the zone of its saved periods.
void take_saved_zone(Request& request, std::span<const SavedSketch> saved);

}  // namespace weir::engine
