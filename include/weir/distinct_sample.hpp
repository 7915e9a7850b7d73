// A uniform sample of the different keys: those with the lowest hashes.
//
// It answers what a HyperLogLog cannot: how large a small overlap is, and which labels go with the
// most different keys. Exact up to `capacity` keys; beyond that a part with n keys in the sample
// has a standard error of 1 / sqrt(n). Order, merging and threads are as for HyperLogLog.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "weir/overlap.hpp"

namespace weir {
namespace sketch {
class SampleState;
}

class DistinctSample {
 public:
  struct Options {
    /// 16 to 2^24 keys, of about 50 bytes each, and their labels.
    std::size_t capacity = 65536;
    /// Only samples with the same seed merge.
    std::uint64_t seed = 0;
    Recipe recipe{};
  };
  struct Row {
    /// A number is listed as its text.
    std::string label;
    /// Its different keys.
    Estimate keys;
    friend bool operator==(const Row&, const Row&) = default;
  };

  DistinctSample();
  explicit DistinctSample(const Options& options);

  void add(const Key& key);
  void add(Keys keys);
  /// A key counts once under each label. Either all keys of a sample have labels, or none has.
  void add(const Key& key, const Key& label);
  void add(Keys keys, Keys labels);
  /// Different capacities merge to the lower one.
  void merge(const DistinctSample& other);

  // Each pair of bounds holds with probability `confidence`, and for certain while is_exact().
  [[nodiscard]] Estimate estimate(double confidence = 0.95) const;
  /// The different keys with this label. The lower bound of a label that is among the highest
  /// allows for its having been chosen for that.
  [[nodiscard]] Estimate estimate_for(const Key& label, double confidence = 0.95) const;
  /// The k labels with the most different keys, the most first.
  [[nodiscard]] std::vector<Row> top(std::size_t k, double confidence = 0.95) const;

  [[nodiscard]] bool is_exact() const;
  [[nodiscard]] std::size_t capacity() const;
  [[nodiscard]] std::uint64_t seed() const;
  [[nodiscard]] Recipe recipe() const;
  [[nodiscard]] std::size_t memory_bytes() const;

  [[nodiscard]] std::vector<std::uint8_t> to_bytes() const;
  static DistinctSample from_bytes(std::span<const std::uint8_t> bytes);
  bool operator==(const DistinctSample& other) const;

 private:
  friend struct detail::Access;
  explicit DistinctSample(detail::Box<sketch::SampleState> state);
  detail::Box<sketch::SampleState> state_;
};

/// Each part is counted in the samples themselves, so its error follows its own size, and the
/// estimates add up only roughly.
Overlap overlap(const DistinctSample& a, const DistinctSample& b, double confidence = 0.95);

}  // namespace weir
