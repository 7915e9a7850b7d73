// The table of commands, and the one call that runs them for the program and for Python. Each row
// is defined in its command's file.
#pragma once

#include <span>
#include <string_view>

#include "engine/plan.hpp"

namespace weir::engine {

struct Command {
  std::string_view name;
  /// What follows the name in a usage line.
  std::string_view operands;
  std::string_view summary;
  std::string_view description;
  /// Command lines, one to a line.
  std::string_view examples;
  /// Adds its question to a plan. Null if it is no single pass over the request's inputs.
  void (*ask)(Plan& plan, const Request& request);
  /// In place of `ask`.
  Report (*run)(Context& context) = nullptr;
};

/// Command::ask for a question that takes the plan and the request.
template <class Kind>
void ask(Plan& plan, const Request& request) {
  plan.ask<Kind>(request);
}

extern const Command kDistinctCommand, kTopCommand, kCountCommand, kStatsCommand, kQuantilesCommand,
    kRangeCommand, kDiffCommand, kCohortsCommand, kReportCommand, kJoinCommand, kOverlapCommand,
    kProfileCommand, kGraphCommand, kMergeCommand, kInfoCommand;

std::span<const Command* const> commands();
/// Throws InvalidArgument.
const Command& find_command(std::string_view name);

/// Throws InvalidArgument for wrong usage, and other Errors for failures.
Report run(Request request, Control& control);

}  // namespace weir::engine
