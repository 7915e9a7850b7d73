// From flags to a Query.
#pragma once

#include "engine/measures/measure.hpp"
#include "engine/plan.hpp"

namespace weir::engine {

/// The measure of a command that keeps one sketch, with the request's key, weight and sizes.
MeasureSpec measure_of(const Request& request, const SketchKind* kind, const Sizes& defaults = {});

/// Throws if the flags and the saved inputs disagree. `compared` are the saved inputs of both sides
/// of a comparison.
Query query_of(Plan& plan, const Request& request, std::vector<MeasureSpec> measures,
               std::span<const SavedSketch* const> compared = {});

/// From the flags and the saved inputs; throws if they disagree. Saved periods may be joined into
/// longer ones.
GroupBy resolve_group_by(const Request& request, const Inputs& inputs);

}  // namespace weir::engine
