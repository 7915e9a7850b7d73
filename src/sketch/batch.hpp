// A batch of keys of any type, with their weights, as blocks of hashes.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kernels/hash.hpp"
#include "sketch/checks.hpp"
#include "weir/keys.hpp"

namespace weir::sketch {

using Hashes = std::span<const std::uint64_t>;

/// Hashes per block: with their columns and weights they stay in the first-level cache.
inline constexpr std::size_t kBlock = 1024;
/// Integers hash faster than memory gives them. After a short block, the keys that it prefetched
/// arrive while the sketch is being updated.
inline constexpr std::size_t kIntegerBlock = 128;

Key key_at(Keys keys, std::size_t index);
void hash_keys(Keys keys, std::size_t first, std::uint64_t seed, std::span<std::uint64_t> out);
/// The keys, if they are 64-bit integers.
std::optional<kernels::Integers> as_integers(Keys keys);
bool has_text(Keys keys);

inline Weights slice(Weights weights, std::size_t first, std::size_t size) {
  return weights.empty() ? weights : weights.subspan(first, size);
}

/// The keys that count: missing ones are dropped, with their weights.
class Batch {
 public:
  explicit Batch(Keys keys, Weights weights = {});
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;

  [[nodiscard]] Keys keys() const { return keys_; }
  /// Throws OverflowError.
  [[nodiscard]] Totals totals() const { return Totals::of(keys_.size(), weights_); }

  /// Calls use(hashes, weights, index of the first key) for each block in turn.
  template <class Use>
  void for_each_block(std::uint64_t seed, Use use, std::size_t block = kBlock) const {
    alignas(64) std::array<std::uint64_t, kBlock> buffer;
    for (std::size_t first = 0; first < keys_.size(); first += block) {
      const std::span hashes(buffer.data(), std::min(block, keys_.size() - first));
      hash_keys(keys_, first, seed, hashes);
      use(Hashes(hashes), slice(weights_, first, hashes.size()), first);
    }
  }

 private:
  Keys keys_;
  Weights weights_;
  std::vector<Key> kept_keys_;
  std::vector<std::int64_t> kept_weights_;
};

}  // namespace weir::sketch
