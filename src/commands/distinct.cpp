// How many different keys?
#include <cmath>
#include <mutex>

#include "commands/commands.hpp"
#include "engine/kinds/distinct.hpp"
#include "engine/make_query.hpp"
#include "engine/measures/functions.hpp"
#include "engine/report/estimate_rows.hpp"
#include "engine/sketch_question.hpp"

namespace weir::engine {
namespace {

class DistinctQuestion final : public NumberQuestion {
 public:
  DistinctQuestion(Plan& plan, const Request& request)
      : NumberQuestion(
            plan, request,
            measure_of(request, &distinct_kind(request, pointers_to(plan.inputs().saved)))),
        kind_(*aggregation.query().measures[0].sketch) {}

 private:
  [[nodiscard]] Cell cell_of(const Row& row, input::Arena& /*scratch*/) const override {
    const Accumulator* const sketch = SketchMeasure::from(aggregation.measure()).sketch_of(row);
    if (!kind_.id && sketch != nullptr) {
      const std::scoped_lock lock(warning_);
      DistinctAccumulator::from(*sketch).add_warnings(warnings_);
    }
    return distinct_of(aggregation.measure(), row, {.confidence = request_.confidence});
  }

  [[nodiscard]] bool is_random() const override { return true; }

  void describe(const Cell& cell, Report& report) override {
    if (!cell.is_exact()) report.and_flag("exact", false);
  }

  void summarise(Report& report) override {
    const auto size =
        DistinctAccumulator::from(group_by_.any() ? prototype() : aggregation.whole()).size();
    for (std::string& note : std::exchange(warnings_.notes, {})) report.note(std::move(note));
    report.quantity = "distinct";
    report.bars = group_by_.any();
    report.and_flag("exact", true);
    report.summary.set("sketch", kind_.flag);
    report.summary.set(size.flag, size.value);
    report.summary.set("confidence", request_.confidence, Role::kShare);
    if (size.flag == "precision" && request_.sizes.precision > static_cast<int>(size.value)) {
      report.note(
          fmt::format("a saved input has precision {}, so the answer has no more", size.value));
    }
  }

  const SketchKind& kind_;
  /// What only other systems' sketches have to say.
  mutable Report warnings_;
  mutable std::mutex warning_;
};

}  // namespace

constinit const Command kDistinctCommand{
    "distinct",
    "[INPUT...]",
    "How many different keys",
    "Counts the different keys with a HyperLogLog. The count is exact while it is small; "
    "beyond that its standard error is 0.41%, and its bounds hold with 95% probability.",
    "weir distinct access.log -f ip\n"
    "weir distinct access.log.gz -f ip --every 1d --window 30d\n"
    "weir distinct mon.weir tue.weir today.log -f ip --save week.weir",
    ask<DistinctQuestion>};

}  // namespace weir::engine
