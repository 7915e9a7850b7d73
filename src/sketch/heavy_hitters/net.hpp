// The state of a HeavyHitters sketch: one summary of the weight that was added to each key, and
// one of what was taken away. A key's count is the difference, and so are its bounds.
#pragma once

#include <optional>

#include "sketch/heavy_hitters/state.hpp"

namespace weir::sketch {

class NetHeavyHitters {
 public:
  explicit NetHeavyHitters(HeavyHittersState added) : added_(std::move(added)) {}

  void add(const Key& key, std::int64_t weight = 1);
  void add(Keys keys, Weights weights = {});
  /// See HeavyHittersState::add_entries.
  bool add_entries(Keys keys, Weights weights, std::span<const std::uint32_t> entries,
                   std::span<CandidateTable::Id> ids);
  /// Integers are then listed as their text, as if a text had been added.
  void note_text();
  void merge(const NetHeavyHitters& other);
  /// See HeavyHittersState::absorb().
  void absorb(const NetHeavyHitters& other);
  /// See HeavyHittersState::rescale().
  void rescale(int decimals);

  [[nodiscard]] HeavyHitters::Ranking top(std::size_t k) const;
  [[nodiscard]] HeavyHitters::Ranking above(double share, HeavyHitters::Listing listing) const;
  [[nodiscard]] Count estimate(const Key& key) const;
  /// Every key that either summary holds, in the order of a Ranking.
  [[nodiscard]] std::vector<HeavyHitters::Row> candidates() const;

  [[nodiscard]] std::int64_t total() const {
    return added_.total() - (taken_ ? taken().total() : 0);
  }
  [[nodiscard]] Totals totals() const;
  [[nodiscard]] std::int64_t floor() const { return added_.floor(); }
  /// No key that is not among the candidates has a lower count.
  [[nodiscard]] std::int64_t least_left_out() const { return taken_ ? -taken().floor() : 0; }
  [[nodiscard]] bool is_exact() const {
    return added_.is_exact() && (!taken_ || taken().is_exact());
  }
  [[nodiscard]] std::size_t capacity() const { return added_.capacity(); }
  [[nodiscard]] GridShape shape() const { return added_.shape(); }
  [[nodiscard]] std::uint64_t seed() const { return added_.seed(); }
  [[nodiscard]] Recipe recipe() const { return added_.recipe(); }
  [[nodiscard]] std::size_t memory_bytes() const {
    return added_.memory_bytes() + sizeof(taken_) + (taken_ ? taken().memory_bytes() : 0);
  }

  [[nodiscard]] codec::Bytes to_bytes() const;
  static NetHeavyHitters from_bytes(codec::ByteView bytes);

 private:
  [[nodiscard]] const HeavyHittersState& taken() const { return **taken_; }
  /// Makes it if need be.
  HeavyHittersState& taken_for_change();

  HeavyHittersState added_;
  /// Only once a negative weight has come.
  std::optional<detail::Box<HeavyHittersState>> taken_;
};

}  // namespace weir::sketch
