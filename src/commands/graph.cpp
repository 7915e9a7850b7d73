// How far apart are the nodes of an edge list?
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <variant>

#include "commands/commands.hpp"
#include "engine/keys/key_spec.hpp"
#include "engine/report/estimate_rows.hpp"
#include "graph/distances.hpp"
#include "input/text/errors.hpp"

namespace weir::engine {
namespace {

constexpr std::size_t kMostBars = 24;

std::function<void(std::size_t)> progress_by_distance(const Control& control) {
  if (!control.on_progress) return {};
  using Clock = std::chrono::steady_clock;
  return [&control, due = Clock::time_point()](std::size_t distance) mutable {
    if (Clock::now() < due) return;
    due = Clock::now() + std::chrono::milliseconds(100);
    control.on_progress({.stage = fmt::format("measuring distance {}", distance + 1)});
  };
}

ResultTable pairs_table(const GraphDistances& found) {
  ResultTable table = ResultTable::of_estimates({{"distance"}});
  std::size_t distance = 0;
  for (const Estimate& pairs : found.pairs_within) {
    add_count(table, ++distance, pairs);
  }
  return table;
}

ResultTable central_table(const GraphDistances& found) {
  ResultTable table = ResultTable::of_estimates({{"key"}});
  for (const auto& [node, centrality] : found.central) {
    table.add_row(
        {std::get<std::string>(node), centrality.estimate, centrality.lower, centrality.upper});
  }
  return table;
}

/// The pairs at each distance, or in each run of distances if there are many.
ResultTable histogram(const std::vector<Estimate>& within) {
  ResultTable chart({{"distance"}, {"pairs"}});
  const std::size_t step = (within.size() + kMostBars - 1) / kMostBars;
  for (std::size_t before = 0; before < within.size(); before += step) {
    const std::size_t last = std::min(before + step, within.size());
    const double pairs =
        within[last - 1].estimate - (before == 0 ? 0 : within[before - 1].estimate);
    chart.add_row(
        {last == before + 1 ? std::to_string(last) : fmt::format("{}-{}", before + 1, last),
         ResultValue::rounded(pairs)});
  }
  return chart;
}

class GraphQuestion final : public Question {
 public:
  GraphQuestion(Plan& plan, const Request& request)
      : request_(request),
        context_(plan.context),
        edges_({.directed = request.directed,
                .precision = request.sizes.precision,
                .central = request.central.value_or(0),
                .memory = plan.context.budget.left(),
                .threads = static_cast<unsigned>(plan.read_options.threads),
                .confidence = request.confidence,
                .seed = request.sizes.seed.value_or(0)}) {
    if (!request.fields.empty() && request.fields.size() != 2) {
      throw InvalidArgument("an edge has two ends: name both fields, as in -f source,target");
    }
    const Inputs& inputs = plan.inputs();
    if (!inputs.saved.empty()) {
      throw input::InputError(
          fmt::format("{} is a saved sketch, which holds no edges: give an edge list",
                      inputs.saved.front().name));
    }
    plan.read_options.edge_list = true;
  }

  [[nodiscard]] std::vector<std::string> fields() const override {
    return request_.fields.empty() ? std::vector<std::string>(2) : request_.fields;
  }

  void add(std::size_t /*worker*/, input::Batch& rows) override {
    std::vector<std::uint32_t> complete;
    const std::span<const std::string_view> sources = rows.column(0).texts();
    const std::span<const std::string_view> targets = rows.column(1).texts();
    for (std::size_t row = 0; rows.may_have_gaps() && row < rows.size(); ++row) {
      const bool has_source = !sources[row].empty();
      if (has_source && !targets[row].empty()) {
        complete.push_back(row);
      } else if (has_source && request_.fields.empty()) {
        rows.reject(row, "an edge needs two nodes");
      } else {
        rows.count_missing();
      }
    }
    if (rows.may_have_gaps() && complete.size() != rows.size()) rows.select(complete);
    KeySpec names(KeyType::kText, request_.read.fold_case);
    input::RowProblems problems;
    const auto end = [&](std::size_t n) {
      return names.part(rows.column(n), rows.cleaning(), rows.scratch(), problems);
    };
    within_memory([&] { edges_.add(end(0), end(1)); });
  }

  Report finish() override {
    const Request& request = request_;
    const auto [found, stopped] = within_memory([&] {
      return graph::measure(std::move(edges_),
                            {.stop = [&] { return context_.control.stop.load(); },
                             .on_distance = progress_by_distance(context_.control)});
    });
    Report report{.input = {.partial = stopped}};
    ResultTable& summary = report.summary;
    summary.set("nodes", found.nodes);
    summary.set("edges", found.edges);
    if (!stopped) {
      set_with_bounds(summary, "average_distance", found.average_distance);
      set_with_bounds(summary, "effective_diameter", found.effective_diameter);
    }
    summary.set("diameter_at_least", found.diameter_at_least);
    summary.set("exact", found.exact);
    summary.set("precision", found.precision);
    summary.set("confidence", request.confidence, Role::kShare);
    if (request.central) {
      report.rows = central_table(found);
      report.quantity = "centrality";
      Ties ties;
      for (const auto& [node, centrality] : found.central)
        ties.add(centrality.lower, centrality.upper);
      ties.note(report);
      summary.set("pairs_within", summary.adopt(pairs_table(found)));
    } else {
      report.rows = pairs_table(found);
      report.quantity = "pairs within";
    }
    report.chart = histogram(found.pairs_within);
    return report;
  }

 private:
  template <class Action>
  std::invoke_result_t<Action> within_memory(Action action) const try {
    return action();
  } catch (const graph::TooLarge& graph) {
    throw Error(fmt::format(
        "the graph needs at least {}, and --memory is {}: raise it{}", format_bytes(graph.needed),
        format_bytes(context_.budget.limit()),
        graph.precision ? fmt::format(", or lower --precision to {}", *graph.precision) : ""));
  }

  const Request& request_;
  Context& context_;
  graph::EdgeList edges_;
};

}  // namespace

constinit const Command kGraphCommand{
    "graph",
    "[INPUT...]",
    "Distances in an edge list",
    "Counts the pairs of nodes within each distance, and finds the average distance and "
    "the effective diameter, with a HyperLogLog for each node. An edge is the first two "
    "fields of a line, or those named like source and target. Exact up to 8,192 nodes, and on "
    "long, thin graphs.",
    "weir graph friends.txt.gz\n"
    "weir graph calls.csv -f caller,callee --directed --central 10",
    ask<GraphQuestion>};

}  // namespace weir::engine
