// Of the keys first seen in each period, how many are seen again?

#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>
#include <map>
#include <set>

#include "commands/commands.hpp"
#include "engine/kinds/sample.hpp"
#include "engine/make_query.hpp"
#include "engine/sketch_question.hpp"

namespace weir::engine {
namespace {

/// One group's periods, sampled at the lowest rate among them, so that a key is in all or in none.
struct Cohorts {
  Cohorts(GroupRows rows, const SketchMeasure& measure) {
    const auto kept = [&](const Row& row) {
      return measure.with_sketch(
          row, [](const Accumulator& sketch) { return SampleAccumulator::of(sketch).kept(); });
    };
    for (const Row* row : rows) last_hash = std::min(last_hash, kept(*row).last);
    boost::unordered_flat_map<std::uint64_t, std::int64_t> first_seen;
    for (const Row* row : rows) {
      seen[row->period];
      for (const auto& item : kept(*row).items) {
        if (item.hash > last_hash) continue;
        const std::int64_t first = first_seen.try_emplace(item.hash, row->period).first->second;
        ++seen[first][row->period - first];
      }
    }
  }

  std::uint64_t last_hash = sketch::SampleState::kNoCut;
  /// The sampled keys, by their first period and then by age.
  std::map<std::int64_t, std::map<std::int64_t, std::size_t>> seen;
};

class CohortsQuestion final : public AnsweredQuestion {
 public:
  CohortsQuestion(Plan& plan, const Request& request)
      : AnsweredQuestion(
            plan, request,
            query_of(plan, request, {measure_of(request, &kSampleKind, {.capacity = 1 << 14})})) {
    if (!group_by_.every) throw InvalidArgument("cohorts needs --every, such as 1w");
    for (const SavedSketch& saved : plan.inputs().saved) {
      if (has_labels(saved))
        throw MismatchError(saved.name +
                            " was saved by top --distinct, and has pairs in place of keys");
    }
  }

 private:
  [[nodiscard]] bool needs_last() const override { return true; }

  Report answer(Periods periods) override {
    std::vector<Heading> labels{{"start", Role::kStart}, {"age", Role::kAge}};
    if (group_by_.parts != 0) labels.insert(labels.begin(), {"group"});
    Report report{.rows = ResultTable::of_estimates(labels, {{"share", Role::kShare}}),
                  .quantity = "distinct"};
    // Each period has a row for every later one, so the answer grows as the square of their number.
    std::uint64_t size = 0;
    std::set<std::int64_t> starts;
    aggregation.table().for_each_period([&](std::int64_t period) {
      size += starts.insert(period).second ? periods.last - period + 1 : 0;
    });
    if (size > plan_.context.budget.limit() / (report.rows.width() * sizeof(ResultValue)))
      plan_.context.budget.refuse(
          fmt::format("the answer, of {} rows with so short an --every,", size));
    const SketchMeasure& measure = SketchMeasure::from(aggregation.measure());
    aggregation.table().for_each(true, true, [&](std::size_t /*worker*/, GroupRows rows) {
      add_rows(rows[0]->group(), Cohorts(rows, measure), periods.last, report);
    });
    report.and_flag("exact", true);
    report.summary.set("capacity", SampleAccumulator::of(measure.prototype()).capacity());
    report.summary.set("confidence", request_.confidence, Role::kShare);
    aggregation.describe(report);
    return report;
  }

  void add_rows(std::string_view group, Cohorts cohorts, std::int64_t last, Report& report) const {
    const double deviations = sketch::normal_deviations(request_.confidence);

    report.and_flag("exact", cohorts.last_hash == sketch::SampleState::kNoCut);
    for (auto& [first, by_age] : cohorts.seen) {
      label_rows(group, first, report);
      const std::size_t size = by_age[0];
      for (std::int64_t age = 0; age <= last - first; ++age) {
        const std::size_t count = by_age.contains(age) ? by_age[age] : 0;
        const auto [estimate, lower, upper] =
            sketch::scale_up(count, cohorts.last_hash, deviations);
        report.rows.add_row(
            {age, ResultValue::rounded(estimate), ResultValue::rounded(lower),
             ResultValue::rounded(upper),
             size != 0 ? ResultValue(static_cast<double>(count) / static_cast<double>(size))
                       : ResultValue()});
      }
    }
  }
};

}  // namespace

constinit const Command kCohortsCommand{
    "cohorts",
    "[INPUT...]",
    "How many of each period's new keys come back",
    "For each period, counts the keys first seen in it (age 0), and how many of those are seen in "
    "each later one. "
    "Exact up to 16,384 keys in a period; beyond that it counts a sample, the same in every "
    "period.",
    "weir cohorts events.csv -f user --every 1w\n"
    "weir cohorts access.log -f ip --every 1d --tz America/New_York",
    ask<CohortsQuestion>};

}  // namespace weir::engine
