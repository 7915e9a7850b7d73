#include "commands/info.hpp"

#include <algorithm>
#include <limits>

#include "commands/commands.hpp"
#include "commands/stats/query.hpp"
#include "engine/groups/merge.hpp"
#include "engine/groups/saved_table.hpp"
#include "engine/history.hpp"
#include "engine/kinds/foreign_hll.hpp"
#include "engine/make_query.hpp"
#include "engine/remembered_question.hpp"
#include "engine/report_file.hpp"

namespace weir::engine {
namespace {

/// Returns the highest format version among them.
int describe_groups(const SavedSketch& saved, const Request& request, ResultTable& facts) {
  const Run run{saved.groups->run, saved.group_by};
  int version = codec::version_of(saved.groups->head());
  std::size_t groups = 0;
  std::string group;
  std::int64_t first = std::numeric_limits<std::int64_t>::max();
  std::int64_t last = std::numeric_limits<std::int64_t>::min();
  const bool is_table = saved.kind == codec::Kind::kTable;
  const MeasureSpec spec = measure_of(request, nullptr);
  for (Cursor each(run, {}); each.next();) {
    if (!is_table) kind_of(*saved.kind).load(each.state, spec);
    if (!is_table) version = std::max(version, codec::version_of(each.state));
    groups += group != each.group || groups == 0 ? 1 : 0;
    group = each.group;
    first = std::min(first, each.period);
    last = std::max(last, each.period);
  }
  facts.set(is_table ? "rows" : "sketches", run.groups.size);
  if (saved.group_by.parts != 0) facts.set("groups", groups);
  if (!saved.group_by.every) return version;
  facts.set("every", saved.group_by.every->text());
  if (!saved.group_by.every->zone.is_utc()) facts.set("tz", saved.group_by.every->zone.name());
  if (run.groups.size == 0) return version;
  facts.set("first", saved.group_by.every->start_text(first));
  facts.set("last", saved.group_by.every->start_text(last));
  return version;
}

void describe_report(const SavedSketch& saved, const Request& request, ResultTable& facts) {
  facts.set("kind", "report");
  std::size_t number = 0;
  for (ReportPart& part : read_report_file(saved.bytes)) {
    const SavedSketch sketch =
        SavedSketch::of("question " + std::to_string(++number), std::move(part.sketch));
    ResultTable checked;
    describe(sketch, request, checked);
    facts.set("question_" + std::to_string(number), part.question);
  }
  if (!saved.question.empty()) facts.set("question", question_text(saved.question));
  facts.set("format_version", codec::version_of(saved.bytes));
  facts.set("bytes", saved.bytes.size());
}

void describe_table(const SavedSketch& saved, const Request& request, ResultTable& facts) {
  const SavedTable table(saved);
  facts.set("kind", "table");
  facts.set("measures", list_states(table.measures));
  with_file_name(saved.name, [&] {
    const int version = describe_groups(saved, request, facts);
    if (!saved.question.empty()) facts.set("question", question_text(saved.question));
    facts.set("format_version", version);
  });
  facts.set("bytes", saved.groups->file_size());
}

Report info(Context& context) {
  if (context.request.inputs.size() > 1)
    throw InvalidArgument("info describes one sketch at a time");
  Report report;
  const SavedSketch saved = std::move(saved_only(context, context.request.inputs).saved[0]);
  if (saved.kind == codec::Kind::kTable)
    with_file_name(saved.name, [&] { codec::check_whole(saved.groups->run.bytes); });
  if (saved.kind == codec::Kind::kReport) {
    with_file_name(saved.name, [&] { describe_report(saved, context.request, report.summary); });
  } else {
    describe(saved, context.request, report.summary);
  }
  if (!saved.inputs.empty()) report.summary.set("known_inputs", context.history.known.size());
  return report;
}

}  // namespace

constinit const Command kInfoCommand{
    "info",
    "SKETCH",
    "Describe a saved sketch",
    "Checks a saved sketch, and shows its kind, its parameters and what it holds.",
    "weir info week.weir",
    nullptr,
    info};

void describe(const SavedSketch& saved, const Request& request, ResultTable& facts) {
  if (saved.kind == codec::Kind::kTable) return describe_table(saved, request, facts);
  const SketchKind* const foreign = foreign_kind(request, std::array{&saved});
  const SketchKind& kind = foreign != nullptr ? *foreign : kind_of(*saved.kind);
  facts.set("kind", kind.name);
  const int version = with_file_name(saved.name, [&] {
    const Accumulator::Pointer sketch = kind.load(saved.model(), measure_of(request, &kind));
    sketch->describe_parameters(facts);
    if (saved.group_by.any()) return describe_groups(saved, request, facts);
    sketch->describe_content(facts);
    return kind.id ? codec::version_of(saved.bytes) : 0;
  });
  if (kind.id) {
    facts.set("seed", saved.seed);
    facts.set("ignore_case", saved.recipe.fold_case);
    facts.set("key_parts", saved.recipe.key_parts);
    facts.set("pairs", saved.recipe.unordered);
    facts.set("decimals", saved.recipe.weight_decimals);
    if (!saved.question.empty())
      facts.set("question",
                with_file_name(saved.name, [&] { return question_text(saved.question); }));
    facts.set("format_version", version);
  }
  facts.set("bytes", saved.groups ? saved.groups->file_size() : saved.bytes.size());
}

}  // namespace weir::engine
