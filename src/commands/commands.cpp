#include "commands/commands.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "base/cpu_count.hpp"
#include "commands/stats/formula.hpp"
#include "engine/expr/filter.hpp"
#include "engine/flags.hpp"
#include "engine/history.hpp"
#include "engine/save.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"

namespace weir::engine {
namespace {

/// For a --where that names a measure, in place of a field that the data lacks. Else empty.
std::string having_advice(const Request& request, std::string_view message) {
  std::vector<NamedFormula> known;
  for (const std::string& text : request.measures) {
    if (is_measure(text)) parse_measures(text, known);
  }
  const Filter filter(request.values, request.where);
  for (const std::string& field : filter.fields()) {
    if (message.find(field) != message.npos &&
        (is_measure(field) || std::ranges::count(known, field, &NamedFormula::name) != 0))
      return fmt::format("; --where tests each record, and {}--having tests the {} of each group",
                         request.command == "stats" ? "" : "weir stats with ", field);
  }
  return {};
}

Report answer(const Command& command, Context& context) try {
  if (command.ask == nullptr) return command.run(context);
  Plan plan(context);
  command.ask(plan, context.request);
  return std::move(plan.run()[0]);
} catch (const Error& error) {
  // That the reading is lost matters more than that the question has no answer.
  if (context.save_failure) throw base::FileError(*context.save_failure);
  if (const std::string advice = having_advice(context.request, error.what());
      !advice.empty() &&
      (dynamic_cast<const InvalidArgument*>(&error) != nullptr || !context.has_data))
    throw InvalidArgument(error.what() + advice);
  throw;
}

std::string title_of(const Request& request) {
  std::vector<std::string> names;
  names.reserve(request.inputs.size());
  for (const input::InputSpec& each : request.inputs)
    names.push_back(each.name.substr(each.name.rfind('/', each.name.size() - 2) + 1));
  if (names.size() > 3) names = {names[0], fmt::format("{} more", names.size() - 1)};
  return fmt::format("weir {}{}{}", request.command, names.empty() ? "" : ": ",
                     input::list_names(names));
}

/// Adds what holds for the whole run. `typed` has the flags that were not remembered ones.
Report with_notes(Report report, const Request& typed, Context& context) {
  const Request& request = context.request;
  report.title = context.title;
  report.save_failure = context.save_failure;
  report.doubt_deleted_rows();

  for (const std::string_view flag : {"field", "weight", "by", "time", "where"}) {
    if (context.has_data || !typed.has(flag) || request.remember ||
        (flag == "where" && context.has_filter_in_file))
      continue;
    if (flag == "where") report.summary.set("unfiltered", true);
    report.note(fmt::format(
        "--{} applies only to data: a saved sketch keeps the fields that it was made from", flag));
  }
  if (report.input.filtered != 0 &&
      report.input.filtered + report.input.malformed == report.input.records)
    report.note("no record passes the filter" +
                having_advice(request, fmt::format("{}", fmt::join(report.input.notes, " "))));
  if (report.input.partial) {
    report.summary.set("partial", true);
    report.note("interrupted: the answer is partial");
  }
  for (const std::string& name :
       request.accept_partial ? std::vector<std::string>() : context.partial_inputs) {
    report.summary.set("partial", true);
    report.note(
        fmt::format("{} is partial: a run that fed it was interrupted, so it lacks records, or has "
                    "some twice if "
                    "that run was repeated; merge --accept-partial clears the mark",
                    name));
  }
  for (const std::string& note : context.history.notes) report.note(note);
  for (std::string& note : context.notes) report.note(std::move(note));
  return report;
}

}  // namespace

std::span<const Command* const> commands() {
  static constexpr std::array kCommands{
      &kDistinctCommand, &kTopCommand,    &kCountCommand,   &kStatsCommand, &kQuantilesCommand,
      &kRangeCommand,    &kDiffCommand,   &kCohortsCommand, &kJoinCommand,  &kOverlapCommand,
      &kProfileCommand,  &kReportCommand, &kGraphCommand,   &kMergeCommand, &kInfoCommand};
  return kCommands;
}

const Command& find_command(std::string_view name) {
  const auto found = std::ranges::find(commands(), name, &Command::name);
  if (found != commands().end()) return **found;
  if (const Function* const meant = function_meant_by(name)) {
    throw InvalidArgument(
        fmt::format("there is no command {}; did you mean weir stats -m '{}(FIELD)'?",
                    input::quote(name), meant->name));
  }
  std::vector<std::string> names;
  for (const Command* command : commands()) names.emplace_back(command->name);
  const std::optional<std::string> near = input::nearest(names, name);
  throw InvalidArgument(
      fmt::format("there is no command {}{} The commands are: {}", input::quote(name),
                  near ? fmt::format("; did you mean {}?", *near) : ".", input::list_names(names)));
}

Report run(Request request, Control& control) {
  const Command& command = find_command(request.command);
  check_flags(request);
  if (!request.has("threads")) request.read.threads = base::cpu_count();
  // Each has buffers that cannot be spilled.
  request.read.threads = std::min<std::uint64_t>(request.read.threads,
                                                 std::max<std::uint64_t>(request.memory >> 24, 4));
  // Windows are judged as they pass, so records must come in order.
  if (request.alert && request.read.live) request.read.threads = 1;
  request.read.memory = request.memory;
  const Request typed{.given = request.given};
  const std::string title = title_of(request);
  History history(request, control);
  for (;; history.known = {}, history.is_blank = false) {
    try {
      Request own = request;
      Context context{own, control, history, MemoryBudget(own.memory, own.read.threads), title};
      const base::Descriptor lock = prepare_to_save(context);
      return with_notes(answer(command, context), typed, context);
    } catch (const StartAgain&) {  // NOLINT(bugprone-empty-catch)
    }
  }
}

}  // namespace weir::engine
