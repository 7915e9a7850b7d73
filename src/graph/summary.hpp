// What the numbers of pairs within each distance say, with bounds.
#pragma once

#include <vector>

#include "weir/estimate.hpp"

namespace weir::graph {

struct Curve {
  /// Within distance 1 (which is exact), 2, and so on.
  std::vector<double> pairs;
  bool directed = false;
  /// The pairs that share a component: in an undirected graph, exactly those that are connected.
  double most_pairs = 0;
  /// No distance can be greater.
  double longest_path = 0;
  /// A counter's relative standard error times the deviations asked for; 0 if counters are exact.
  double margin = 0;
};

std::vector<Estimate> pairs_within(const Curve& curve);
Estimate average_distance(const Curve& curve);
Estimate effective_diameter(const Curve& curve);

}  // namespace weir::graph
