// The heavy hitters of weights that are never negative.
//
// A key is counted in one place at a time: exactly in the table, or else in the grid, whose
// minimum is then an upper bound on its count. No counter of the grid exceeds the floor; a key that
// would take one past it moves to the table, and an evicted key leaves its bound in the grid.
#pragma once

#include "codec/envelope.hpp"
#include "sketch/heavy_hitters/bound_grid.hpp"
#include "sketch/heavy_hitters/candidates.hpp"
#include "weir/heavy_hitters.hpp"

namespace weir::sketch {

class HeavyHittersState {
 public:
  static constexpr std::size_t kMaxCapacity = std::size_t{1} << 26;

  HeavyHittersState(std::size_t capacity, GridShape shape, std::uint64_t seed, Recipe recipe);

  static std::size_t capacity_for_top(std::size_t k);
  static std::size_t capacity_for_share(double share);

  void add(const Key& key, std::int64_t weight = 1);
  void add(Keys keys, Weights weights = {});
  /// The same for keys that are these entries of a dictionary, with one look-up for each entry,
  /// which `ids` remembers. False, with nothing done, if a key might have to be evicted.
  bool add_entries(Keys keys, Weights weights, std::span<const std::uint32_t> entries,
                   std::span<CandidateTable::Id> ids);
  void note_text() { saw_text_ = true; }
  void merge(const HeavyHittersState& other);
  /// Makes it as if its weights had come with these decimals, which are no fewer than it has.
  void rescale(int decimals);
  /// A merge with the same parameters that takes a few exact keys in the time of adding them. Its
  /// bounds are as sure as those of merge(), but not the same.
  void absorb(const HeavyHittersState& other);

  [[nodiscard]] HeavyHitters::Ranking top(std::size_t k) const;
  [[nodiscard]] Count estimate(const Key& key) const;
  /// Every candidate, in the order of a Ranking.
  [[nodiscard]] std::vector<HeavyHitters::Row> candidates() const;

  [[nodiscard]] bool saw_text() const { return saw_text_; }
  [[nodiscard]] std::int64_t total() const { return total_; }
  [[nodiscard]] std::int64_t floor() const { return grid_.floor(); }
  [[nodiscard]] bool is_exact() const { return floor() == 0; }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  [[nodiscard]] GridShape shape() const { return shape_; }
  [[nodiscard]] std::uint64_t seed() const { return seed_; }
  [[nodiscard]] Recipe recipe() const { return recipe_; }
  [[nodiscard]] std::size_t memory_bytes() const {
    return sizeof(*this) + table_.memory_bytes() + grid_.memory_bytes();
  }

  [[nodiscard]] codec::Bytes to_bytes() const;
  static HeavyHittersState from_bytes(codec::ByteView bytes);

 private:
  /// The total after taking on `change`; throws OverflowError.
  [[nodiscard]] std::int64_t total_after(Totals change) const;
  void add_block(Hashes hashes, Weights weights, Keys keys, std::size_t first);
  void evict_down_to(std::size_t keep);
  [[nodiscard]] bool ranks_before(CandidateTable::Id a, CandidateTable::Id b) const;
  [[nodiscard]] std::vector<HeavyHitters::Row> rows_of(
      std::span<const CandidateTable::Id> ids) const;

  CandidateTable table_;
  BoundGrid grid_;
  std::size_t capacity_;
  GridShape shape_;
  std::uint64_t seed_;
  std::int64_t total_ = 0;
  Recipe recipe_;
  bool saw_text_ = false;
};

}  // namespace weir::sketch
