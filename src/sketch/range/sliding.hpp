// The quantiles of a sliding window, without a merge for each place of it.
//
// All values are numbered in order, so a window is an array of counts, to which one period is added
// and from which another is taken. Rounding keeps order, so the answer of the merged sketch follows
// from the true value at the rank.
#pragma once

#include <vector>

#include "sketch/hash_table.hpp"
#include "sketch/range/state.hpp"

namespace weir::sketch {

class SlidingQuantiles {
 public:
  explicit SlidingQuantiles(const RangeSketch::Options& options) : options_(options) {}

  /// Adds the next period. False if it is more than plain values, and so must be merged.
  bool add_period(const RangeState& period);
  bool add_period(Codes codes, Weights weights = {});
  /// After the last period. False if a merged sketch might have Count-Min levels, or decimals that
  /// are too large to be whole.
  bool prepare();

  /// Makes the window those periods from `begin` up to `end`. Neither may move back.
  void move_to(std::size_t begin, std::size_t end);

  // As RangeSketch has them.
  [[nodiscard]] std::int64_t total() const { return total_; }
  [[nodiscard]] bool is_exact() const {
    return options_.domain != Domain::kDecimal || different_ <= options_.exact_values;
  }
  [[nodiscard]] Bounded<Value> quantile(double q) const;

  [[nodiscard]] std::size_t memory_bytes() const { return bytes_ + 3 * numbers_.memory_bytes(); }

 private:
  struct Slot {
    std::uint64_t hash;
    /// From 1.
    std::uint32_t number;
  };
  struct Period {
    std::vector<std::uint32_t> values;
    std::vector<std::int64_t> weights;
  };

  void count(const Period& period, int sign);
  [[nodiscard]] std::uint64_t code_at_rank(std::int64_t rank) const;

  RangeSketch::Options options_;
  HashTable<Slot> numbers_;
  /// The different codes: as they came, and after prepare() in order.
  std::vector<std::uint64_t> codes_;
  std::vector<Period> periods_;
  Totals all_;
  std::size_t bytes_ = 0;

  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::vector<std::int64_t> counts_;
  /// The sum of each 2^shift_ counts.
  std::vector<std::int64_t> sums_;
  int shift_ = 0;
  std::size_t different_ = 0;
  std::int64_t total_ = 0;
};

}  // namespace weir::sketch
