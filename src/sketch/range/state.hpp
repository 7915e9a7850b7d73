// The state of a RangeSketch: the values themselves while they are few, then a tree of cells.
// A cell is a code or, for decimals, the number of a rounded value.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "codec/envelope.hpp"
#include "sketch/range/exact_values.hpp"
#include "sketch/range/rounding.hpp"
#include "sketch/range/tree.hpp"

namespace weir::sketch {

class RangeState {
 public:
  /// Each value, or each page, in order, with the weight up to and including it.
  using RunningTotals = std::vector<Weighted>;

  explicit RangeState(const RangeSketch::Options& options);

  void add(const Value& value, std::int64_t weight);
  void add(Keys values, Weights weights);
  void add(std::span<const Address> addresses, Weights weights);
  /// Values that are codes already.
  void add_ordinals(Codes codes, Weights weights);
  /// Merges or, with a sign of -1, subtracts.
  void combine(const RangeState& other, int sign);
  /// Makes it as if its weights had come with these decimals, which are no fewer than it has.
  void rescale(int decimals);

  [[nodiscard]] const RangeSketch::Options& options() const { return options_; }
  [[nodiscard]] Totals totals() const { return totals_; }
  /// From the least code ever touched to the greatest.
  [[nodiscard]] Interval extent() const { return extent_; }
  /// Empty once there is a tree.
  [[nodiscard]] const ExactValues& values() const { return values_; }
  /// Null while the values are held as they are.
  [[nodiscard]] const RangeTree* tree() const { return tree_ ? &**tree_ : nullptr; }
  [[nodiscard]] bool is_rounded() const { return tree_ && options_.domain == Domain::kDecimal; }
  [[nodiscard]] std::size_t levels() const { return tree_ ? tree()->levels().size() : 0; }
  /// Kept until the next change, unless they are few. Throws NegativeCountError.
  [[nodiscard]] std::shared_ptr<const RunningTotals> running_totals() const;
  /// Whether running_totals() has no count below zero to find, and no pages to sum.
  [[nodiscard]] bool is_plain() const { return !tree_ && !totals_.has_deletes(); }
  /// The code at a rank from 1 to the total, found without sorting. Nothing unless is_plain(), and
  /// nothing once so many have been asked for that running_totals() is the cheaper way.
  [[nodiscard]] std::optional<std::uint64_t> select(std::int64_t rank) const;
  [[nodiscard]] std::size_t memory_bytes() const;
  [[nodiscard]] std::size_t max_memory_bytes() const;

  [[nodiscard]] codec::Bytes to_bytes() const;
  static RangeState from_bytes(codec::ByteView bytes);
  /// The empty sketch of a payload.
  static RangeState read_options(codec::Reader& in, const codec::Envelope& envelope);
  bool operator==(const RangeState& other) const;

 private:
  /// Const calls fill it, and may run together; a copy starts empty so as not to race with them.
  struct Memo {
    Memo() = default;
    Memo(const Memo&) noexcept {}
    Memo& operator=(const Memo&) = delete;
    std::shared_ptr<const RunningTotals> totals;
    std::atomic<std::uint32_t> selections = 0;

    void clear() {
      totals.reset();
      selections.store(0, std::memory_order_relaxed);
    }
  };

  /// encode(first, codes) fills in the codes of a run and returns true, or returns false to have
  /// them come from encode_one(index), which may also find one missing.
  template <class Encode, class EncodeOne>
  void add_batch(std::size_t size, Weights weights, Encode encode, EncodeOne encode_one);
  /// Leaves the totals alone and may overwrite the codes.
  void add_codes(std::span<std::uint64_t> codes, Weights weights);
  void add_values(const std::vector<Weighted>& values, int sign);
  void grow_tree();
  [[nodiscard]] std::vector<Weighted> sorted_values() const;
  [[nodiscard]] RunningTotals sum_up() const;
  void read_values(codec::Reader& in);
  void read_tree(codec::Reader& in);

  RangeSketch::Options options_;
  Totals totals_;
  Interval extent_;
  ExactValues values_;
  std::optional<detail::Box<RangeTree>> tree_;
  mutable Memo memo_;
};

[[noreturn]] void throw_negative_count();

}  // namespace weir::sketch
