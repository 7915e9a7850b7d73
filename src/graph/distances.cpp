#include "graph/distances.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "base/parallel_for.hpp"
#include "graph/breadth_first.hpp"
#include "graph/hyperanf.hpp"
#include "graph/summary.hpp"
#include "sketch/distinct/state.hpp"

namespace weir::graph {
namespace {

constexpr int kHighestDefaultPrecision = 10;

int choose_precision(const GraphOptions& options, const Nodes& nodes, const Adjacency& adjacency) {
  const auto needed = [&](int precision) {
    return nodes.memory_bytes() + adjacency.memory_bytes() +
           Balls::memory_bytes(adjacency,
                               CounterShape::of(precision, adjacency.largest_component()));
  };
  const int wanted = options.precision.value_or(kHighestDefaultPrecision);
  for (int precision = wanted; precision >= sketch::DistinctState::kMinPrecision; --precision) {
    if (needed(precision) > options.memory) continue;
    if (precision == wanted || !options.precision) return precision;
    throw TooLarge(needed(wanted), options.memory, precision);
  }
  throw TooLarge(needed(options.precision.value_or(sketch::DistinctState::kMinPrecision)),
                 options.memory);
}

/// What a method finds.
struct Findings {
  /// Within distance 1, 2, and so on.
  std::vector<double> pairs;
  /// For each node, unless it was stopped.
  std::function<double(Node)> centrality;
};

Findings grow_balls(const Adjacency& adjacency, const Nodes& nodes, CounterShape shape,
                    unsigned threads, const Control& control) {
  const auto balls = std::make_shared<Balls>(adjacency, nodes.hashes, shape, threads);
  Findings found;
  auto step = adjacency.arcs() == 0 ? Balls::Step::kFinished : Balls::Step::kGrew;
  for (; step == Balls::Step::kGrew; step = balls->grow(control.stop)) {
    found.pairs.push_back(balls->pairs());
    if (control.on_distance) control.on_distance(found.pairs.size());
  }
  if (step != Balls::Step::kStopped) {
    found.centrality = [balls](Node node) { return balls->centrality(node); };
  }
  return found;
}

/// Takes no more memory than Balls of this shape would.
Findings search(const Adjacency& adjacency, CounterShape shape, unsigned threads,
                const Control& control) {
  threads = std::min<std::size_t>(threads, 2 * shape.bytes / kSearchBytes);
  if (control.on_distance) control.on_distance(1);
  std::optional<Searched> searched = search_from_every_node(adjacency, threads, control.stop);
  // Until the last search ends, only distance 1 is known.
  if (!searched) return {{static_cast<double>(adjacency.arcs())}, nullptr};
  return {std::move(searched->pairs),
          [all = std::move(searched->centrality)](Node node) { return all[node]; }};
}

std::vector<GraphDistances::CentralNode> most_central(
    std::size_t count, const Nodes& nodes, const Adjacency& adjacency,
    const std::function<double(Node)>& centrality_of, double margin) {
  if (count == 0) return {};
  const auto name_of = [&](Node node) { return nodes.names[node].owned(nodes.has_text); };
  std::vector<Node> order(nodes.size());
  std::iota(order.begin(), order.end(), 0);
  count = std::min(count, order.size());
  std::ranges::partial_sort(order, order.begin() + count, [&](Node a, Node b) {
    const double lead = centrality_of(a) - centrality_of(b);
    return lead != 0 ? lead > 0 : name_of(a) < name_of(b);
  });

  std::vector<GraphDistances::CentralNode> central;
  for (const Node node : std::span(order).first(count)) {
    // The nodes at distance 1 are known, and the rest of the component adds at most a half each.
    const auto near = static_cast<double>(adjacency.predecessors(node).size());
    const auto others = adjacency.components()[adjacency.component_of(node)].size() - 1;
    const double most = near == 0 ? 0 : (near + static_cast<double>(others)) / 2;
    const double centrality = centrality_of(node);
    central.push_back({name_of(node),
                       {centrality, std::max(near, centrality * std::exp(-margin)),
                        std::max(centrality, std::min(most, centrality * std::exp(margin)))}});
  }
  return central;
}

}  // namespace

Measurement measure(EdgeList&& edges, const Control& control) {
  const GraphOptions options = edges.options();
  const unsigned threads = base::thread_count(options.threads);
  EdgeList::Content content = std::move(edges).take();
  const Nodes& nodes = content.nodes;
  const Adjacency adjacency(nodes.size(), std::move(content.edges), options.directed, threads);

  const int precision = choose_precision(options, nodes, adjacency);
  const CounterShape shape = control.method == Method::kRegisters
                                 ? CounterShape{kernels::CounterKind::kRanks, 1U << precision}
                                 : CounterShape::of(precision, adjacency.largest_component());
  const bool searches = control.method ? control.method == Method::kSearch
                                       : is_search_cheaper(adjacency, nodes.hashes, shape);
  const bool exact = searches || shape.is_exact();
  Findings found = searches ? search(adjacency, shape, threads, control)
                            : grow_balls(adjacency, nodes, shape, threads, control);
  Curve curve{.pairs = std::move(found.pairs),
              .directed = options.directed,
              .most_pairs = static_cast<double>(adjacency.pairs_in_components()),
              .longest_path = static_cast<double>(adjacency.largest_component()) - 1};
  if (!exact) {
    curve.margin = sketch::normal_deviations(options.confidence) * sketch::kHyperLogLogError /
                   std::sqrt(shape.bytes);
  }

  const bool stopped = !found.centrality;
  if (!stopped && !options.directed && !curve.pairs.empty() &&
      curve.pairs.back() < curve.most_pairs) {
    // In a tiny component, counters can fill at distance 1 while nodes are still lacking.
    curve.pairs.resize(std::max<std::size_t>(curve.pairs.size(), 2));
    curve.pairs.back() = curve.most_pairs;
  }
  GraphDistances result{.nodes = nodes.size(),
                        .edges = adjacency.arcs() / (options.directed ? 1 : 2),
                        .pairs_within = pairs_within(curve),
                        .diameter_at_least = curve.pairs.size(),
                        .precision = precision,
                        .exact = exact};
  if (!stopped) {
    result.average_distance = average_distance(curve);
    result.effective_diameter = effective_diameter(curve);
    const double for_choice =
        sketch::deviations_of_chosen(options.confidence, options.central, nodes.size()) /
        sketch::normal_deviations(options.confidence);
    result.central = most_central(options.central, nodes, adjacency, found.centrality,
                                  curve.margin * for_choice);
  }
  return {std::move(result), stopped};
}

}  // namespace weir::graph

namespace weir {

GraphDistances graph_distances(Keys sources, Keys targets, const GraphOptions& options) {
  graph::EdgeList edges(options);
  edges.add(sources, targets, base::thread_count(options.threads));
  return graph::measure(std::move(edges)).distances;
}

}  // namespace weir
