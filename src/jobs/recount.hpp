// The second pass of top --exact.
#pragma once

#include <span>

#include "jobs/tally.hpp"
#include "weir/heavy_hitters.hpp"

namespace weir::jobs {

/// Sets the rows' counts to the exact ones. False, with the rows unchanged, if it is stopped.
bool recount(std::span<HeavyHitters::Row> rows, Tally& tally, std::size_t threads);

}  // namespace weir::jobs
