// How many distinct keys do two inputs share?

#include <fmt/format.h>
#include "commands/commands.hpp"
#include "engine/input_pair.hpp"
#include "engine/kinds/distinct.hpp"
#include "engine/report/estimate_rows.hpp"
#include "engine/save.hpp"

namespace weir::engine {
namespace {

Report overlap(Context& context) {
  const Request& request = context.request;
  Report report{.rows = ResultTable::of_estimates({{"key"}}), .quantity = "distinct", .bars = true};
  InputPair sides(context);
  const SketchKind& kind = distinct_kind(request, sides.saved());
  Overlap found;
  Accumulator::Pointer either;
  report.input = sides.compare(kind, {}, [&](const Accumulator& a, const Accumulator& b) {
    either = a.clone();
    either->merge(b);
    found = DistinctAccumulator::from(a).overlap(b, request.confidence);
  });
  report.sketch = save_if_asked(context, request, [&](const codec::Entries& entries) {
    return SavedSketch{.bytes = codec::with_entries(either->to_bytes(), entries)};
  });

  report.summary.set("sketch", kind.flag);
  const auto [flag, size] = DistinctAccumulator::from(*either).size();
  report.summary.set(flag, size);
  DistinctAccumulator::from(*either).add_warnings(report);
  add_count(report.rows, "a", found.a);
  add_count(report.rows, "b", found.b);
  add_count(report.rows, "union", found.either);
  add_count(report.rows, "both", found.both);
  add_count(report.rows, "only_a", found.only_a);
  add_count(report.rows, "only_b", found.only_b);
  set_with_bounds(report.summary, "jaccard", found.jaccard);
  report.summary.set("exact", found.either.lower == found.either.upper);
  report.summary.set("confidence", request.confidence, Role::kShare);
  if (found.both.lower == 0 && found.both.upper > 0) {
    report.note(
        fmt::format("the overlap is too small to tell from none; a higher --{} narrows it down{}",
                    flag, &kind == &kSampleKind ? "" : ", and --sketch sample far more"));
  }
  return report;
}

}  // namespace

constinit const Command kOverlapCommand{
    "overlap",
    "A B",
    "The distinct keys that two inputs share",
    "Counts the keys in either input, in both and in only one, and their Jaccard index. "
    "Exact while both are small; beyond that the error follows the size of the sets, "
    "so a tiny overlap cannot be told from none. With --sketch sample it follows the overlap.",
    "weir overlap march.log april.log -f ip\n"
    "weir overlap orders.csv events.jsonl -f customer --field-b user.id\n"
    "weir overlap mon.weir tue.weir",
    nullptr,
    overlap};

}  // namespace weir::engine
