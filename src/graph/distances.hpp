// From an edge list to its distances.
#pragma once

#include <cstdint>
#include <functional>

#include "graph/edge_list.hpp"
#include "weir/graph.hpp"

namespace weir::graph {

struct Control {
  /// Asked often, from any thread.
  std::function<bool()> stop;
  /// Told each distance that is reached, on the thread that called measure().
  std::function<void(std::size_t)> on_distance;
  /// Never uses bits, however small the graph: to test the registers against known answers.
  bool always_estimate = false;
};

struct Measurement {
  GraphDistances distances;
  /// Then there are pairs for the distances that were reached, and no averages or central nodes.
  bool stopped = false;
};

Measurement measure(EdgeList&& edges, const Control& control = {});

}  // namespace weir::graph
