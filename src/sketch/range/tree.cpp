#include "sketch/range/tree.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "sketch/range/rounding.hpp"

namespace weir::sketch {
namespace {

/// Exact counters allowed for each exact value. At the default, 2^20 of them fit.
constexpr std::size_t kCountersPerValue = 32;
constexpr std::size_t kPouredAtOnce = std::size_t{1} << 15;
constexpr std::size_t kListedAtOnce = std::size_t{1} << 16;

struct NodeList {
  void append(const Pages& pages, std::uint64_t page, int sign) {
    const Pages::Counters counters = pages.counters(page);
    for (std::size_t i = 0; i < Pages::kSize; ++i) {
      // The first node goes in even if empty, so that the page stays touched.
      if (counters[i] == 0 && i != 0) continue;
      nodes.push_back(page * Pages::kSize + i);
      weights.push_back(sign * counters[i]);
    }
  }

  std::vector<std::uint64_t> nodes;
  std::vector<std::int64_t> weights;
};

}  // namespace

TreeShape TreeShape::of(const RangeSketch::Options& options) {
  const std::size_t max_pages = options.exact_values * kCountersPerValue / Pages::kSize;
  const std::uint64_t last_cell =
      options.domain == Domain::kDecimal ? Rounding(options.digits).last_cell() : ~std::uint64_t{0};
  std::size_t levels = 0;
  for (auto page = last_cell >> Pages::kBits; page >= max_pages; page >>= Level::kBits) ++levels;
  // A query meets two blocks on each level, and its bounds differ by what else fell into them.
  const double share_per_block = options.epsilon / (2 * std::max<std::size_t>(levels, 1));
  return {max_pages, levels, GridShape::for_error(share_per_block, options.delta), options.seed};
}

void RangeTree::add(Codes cells, Weights weights) { add_nodes(0, cells, weights); }

void RangeTree::add_nodes(std::size_t height, Codes nodes, Weights weights) {
  const auto shift_to = [height](std::size_t level) { return Level::kBits * (level - height); };
  while (true) {
    const std::size_t added = pages_.add(nodes, shift_to(levels_.size()), weights);
    for (std::size_t level = height; level < levels_.size(); ++level) {
      levels_[level].add(nodes.first(added), shift_to(level), slice(weights, 0, added));
    }
    if (added == nodes.size()) return;
    nodes = nodes.subspan(added);
    weights = slice(weights, added, nodes.size());
    coarsen();
  }
}

void RangeTree::add_pages(std::size_t height, const Pages& pages, int sign) {
  NodeList list;
  for (const std::uint64_t page : pages.numbers()) {
    list.append(pages, page, sign);
    if (list.nodes.size() + Pages::kSize > kPouredAtOnce) {
      add_nodes(height, list.nodes, list.weights);
      list = {};
    }
  }
  add_nodes(height, list.nodes, list.weights);
}

void RangeTree::coarsen() {
  const std::size_t height = levels_.size();
  std::optional<Pages> old = std::exchange(pages_, Pages(shape_.max_pages));
  // Scattered values leave the pages nearly empty. A list of them frees the pages for the level.
  NodeList list;
  for (const std::uint64_t page : old->numbers()) {
    if (list.nodes.size() < kListedAtOnce) list.append(*old, page, 1);
  }
  if (list.nodes.size() < kListedAtOnce) {
    old.reset();
  } else {
    list = {};
  }
  levels_.emplace_back(shape_.level, shape_.seed, height);
  old ? add_pages(height, *old, 1) : add_nodes(height, list.nodes, list.weights);
}

void RangeTree::add(const RangeTree& other, int sign) {
  const std::size_t height = other.levels_.size();
  while (levels_.size() < height) coarsen();
  for (std::size_t level = 0; level < height; ++level)
    levels_[level].add(other.levels_[level], sign);
  add_pages(height, other.pages_, sign);
}

bool RangeTree::has_negative() const {
  return pages_.has_negative() || std::ranges::any_of(levels_, &Level::has_negative);
}

void RangeTree::write(codec::Writer& out) const {
  out.varint(levels_.size());
  out.varint(pages_.size());
  std::uint64_t next = 0;
  for (const std::uint64_t page : pages_.numbers()) {
    out.varint(page - std::exchange(next, page + 1));
    for (const std::int64_t count : pages_.counters(page)) out.signed_varint(count);
  }
  for (const Level& level : levels_) level.write(out);
}

RangeTree RangeTree::read(codec::Reader& in, const TreeShape& shape, Totals totals,
                          Interval cells) {
  const std::size_t levels = in.varint(0, shape.max_levels, "the number of levels");
  const std::size_t pages = in.count(Pages::kSize + 1);
  if (pages == 0 || pages > shape.max_pages) codec::damaged("the number of pages is out of range");
  if (levels * Level::counters(shape.level) > in.remaining()) {
    codec::damaged("it has fewer counters than its size says");
  }

  RangeTree tree(shape);
  const Interval nodes{cells.first >> (Level::kBits * levels),
                       cells.last >> (Level::kBits * levels)};
  const Interval numbers{nodes.first >> Pages::kBits, nodes.last >> Pages::kBits};
  CounterCheck check;
  for (std::uint64_t i = 0, next = 0; i < pages; ++i) {
    const std::uint64_t page = next + in.varint(0, numbers.last, "a page's number");
    if (page > numbers.last || (i == 0 && page != numbers.first) ||
        (i + 1 == pages && page != numbers.last)) {
      codec::damaged("its pages do not match its least and greatest value");
    }
    next = page + 1;
    std::int64_t* const counters = tree.pages_.touch(page);
    for (std::uint64_t place = 0, node = page * Pages::kSize; place < Pages::kSize;
         ++place, ++node) {
      counters[place] = check.read(in);
      if (counters[place] != 0 && !nodes.covers({node, node})) {
        codec::damaged("it counts something beyond its least and greatest value");
      }
    }
  }
  check.require(totals);
  for (std::size_t level = 0; level < levels; ++level) {
    tree.levels_.emplace_back(shape.level, shape.seed, level).read(in, totals);
  }
  return tree;
}

}  // namespace weir::sketch
