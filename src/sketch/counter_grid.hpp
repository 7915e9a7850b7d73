// The rows of counters of a Count-Min sketch. Callers rule out overflow through their Totals.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "codec/bytes.hpp"
#include "kernels/columns.hpp"
#include "sketch/batch.hpp"

namespace weir::sketch {

struct GridShape {
  static constexpr std::size_t kMaxWidth = std::size_t{1} << 31;
  static constexpr std::size_t kMaxDepth = 64;
  static constexpr std::size_t kMaxCells = std::size_t{1} << 32;

  std::size_t width;
  std::size_t depth;

  /// ceil(e / epsilon) by ceil(ln(1 / delta)).
  static GridShape for_error(double epsilon, double delta);
  static GridShape read(codec::Reader& in);
  void write(codec::Writer& out) const;
  void require_valid() const;
  void require_same(GridShape other) const;
  [[nodiscard]] std::size_t cells() const { return width * depth; }
  [[nodiscard]] double epsilon() const;

  friend bool operator==(const GridShape&, const GridShape&) = default;
};

class CounterGrid {
 public:
  /// No counters: the state of a sketch that is still exact.
  CounterGrid() = default;
  CounterGrid(GridShape shape, std::uint64_t seed);

  [[nodiscard]] bool empty() const { return cells_.empty(); }
  [[nodiscard]] std::size_t depth() const { return rows_.size(); }
  [[nodiscard]] std::span<const std::int64_t> row(std::size_t index) const {
    return std::span(cells_).subspan(index * width_, width_);
  }
  [[nodiscard]] bool has_negative() const { return negative_cells_ != 0; }
  [[nodiscard]] std::size_t memory_bytes() const {
    return cells_.size() * sizeof(std::int64_t) + rows_.size() * sizeof(kernels::RowHash);
  }

  /// At most kBlock hashes.
  void add(Hashes hashes, Weights weights);
  void add(std::uint64_t hash, std::int64_t weight);
  /// Adds or, with a sign of -1, subtracts a grid of the same shape and seed.
  void add(const CounterGrid& other, int sign = 1);

  /// A key whose count would pass the ceiling of add_conservatively.
  struct Overflowing {
    std::uint32_t index;
    std::int64_t count_before;
  };
  /// Raises a key's counters only as far as their minimum plus its weight, and never above
  /// `ceiling`. Lists the keys that the ceiling held back in `out` and returns their number.
  std::size_t add_conservatively(Hashes hashes, Weights weights, std::int64_t ceiling,
                                 Overflowing* out);
  /// Makes each of a key's counters at least `count`, which is not negative.
  void raise(std::uint64_t hash, std::int64_t count);

  [[nodiscard]] std::int64_t minimum(std::uint64_t hash) const;
  /// Over an odd number of rows: the last row of an even depth is left out.
  [[nodiscard]] std::int64_t median(std::uint64_t hash) const;

  void write(codec::Writer& out) const;
  static CounterGrid read(codec::Reader& in, GridShape shape, std::uint64_t seed);
  /// Refuses, as damaged, rows that these totals cannot have made. Unless `linear`, a row may sum
  /// to less than the total.
  void verify(Totals totals, bool linear) const;

  bool operator==(const CounterGrid& other) const { return cells_ == other.cells_; }

 private:
  [[nodiscard]] std::size_t cell_of(std::uint64_t hash, std::size_t row) const {
    return row * width_ + rows_[row](hash);
  }
  [[nodiscard]] bool outgrows_cache() const;
  void add_to(std::int64_t& cell, std::int64_t weight) {
    negative_cells_ += std::int64_t{cell + weight < 0} - std::int64_t{cell < 0};
    cell += weight;
  }

  std::vector<std::int64_t> cells_;
  std::vector<kernels::RowHash> rows_;
  std::size_t width_ = 0;
  std::int64_t negative_cells_ = 0;
};

}  // namespace weir::sketch
