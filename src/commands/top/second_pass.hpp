// What --exact asks of a run.
#pragma once

#include <fmt/format.h>

#include "engine/plan.hpp"

namespace weir::engine {

inline void require_second_pass(Plan& plan, const Request& request, const GroupBy& group_by) {
  if (group_by.any() || request.read.live)
    throw InvalidArgument("--exact does not go with --by, --every or --live");
  if (!plan.inputs().saved.empty())
    throw InvalidArgument("--exact reads the data a second time, so it cannot take a saved sketch");
  for (const input::Source& source : plan.inputs().data) {
    if (source.can_reread()) continue;
    throw InvalidArgument(fmt::format(
        "--exact reads the data a second time, and {} is a pipe: put it in a file", source.name()));
  }
}

}  // namespace weir::engine
