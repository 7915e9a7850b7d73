// How often did this key occur?
//
// Exact up to width * depth / 8 different keys. Beyond that, with N the total weight:
//  - while no count is below zero, an estimate is never under the truth, and is over it by more
//    than epsilon * N with probability at most delta;
//  - with signed counts, it is within 3 * epsilon * (sum of the weights' magnitudes) on either
//    side, except with probability delta().
// Unless updates are conservative, the same updates give the same bytes whatever their order,
// batching or merge tree. Use one sketch per thread and merge them; const calls may run together.
//
// Its error follows the weight of all keys, so as a rate limit it blocks the innocent: see
// RateLimiter.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "weir/detail/box.hpp"
#include "weir/error.hpp"
#include "weir/estimate.hpp"
#include "weir/keys.hpp"
#include "weir/recipe.hpp"

namespace weir {

namespace sketch {
class CountMinState;
}

class CountMin {
 public:
  struct Options {
    /// Counters in a row, 8 bytes each, up to 2^31: epsilon is e / width.
    std::size_t width = 27183;
    /// Rows, up to 64: delta is exp(-depth). It must be odd for signed counts.
    std::size_t depth = 5;
    /// Closer estimates, at the price of deletes, subtraction and inner products.
    bool conservative = false;
    /// Counts may end below zero, so estimates are medians with wider bounds.
    bool signed_counts = false;
    std::uint64_t seed = 0;
    Recipe recipe{};
  };

  /// Options with the size given as the error to stay within.
  struct Goal {
    double epsilon = 1e-4;
    double delta = 0.01;
    bool conservative = false;
    bool signed_counts = false;
    std::uint64_t seed = 0;
    Recipe recipe{};
  };

  /// The size of an equi-join.
  struct InnerProduct {
    /// Unbiased, with bounds that hold at the confidence asked for.
    Estimate size;
    /// Always true, but often far too high. Infinite for signed counts.
    double certain_upper = 0;
  };

  /// What the caller knows about the result of a subtraction.
  enum class Difference { kSigned, kNeverNegative };

  CountMin();
  explicit CountMin(const Options& options);
  static CountMin for_error(const Goal& goal);

  /// A negative weight deletes. It may come before its insert, or in another shard.
  void add(const Key& key, std::int64_t weight = 1);
  void add(Keys keys, Weights weights = {});
  /// The result has signed counts if either side has.
  void merge(const CountMin& other);
  void subtract(const CountMin& other, Difference difference = Difference::kSigned);

  /// Without signed counts `upper` is certain, and a count seen to be below zero anywhere in the
  /// sketch throws NegativeCountError.
  [[nodiscard]] Count estimate(const Key& key) const;
  [[nodiscard]] std::vector<Count> estimate(Keys keys) const;
  [[nodiscard]] InnerProduct inner_product(const CountMin& other, double confidence = 0.95) const;

  /// The sum of all weights.
  [[nodiscard]] std::int64_t total() const;
  [[nodiscard]] bool is_exact() const;
  [[nodiscard]] std::size_t width() const;
  [[nodiscard]] std::size_t depth() const;
  [[nodiscard]] double epsilon() const;
  /// The probability that the bounds of one estimate miss the truth, at most.
  [[nodiscard]] double delta() const;
  [[nodiscard]] bool conservative() const;
  [[nodiscard]] bool signed_counts() const;
  [[nodiscard]] std::uint64_t seed() const;
  [[nodiscard]] Recipe recipe() const;
  [[nodiscard]] std::size_t memory_bytes() const;

  [[nodiscard]] std::vector<std::uint8_t> to_bytes() const;
  static CountMin from_bytes(std::span<const std::uint8_t> bytes);
  bool operator==(const CountMin& other) const;

 private:
  friend struct detail::Access;
  explicit CountMin(detail::Box<sketch::CountMinState> state);
  detail::Box<sketch::CountMinState> state_;
};

}  // namespace weir
