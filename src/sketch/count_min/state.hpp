// The state of a CountMin: (hash, count) pairs while keys are few, then a grid of counters.
#pragma once

#include "codec/envelope.hpp"
#include "sketch/count_min/grid.hpp"
#include "sketch/hash_table.hpp"
#include "weir/count_min.hpp"

namespace weir::sketch {

class CountMinState {
 public:
  explicit CountMinState(const CountMin::Options& options);

  void add(const Key& key, std::int64_t weight) {
    // The commonest case, which makes no call and has no signs to track.
    if (kernels::KeyHasher::is_number(key) && weight >= 0 && !is_exact() &&
        !options_.conservative && !grid_.has_negative()) [[likely]] {
      totals_ = totals_.plus({weight, weight});
      grid_.increase(hasher_.of_number(key), weight);
    } else {
      add_any(key, weight);
    }
  }
  void add(Keys keys, Weights weights);
  void merge(const CountMinState& other);
  /// Makes it as if its weights had come with these decimals, which are no fewer than it has.
  void rescale(int decimals);
  void subtract(const CountMinState& other, CountMin::Difference difference);

  [[nodiscard]] Count estimate(const Key& key) const;
  [[nodiscard]] CountMin::InnerProduct inner_product(const CountMinState& other,
                                                     double confidence) const;

  [[nodiscard]] const CountMin::Options& options() const { return options_; }
  [[nodiscard]] GridShape shape() const { return {options_.width, options_.depth}; }
  [[nodiscard]] Totals totals() const { return totals_; }
  [[nodiscard]] bool is_exact() const { return grid_.empty(); }
  [[nodiscard]] double delta() const;
  [[nodiscard]] std::size_t memory_bytes() const {
    return sizeof(*this) + pairs_.memory_bytes() + grid_.memory_bytes();
  }

  [[nodiscard]] codec::Bytes to_bytes() const;
  static CountMinState from_bytes(codec::ByteView bytes);
  bool operator==(const CountMinState& other) const;

 private:
  struct Pair {
    std::uint64_t hash;
    std::int64_t count;

    /// Returns the change in the number of negative counts.
    std::int64_t add(std::int64_t weight) {
      const std::int64_t before = std::exchange(count, count + weight);
      return (before >> 63) - (count >> 63);
    }
    bool operator==(const Pair&) const = default;
  };

  [[nodiscard]] std::size_t exact_limit() const { return shape().cells() / 8; }
  /// The totals after taking on `change`; throws if the sketch cannot.
  [[nodiscard]] Totals totals_after(Totals change) const;
  void require_comparable(const CountMinState& other, Recipe theirs) const;
  void require_no_negative_count() const;

  void add_any(const Key& key, std::int64_t weight);
  void add_hash(std::uint64_t hash, std::int64_t weight);
  void add_block(Hashes hashes, Weights weights);
  void add_block_to_pairs(Hashes hashes, Weights weights);
  void combine(const CountMinState& other, int sign);
  [[nodiscard]] CounterGrid grid_of_pairs() const;
  void make_dense();

  CountMin::Options options_;
  kernels::KeyHasher hasher_;
  Totals totals_;
  HashTable<Pair> pairs_;
  std::int64_t negative_pairs_ = 0;
  CounterGrid grid_;
};

}  // namespace weir::sketch
