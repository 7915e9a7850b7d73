#include "graph/topology.hpp"

#include <algorithm>
#include <numeric>

#include "graph/parallel.hpp"

namespace weir::graph {
namespace {

/// A counting sort. each_entry(put) must call put(list, node) for every entry, alike both times.
template <class EachEntry>
Lists gather(std::size_t lists, const EachEntry& each_entry) {
  Lists result{.starts = LargeArray<std::size_t>(lists + 1, 0)};
  std::size_t* const starts = result.starts.data();
  each_entry([starts](std::size_t list, Node /*node*/) { ++starts[list]; });
  std::partial_sum(starts, starts + lists + 1, starts);
  result.nodes.resize(starts[lists]);
  Node* const nodes = result.nodes.data();
  each_entry([starts, nodes](std::size_t list, Node node) { nodes[--starts[list]] = node; });
  return result;
}

void drop_repeats(Lists& lists) {
  LargeArray<Node> last_list_of(lists.size(), ~Node{0});
  std::size_t kept = 0;
  for (Node list = 0; list < lists.size(); ++list) {
    const std::span<const Node> nodes = lists[list];
    lists.starts[list] = kept;
    for (const Node node : nodes) {
      lists.nodes[kept] = node;
      kept += std::exchange(last_list_of[node], list) != list;
    }
  }
  lists.starts.back() = kept;
  if (kept != lists.nodes.size()) {
    lists.nodes = LargeArray<Node>(lists.nodes.begin(), lists.nodes.begin() + kept);
  }
}

}  // namespace

Topology::Topology(std::size_t nodes, LargeArray<Edge> edges, bool directed, unsigned /*threads*/)
    : directed_(directed) {
  predecessors_ = gather(nodes, [&](const auto& put) {
    for (const Edge edge : edges) {
      put(edge.target, edge.source);
      if (!directed) put(edge.source, edge.target);
    }
  });
  edges = LargeArray<Edge>();
  drop_repeats(predecessors_);
  if (directed) {
    successors_ = gather(nodes, [&](const auto& put) {
      for (Node target = 0; target < nodes; ++target) {
        for (const Node source : predecessors_[target]) put(source, target);
      }
    });
  }
  find_components();
}

void Topology::find_components() {
  // Union-find in which a node's parent is never above it.
  LargeArray<Node> parent(nodes());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root_of = [&](Node node) {
    while (parent[node] != parent[parent[node]]) node = parent[node] = parent[parent[node]];
    return parent[node];
  };
  for (Node node = 0; node < nodes(); ++node) {
    Node root = root_of(node);
    for (const Node other : predecessors_[node]) {
      if (parent[other] == root) continue;
      const Node other_root = root_of(other);
      parent[std::max(root, other_root)] = std::min(root, other_root);
      root = std::min(root, other_root);
    }
  }

  component_of_.resize(nodes());
  std::uint32_t count = 0;
  for (Node node = 0; node < nodes(); ++node) {
    component_of_[node] = parent[node] == node ? count++ : component_of_[parent[node]];
  }
  components_ = gather(count, [&](const auto& put) {
    for (Node node = 0; node < nodes(); ++node) put(component_of_[node], node);
  });
  for (std::uint32_t component = 0; component < count; ++component) {
    const std::size_t size = components_[component].size();
    largest_component_ = std::max(largest_component_, size);
    pairs_in_components_ += size * (size - 1);
  }
}

std::size_t Topology::memory_bytes() const {
  return predecessors_.memory_bytes() + successors_.memory_bytes() + components_.memory_bytes() +
         component_of_.size() * sizeof(std::uint32_t);
}

}  // namespace weir::graph
