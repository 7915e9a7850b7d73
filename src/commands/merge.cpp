// Adds saved sketches together, or takes one from another.

#include "commands/commands.hpp"
#include "commands/info.hpp"
#include "commands/report/report.hpp"
#include "commands/stats/query.hpp"
#include "engine/aggregation.hpp"
#include "engine/kinds/distinct.hpp"
#include "engine/kinds/foreign_hll.hpp"
#include "engine/make_query.hpp"
#include "engine/remembered_question.hpp"
#include "engine/save.hpp"

namespace weir::engine {
namespace {

std::string_view kind_name(const SavedSketch& saved) {
  return !saved.kind                         ? "another system's"
         : saved.kind == codec::Kind::kTable ? "table"
                                             : kind_of(*saved.kind).name;
}

void require_alike(const SavedSketch& first, std::span<const SavedSketch> others) {
  const auto is_table = [](const SavedSketch& saved) { return saved.kind == codec::Kind::kTable; };
  for (const SavedSketch& other : others) {
    if (is_table(first) || is_table(other)
            ? first.kind == other.kind
            : other.kind && kind_of(*other.kind).saved_by == kind_of(*first.kind).saved_by)
      continue;
    throw MismatchError(fmt::format("cannot merge {} ({}) with {} ({}): the kinds differ",
                                    other.name, kind_name(other), first.name, kind_name(first)));
  }
}

SavedSketch combine(Plan& plan, const Request& request, std::span<const SavedSketch> subtracted,
                    const codec::Entries& entries) {
  const std::vector<SavedSketch>& saved = plan.inputs().saved;
  // An aggregation matches up groups, and precisions that differ.
  const auto aggregate = [&](Query query) {
    Aggregation& merged = plan.ask<QueryQuestion>(request, std::move(query)).aggregation;
    plan.start();
    merged.flush(true);
    return merged.to_saved(entries);
  };
  if (saved[0].kind == codec::Kind::kTable) return aggregate(table_query(plan, request));
  const SketchKind& kind = kind_of(*saved[0].kind);
  const bool counts_distinct = kind.can(SketchKind::kCountsDistinct);
  const MeasureSpec spec =
      measure_of(request, counts_distinct ? &distinct_kind(request, pointers_to(saved)) : &kind);
  if (resolve_group_by(request, plan.inputs()).any() || counts_distinct)
    return aggregate(query_of(plan, request, {spec}));

  const Accumulator::Pointer result =
      with_file_name(saved[0].name, [&] { return kind.load(saved[0].bytes, spec); });
  for (const std::span<const SavedSketch> sketches : {std::span(saved), subtracted}) {
    for (const SavedSketch& each : sketches) result->rescale(each.recipe.weight_decimals);
  }
  Meter meter;
  for (const SavedSketch& each : std::span(saved).subspan(1)) {
    with_file_name(each.name, [&] { result->merge_saved(each.bytes); });
    meter.set(plan.context.budget, result->memory_bytes(), "the sketches");
  }
  for (const SavedSketch& each : subtracted)
    with_file_name(each.name, [&] { result->subtract_saved(each.bytes); });
  return SavedSketch::of("", codec::with_entries(result->to_bytes(), entries));
}

Report merge(Context& context) {
  const Request& request = context.request;
  if (!request.save && !request.keep_sketch) {
    throw InvalidArgument("merge needs --save, to name the file for the result");
  }
  Plan plan(context, saved_only(context, request.inputs));
  const std::vector<SavedSketch>& saved = plan.inputs().saved;
  const SavedSketch& first = saved[0];
  if (first.kind == codec::Kind::kReport && request.subtract.empty()) {
    recall_question(context, pointers_to(saved));
    Report report = run_report(plan);
    report.summary.set("kind", "report");
    report.summary.set("questions", report.parts.size());
    return {.summary = std::move(report.summary), .sketch = std::move(report.sketch)};
  }
  for (const SavedSketch& each : saved) {
    if (each.kind == codec::Kind::kReport)
      throw MismatchError(each.name + " is a saved report, which merges only with others");
  }
  take_saved_zone(context.request, saved);
  const auto can = [&](SketchKind::Ability ability) {
    return first.kind && first.kind != codec::Kind::kTable && kind_of(*first.kind).can(ability);
  };
  if (!request.subtract.empty() && (!can(SketchKind::kSubtracts) || first.group_by.any())) {
    throw InvalidArgument(fmt::format(
        "--subtract needs sketches without groups that count, quantiles or range saved, and {} is "
        "not one; overlap compares sets of distinct keys",
        first.name));
  }
  if (foreign_kind(request, pointers_to(saved)) != nullptr) {
    kDistinctCommand.ask(plan, request);
    return std::move(plan.run()[0]);
  }
  if (request.sketch && !can(SketchKind::kCountsDistinct)) {
    throw InvalidArgument(
        fmt::format("--sketch is for sketches that distinct saved, and {} is not one", first.name));
  }
  const Inputs subtracted =
      request.subtract.empty() ? Inputs() : saved_only(context, request.subtract);
  require_alike(first, saved);
  require_alike(first, subtracted.saved);
  std::vector<const SavedSketch*> all = pointers_to(saved);
  for (const SavedSketch& each : subtracted.saved) all.push_back(&each);
  recall_question(context, all);

  SavedSketch result;
  Report report;
  report.sketch = save_if_asked(context, request, [&](const codec::Entries& entries) {
    return result = combine(plan, request, subtracted.saved, entries);
  });
  if (!result.groups) result = SavedSketch::of("", std::move(result.bytes));
  result.name = request.save.value_or("the result");
  describe(result, request, report.summary);
  return report;
}

}  // namespace

constinit const Command kMergeCommand{
    "merge",
    "SKETCH...",
    "Combine saved sketches",
    "Merges sketches of one kind, as if their data had been read together.",
    "weir merge mon.weir tue.weir --save week.weir\n"
    "weir merge today.weir --subtract yesterday.weir --save change.weir",
    nullptr,
    merge};

}  // namespace weir::engine
