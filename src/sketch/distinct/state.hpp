// The skeleton of HyperLogLog and UltraLogLog: the hashes themselves while few, then registers.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "codec/envelope.hpp"
#include "sketch/batch.hpp"
#include "sketch/distinct/estimators.hpp"
#include "sketch/hash_table.hpp"
#include "weir/hyperloglog.hpp"

namespace weir::sketch {

class DistinctState {
 public:
  using Options = HyperLogLog::Options;
  static constexpr int kMinPrecision = 4;
  static constexpr int kMaxPrecision = 22;

  /// `kind` is kHyperLogLog or kUltraLogLog.
  DistinctState(codec::Kind kind, const Options& options);
  DistinctState(const DistinctState& other);
  DistinctState(DistinctState&&) noexcept = default;
  DistinctState& operator=(const DistinctState& other) { return *this = DistinctState(other); }
  DistinctState& operator=(DistinctState&&) noexcept = default;
  ~DistinctState() = default;

  static int precision_for_error(codec::Kind kind, double error);

  void add(const Key& key) {
    // The commonest case makes no call, so it needs no stack frame either.
    if (kernels::KeyHasher::is_number(key) && !is_exact() && !has_history()) [[likely]] {
      const std::uint64_t hash = hasher_.of_number(key);
      std::uint8_t& value = registers_[hash & (register_count() - 1)];
      // A store whose address comes this late would hold up the loads of the next call.
      if (const unsigned rank = rank_of(hash, precision_); rank > value) [[unlikely]]
        value = rank;
    } else {
      add_any(key);
    }
  }
  void add(Keys keys);
  void add_hash(std::uint64_t hash);
  void add_hashes(Hashes hashes);
  /// Whether adding it would change nothing.
  [[nodiscard]] bool covers(std::uint64_t hash) const;
  void prefetch(std::uint64_t hash) const {
    is_exact() ? hashes_.prefetch(hash)
               : __builtin_prefetch(&registers_[hash & (register_count() - 1)]);
  }
  void merge(const DistinctState& other);
  [[nodiscard]] DistinctState folded(int precision) const;
  [[nodiscard]] DistinctState without_history() const;

  [[nodiscard]] Estimate estimate(double confidence = 0.95) const;
  /// estimate() for a caller with many sketches, who finds normal_deviations() once.
  [[nodiscard]] Estimate estimate_within(double deviations) const;
  /// A copy that has registers however few its keys.
  [[nodiscard]] DistinctState dense() const;
  /// Sorted; empty unless is_exact().
  [[nodiscard]] std::vector<std::uint64_t> hashes() const;
  /// Empty while is_exact().
  [[nodiscard]] Registers registers() const {
    return {registers_.get(), is_exact() ? 0 : register_count()};
  }

  [[nodiscard]] bool is_exact() const { return registers_ == nullptr; }
  [[nodiscard]] std::size_t exact_limit() const { return register_count() / kRegistersPerExactKey; }
  [[nodiscard]] codec::Kind kind() const { return kind_; }
  [[nodiscard]] int precision() const { return precision_; }
  [[nodiscard]] std::uint64_t seed() const { return hasher_.seed(); }
  [[nodiscard]] Recipe recipe() const { return recipe_; }
  [[nodiscard]] double standard_error() const;
  [[nodiscard]] std::size_t memory_bytes() const {
    return sizeof(*this) + hashes_.memory_bytes() + registers().size();
  }

  [[nodiscard]] codec::Bytes to_bytes() const;
  /// Either kind.
  static DistinctState from_bytes(codec::ByteView bytes);
  static DistinctState from_envelope(const codec::Envelope& envelope);
  bool operator==(const DistinctState& other) const;

 private:
  struct Slot {
    std::uint64_t hash;
  };

  [[nodiscard]] bool has_history() const { return kind_ == codec::Kind::kUltraLogLog; }
  [[nodiscard]] std::size_t register_count() const { return std::size_t{1} << precision_; }
  [[nodiscard]] int max_rank() const { return 65 - precision_; }
  /// A hash with any of these bits set has a saturated rank and changes nothing.
  [[nodiscard]] std::uint64_t sieve_mask() const {
    return ((std::uint64_t{1} << saturated_rank_) - 1) << precision_;
  }

  /// The bit on top ends the count of zeros at the highest rank.
  static unsigned rank_of(std::uint64_t hash, int precision) {
    return 1 + std::countr_zero((hash >> 1 | std::uint64_t{1} << 63) >> (precision - 1));
  }

  void add_any(const Key& key);
  void insert_hash(std::uint64_t hash);
  void add_block(Hashes hashes);
  void make_dense();
  void update_registers(Hashes hashes);
  void update_after_sieve(Hashes hashes);

  HashTable<Slot> hashes_;
  std::unique_ptr<std::uint8_t[]> registers_;
  kernels::KeyHasher hasher_;
  Recipe recipe_;
  std::uint32_t updates_since_scan_ = 0;
  codec::Kind kind_;
  std::uint8_t precision_;
  std::uint8_t saturated_rank_ = 0;
};

}  // namespace weir::sketch
