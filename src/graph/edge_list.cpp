#include "graph/edge_list.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <string>

#include "sketch/distinct_counter.hpp"
#include "sketch/hash_table.hpp"

namespace weir::graph {
namespace {

using sketch::kBlock;

constexpr Node kNoNode = ~Node{0};
constexpr std::size_t kMostNodes = 1'000'000'000;
/// The lists of neighbours are built while the edges are still held.
constexpr std::size_t kBytesPerEdge = sizeof(Edge) + 2 * sizeof(Node);

bool is_missing(Keys keys, std::size_t index) {
  return sketch::key_at(keys, index).type() == Key::Type::kMissing;
}

std::string in_units(std::size_t bytes) {
  constexpr std::size_t kMebibyte = 1 << 20;
  return bytes < 10 * kMebibyte ? std::to_string(bytes) + " bytes"
                                : std::to_string((bytes + kMebibyte - 1) / kMebibyte) + " MiB";
}

}  // namespace

void refuse_for_memory(std::size_t needed, std::size_t limit, std::string_view advice) {
  throw InvalidArgument("the graph needs at least " + in_units(needed) +
                        ", and the memory limit is " + in_units(limit) + ": " +
                        std::string(advice));
}

EdgeList::EdgeList(const GraphOptions& options) : options_(options) {
  using sketch::DistinctCounter;
  if (options.precision) {
    sketch::require_within("precision", *options.precision, DistinctCounter::kMinPrecision,
                           DistinctCounter::kMaxPrecision);
  }
  sketch::require_fraction("confidence", options.confidence);
}

void EdgeList::add(Keys sources, Keys targets) {
  if (sources.size() != targets.size()) {
    throw InvalidArgument("there are " + std::to_string(sources.size()) + " sources and " +
                          std::to_string(targets.size()) + " targets: an edge needs one of each");
  }
  const auto is_complete = [](Keys keys) {
    return sketch::Batch(keys).keys().size() == keys.size();
  };
  if (is_complete(sources) && is_complete(targets)) return add_complete(sources, targets);

  std::vector<Key> kept_sources;
  std::vector<Key> kept_targets;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (is_missing(sources, i) || is_missing(targets, i)) continue;
    kept_sources.push_back(sketch::key_at(sources, i));
    kept_targets.push_back(sketch::key_at(targets, i));
  }
  add_complete(kept_sources, kept_targets);
}

void EdgeList::add_complete(Keys sources, Keys targets) {
  const bool has_text = sketch::has_text(sources) || sketch::has_text(targets);
  alignas(64) std::array<std::uint64_t, kBlock> source_hashes;
  alignas(64) std::array<std::uint64_t, kBlock> target_hashes;
  std::array<Node, kBlock> from;
  std::array<Node, kBlock> to;
  for (std::size_t first = 0; first < sources.size(); first += kBlock) {
    const std::size_t size = std::min(kBlock, sources.size() - first);
    sketch::hash_keys(sources, first, options_.seed, {source_hashes.data(), size});
    sketch::hash_keys(targets, first, options_.seed, {target_hashes.data(), size});

    const std::scoped_lock lock(mutex_);
    nodes_.has_text = nodes_.has_text || has_text;
    reserve_index(nodes_.size() + 2 * size);
    number({source_hashes.data(), size}, sources, first, from.data());
    number({target_hashes.data(), size}, targets, first, to.data());
    for (std::size_t i = 0; i < size; ++i) {
      if (from[i] != to[i]) edges_.push_back({from[i], to[i]});
    }
    keep_within_memory();
  }
}

// In three passes, so that the cache misses of each overlap.
void EdgeList::number(sketch::Hashes hashes, Keys keys, std::size_t first, Node* out) {
  const std::size_t slots = index_.size();
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    out[i] = sketch::home_slot(hashes[i], slots);
    __builtin_prefetch(&index_[out[i]]);
  }
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    const Node node = index_[out[i]];
    __builtin_prefetch(nodes_.hashes.data() + (node == kNoNode ? 0 : node));
  }
  for (std::size_t i = 0; i < hashes.size(); ++i) {
    std::size_t slot = out[i];
    while (index_[slot] != kNoNode && nodes_.hashes[index_[slot]] != hashes[i]) {
      slot = (slot + 1) & (slots - 1);
    }
    if (index_[slot] == kNoNode)
      index_[slot] = add_node(hashes[i], sketch::key_at(keys, first + i));
    out[i] = index_[slot];
  }
}

Node EdgeList::add_node(std::uint64_t hash, Key name) {
  if (nodes_.size() == kMostNodes) {
    throw InvalidArgument("a graph can have at most " + std::to_string(kMostNodes) + " nodes");
  }
  if (options_.central != 0) {
    const sketch::StoredKey& stored = nodes_.names.emplace_back(sketch::StoredKey::of(name));
    nodes_.name_bytes += sizeof stored + stored.bytes.size();
  }
  nodes_.hashes.push_back(hash);
  return nodes_.size() - 1;
}

void EdgeList::reserve_index(std::size_t nodes) {
  if (2 * nodes <= index_.size()) return;
  const std::size_t slots = std::bit_ceil(2 * nodes);
  index_ = LargeArray<Node>(slots, kNoNode);
  for (Node node = 0; node < nodes_.size(); ++node) {
    std::size_t slot = sketch::home_slot(nodes_.hashes[node], slots);
    while (index_[slot] != kNoNode) slot = (slot + 1) & (slots - 1);
    index_[slot] = node;
  }
}

void EdgeList::keep_within_memory() {
  const auto needed = [this](std::size_t edges) {
    return nodes_.memory_bytes() + index_.size() * sizeof(Node) + edges * kBytesPerEdge;
  };
  if (needed(edges_.size()) <= options_.memory) return;

  if (!options_.directed) {
    for (Edge& edge : edges_) {
      if (edge.source > edge.target) std::swap(edge.source, edge.target);
    }
  }
  std::ranges::sort(edges_);
  edges_.erase(std::ranges::unique(edges_).begin(), edges_.end());
  // Without room to spare, the edges would be sorted again for every block.
  const std::size_t with_room = needed(edges_.size() + edges_.size() / 8);
  if (with_room > options_.memory) refuse_for_memory(with_room, options_.memory, "raise it");
}

EdgeList::Content EdgeList::take() && {
  index_ = LargeArray<Node>();
  return {std::move(nodes_), std::move(edges_)};
}

}  // namespace weir::graph
