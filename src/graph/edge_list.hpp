// Collects edges between named nodes, and numbers the nodes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

#include "graph/large_array.hpp"
#include "sketch/candidate_table.hpp"
#include "weir/graph.hpp"

namespace weir::graph {

using Node = std::uint32_t;

struct Edge {
  Node source;
  Node target;
  friend auto operator<=>(const Edge&, const Edge&) = default;
};

struct Nodes {
  LargeArray<std::uint64_t> hashes;
  /// Empty unless central nodes were asked for.
  std::vector<sketch::StoredKey> names;
  std::size_t name_bytes = 0;
  bool has_text = false;

  [[nodiscard]] std::size_t size() const { return hashes.size(); }
  [[nodiscard]] std::size_t memory_bytes() const {
    return size() * sizeof(std::uint64_t) + name_bytes;
  }
};

/// Throws the InvalidArgument for a graph that needs at least `needed` bytes.
[[noreturn]] void refuse_for_memory(std::size_t needed, std::size_t limit, std::string_view advice);

class EdgeList {
 public:
  /// Checks all the options.
  explicit EdgeList(const GraphOptions& options);

  /// Any number of threads may call this together.
  void add(Keys sources, Keys targets);

  [[nodiscard]] const GraphOptions& options() const { return options_; }

  struct Content {
    Nodes nodes;
    /// With repeats, without self-loops.
    LargeArray<Edge> edges;
  };
  Content take() &&;

 private:
  void add_complete(Keys sources, Keys targets);
  void number(sketch::Hashes hashes, Keys keys, std::size_t first, Node* out);
  Node add_node(std::uint64_t hash, Key name);
  void reserve_index(std::size_t nodes);
  void keep_within_memory();

  GraphOptions options_;
  std::mutex mutex_;
  Nodes nodes_;
  /// Open addressing, from a hash to its node.
  LargeArray<Node> index_;
  LargeArray<Edge> edges_;
};

}  // namespace weir::graph
