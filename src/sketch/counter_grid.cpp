#include "sketch/counter_grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "kernels/bits.hpp"
#include "weir/error.hpp"

namespace weir::sketch {
namespace {

constexpr std::size_t kPrefetchAhead = 48;
/// The columns of all rows for a run of keys, row after row.
constexpr std::size_t kColumnBuffer = 2048;

/// kDepth is the depth if it is known when compiling, which unrolls the loops, or else 0.
template <std::size_t kDepth>
std::size_t update_conservatively(std::int64_t* cells, std::size_t width, std::size_t any_depth,
                                  const std::uint32_t* columns, std::size_t size, Weights weights,
                                  std::int64_t ceiling, std::size_t first,
                                  CounterGrid::Overflowing* out) {
  const std::size_t depth = kDepth != 0 ? kDepth : any_depth;
  std::size_t listed = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const auto cell = [&](std::size_t row) -> std::int64_t& {
      return cells[row * width + columns[row * size + i]];
    };
    std::int64_t before = cell(0);
    for (std::size_t row = 1; row < depth; ++row) before = std::min(before, cell(row));
    std::int64_t after = before + (weights.empty() ? 1 : weights[first + i]);
    if (after > ceiling) [[unlikely]] {
      out[listed++] = {static_cast<std::uint32_t>(first + i), before};
      after = ceiling;
    }
    for (std::size_t row = 0; row < depth; ++row) cell(row) = std::max(cell(row), after);
  }
  return listed;
}

}  // namespace

GridShape GridShape::for_error(double epsilon, double delta) {
  require_fraction("epsilon", epsilon);
  require_fraction("delta", delta);
  require_within("epsilon", epsilon, 1.3e-9, 1);
  require_within("delta", delta, 1e-27, 1);
  // So that a sketch's own epsilon and delta give its shape back, whichever way they were rounded.
  constexpr double kSlack = 1 - 1e-12;
  return {static_cast<std::size_t>(std::ceil(kSlack * std::numbers::e / epsilon)),
          static_cast<std::size_t>(std::ceil(kSlack * -std::log(delta)))};
}

GridShape GridShape::read(codec::Reader& in) {
  const std::size_t width = in.varint(1, kMaxWidth, "the width");
  return {width, in.varint(1, std::min(kMaxDepth, kMaxCells / width), "the depth")};
}

void GridShape::write(codec::Writer& out) const {
  out.varint(width);
  out.varint(depth);
}

void GridShape::require_valid() const {
  require_within("width", width, 1, kMaxWidth);
  require_within("depth", depth, 1, kMaxDepth);
  require_within("width times depth", cells(), 1, kMaxCells);
}

void GridShape::require_same(GridShape other) const {
  sketch::require_same("width, which epsilon sets", width, other.width);
  sketch::require_same("depth, which delta sets", depth, other.depth);
}

double GridShape::epsilon() const { return std::numbers::e / width; }

CounterGrid::CounterGrid(GridShape shape, std::uint64_t seed)
    : cells_(shape.cells()), width_(shape.width) {
  rows_.reserve(shape.depth);
  for (std::size_t row = 0; row < shape.depth; ++row) rows_.emplace_back(seed, row, width_);
}

bool CounterGrid::outgrows_cache() const { return cells_.size() > (std::size_t{1} << 18); }

void CounterGrid::add(Hashes hashes, Weights weights) {
  alignas(64) std::array<std::uint32_t, kBlock + kPrefetchAhead> columns;
  const std::size_t size = hashes.size();
  std::fill_n(&columns[size], kPrefetchAhead, 0);
  for (std::size_t r = 0; r < depth(); ++r) {
    kernels::find_columns(hashes, rows_[r], columns.data());
    std::int64_t* const row = &cells_[r * width_];
    if (!weights.empty() || has_negative()) {
      std::int64_t negatives = 0;
      for (std::size_t i = 0; i < size; ++i) {
        __builtin_prefetch(row + columns[i + kPrefetchAhead], 1);
        const std::int64_t before = row[columns[i]];
        const std::int64_t after = before + (weights.empty() ? 1 : weights[i]);
        row[columns[i]] = after;
        negatives += (before >> 63) - (after >> 63);
      }
      negative_cells_ += negatives;
    } else if (outgrows_cache()) {
      for (std::size_t i = 0; i < size; ++i) {
        __builtin_prefetch(row + columns[i + kPrefetchAhead], 1);
        ++row[columns[i]];
      }
    } else {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < size; ++i) ++row[columns[i]];
    }
  }
}

void CounterGrid::add(std::uint64_t hash, std::int64_t weight) {
  for (std::size_t row = 0; row < depth(); ++row) add_to(cells_[cell_of(hash, row)], weight);
}

void CounterGrid::add(const CounterGrid& other, int sign) {
  for (std::size_t i = 0; i < cells_.size(); ++i) add_to(cells_[i], sign * other.cells_[i]);
}

std::size_t CounterGrid::add_conservatively(Hashes hashes, Weights weights, std::int64_t ceiling,
                                            Overflowing* out) {
  alignas(64) std::array<std::uint32_t, kColumnBuffer> columns;
  const auto update = depth() == 2   ? update_conservatively<2>
                      : depth() == 5 ? update_conservatively<5>
                                     : update_conservatively<0>;
  const std::size_t run = outgrows_cache() ? 32 : kColumnBuffer / depth();
  std::size_t listed = 0;
  for (std::size_t first = 0; first < hashes.size(); first += run) {
    const std::size_t size = std::min(run, hashes.size() - first);
    for (std::size_t row = 0; row < depth(); ++row) {
      kernels::find_columns(hashes.subspan(first, size), rows_[row], &columns[row * size]);
      for (std::size_t i = 0; outgrows_cache() && i < size; ++i) {
        __builtin_prefetch(&cells_[row * width_ + columns[row * size + i]], 1);
      }
    }
    listed += update(cells_.data(), width_, depth(), columns.data(), size, weights, ceiling, first,
                     out + listed);
  }
  return listed;
}

void CounterGrid::raise(std::uint64_t hash, std::int64_t count) {
  for (std::size_t row = 0; row < depth(); ++row) {
    std::int64_t& cell = cells_[cell_of(hash, row)];
    cell = std::max(cell, count);
  }
}

std::int64_t CounterGrid::minimum(std::uint64_t hash) const {
  std::int64_t least = std::numeric_limits<std::int64_t>::max();
  for (std::size_t row = 0; row < depth(); ++row)
    least = std::min(least, cells_[cell_of(hash, row)]);
  return least;
}

std::int64_t CounterGrid::median(std::uint64_t hash) const {
  std::array<std::int64_t, GridShape::kMaxDepth> counts{};
  const std::size_t odd = (depth() - 1) | 1;
  for (std::size_t row = 0; row < odd; ++row) counts[row] = cells_[cell_of(hash, row)];
  std::nth_element(counts.begin(), counts.begin() + odd / 2, counts.begin() + odd);
  return counts[odd / 2];
}

void CounterGrid::write(codec::Writer& out) const {
  for (const std::int64_t cell : cells_) out.signed_varint(cell);
}

CounterGrid CounterGrid::read(codec::Reader& in, GridShape shape, std::uint64_t seed) {
  if (shape.cells() > in.remaining()) codec::damaged("it has fewer counters than its size says");
  CounterGrid grid(shape, seed);
  for (std::int64_t& cell : grid.cells_) grid.add_to(cell, in.signed_varint());
  return grid;
}

void CounterGrid::verify(Totals totals, bool linear) const {
  constexpr std::string_view kWrongSum = "its counters do not add up to its total";
  kernels::Int128 all_rows = 0;
  for (std::size_t r = 0; r < depth(); ++r) {
    kernels::Int128 sum = 0;
    kernels::Int128 magnitude = 0;
    for (const kernels::Int128 cell : row(r)) {
      sum += cell;
      magnitude += cell < 0 ? -cell : cell;
    }
    if (magnitude > totals.magnitude || sum != (linear ? totals.sum : magnitude)) {
      codec::damaged(kWrongSum);
    }
    all_rows += magnitude;
  }
  // A conservative update adds its whole weight to one counter at least.
  if (!linear && all_rows < totals.sum) codec::damaged(kWrongSum);
}

}  // namespace weir::sketch
