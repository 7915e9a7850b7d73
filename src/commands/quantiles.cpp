#include "commands/quantiles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "commands/commands.hpp"
#include "commands/quantiles_histogram.hpp"
#include "engine/kinds/range.hpp"
#include "engine/make_query.hpp"
#include "engine/measures/sketch_functions.hpp"
#include "engine/sketch_question.hpp"

namespace weir::engine {
namespace {

class QuantilesQuestion final : public SketchQuestion {
 public:
  QuantilesQuestion(Plan& plan, const Request& request)
      : SketchQuestion(plan, request, measure_of(request, &kRangeKind), {{"q", Role::kQuantile}}),
        qs_(request.quantiles.empty() ? std::vector{0.5, 0.9, 0.99} : request.quantiles) {}

 private:
  void add_state(const Row& row, Report& report) override {
    with_quantiles(aggregation.measure(), row,
                   [&](const Quantiles& values) { add_values(values, report); });
    if (!group_by_.any()) report.chart = histogram_of(range_sketch_of(aggregation.whole()));
  }

  void add_windows(GroupRows rows, std::span<const sketch::Window> windows,
                   Report& report) override {
    const auto add = [&](const sketch::Window& window, const Quantiles& values) {
      for (std::int64_t period = window.first; period <= window.last; ++period) {
        label_rows(rows[0]->group(), period, report);
        add_values(values, report);
      }
    };
    for_each_window_of_quantiles(aggregation.measure(), rows, windows, plan_.context.budget, add);
  }

  void add_values(const Quantiles& values, Report& report) {
    add_quantile_rows(values, qs_, aggregation.readers().keys[0].number_reader.has_lost_digits(),
                      report.rows);
    if (is_blurred(values, qs_)) {
      report.note(fmt::format(
          "rounding to {} digits blurs these quantiles, as the values lie close together: raise "
          "--digits, or use --type int for integers or --type time for times",
          values.options.digits));
    }
    if (!group_by_.any())
      report.summary.set("total", ResultValue::scaled(values.total, recipe().weight_decimals));
    describe_accuracy(values.options, values.traits(!plan_.inputs().saved.empty()), report);
  }

  void summarise(Report& report) override {
    report.quantity = "value";
    if (!report.has_rows()) report.note("there are no values, so there are no quantiles");
  }

  std::vector<double> qs_;
};

}  // namespace

bool is_blurred(const Quantiles& values, std::span<const double> qs) {
  const RangeSketch::Options& options = values.options;
  if (options.domain != Domain::kDecimal || values.is_exact || values.total == 0) return false;
  const double low = number_of(values.at(0.01).estimate);
  const double high = number_of(values.at(0.99).estimate);
  return std::ranges::any_of(qs, [&](double q) {
    const auto [estimate, lower, upper] = values.at(q);
    const double value = number_of(estimate);
    const double step =
        std::pow(10.0, std::floor(std::log10(std::abs(value))) + 1 - options.digits);
    return 100 * std::min(step, number_of(upper) - number_of(lower)) >
           std::max(high, value) - std::min(low, value);
  });
}

void add_quantile_rows(const Quantiles& values, std::span<const double> qs, bool has_lost_digits,
                       ResultTable& rows) {
  input::Arena scratch;
  for (const double q : qs) {
    const Cell cell = values.cell(q, has_lost_digits, scratch);
    if (cell.has_value()) rows.add_row({q, cell.estimate, cell.lower, cell.upper});
  }
}

constinit const Command kQuantilesCommand{
    "quantiles",
    "[INPUT...]",
    "The median and percentiles",
    "Finds quantiles of numbers, times or addresses. The q-quantile is the least value "
    "with at least q of the weight at or below it. Its bounds are certain.",
    "weir quantiles access.log -f bytes\n"
    "weir quantiles events.jsonl -f ms -q p50,p99.9 --by page",
    ask<QuantilesQuestion>};

}  // namespace weir::engine
