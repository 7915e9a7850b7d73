// The groups of a Grouped, in shards that each have a lock.
//
// An add to one of millions of groups waits for up to four cache misses in a row. So those that
// cannot be refused wait in their shard, and are made a few dozen at a time, with the misses
// overlapped.
#pragma once

#include <memory>

#include "base/spin_lock.hpp"
#include "live/name_table.hpp"
#include "live/series.hpp"
#include "weir/live/grouped.hpp"

namespace weir::live {

class GroupedState {
 public:
  /// `parts` is the number of fields that a file says its groups have.
  GroupedState(const Model& model, const GroupedOptions& options, std::size_t parts = 1);
  GroupedState(const GroupedState& other);
  GroupedState& operator=(const GroupedState&) = delete;
  /// Throws FormatError unless its sketches are of the kind, if one is given.
  static detail::Box<GroupedState> from_bytes(codec::ByteView bytes, Duration keep,
                                              std::size_t memory, std::optional<codec::Kind> kind);

  bool add(const Key& group, const Key& key, std::int64_t weight, Time time);
  bool add(const Key& group, Keys keys, Weights weights, Time time);
  bool add_each(Keys groups, Keys keys, Weights weights, Time time);
  void merge(const GroupedState& other);
  bool erase(const Key& group);

  /// Without a length, all that is kept.
  [[nodiscard]] AnySketch last(const Key& group, std::optional<Duration> length, Time now) const;
  [[nodiscard]] bool contains(const Key& group) const;
  [[nodiscard]] std::vector<std::string> groups() const;
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Timeline& timeline() const { return timeline_; }
  [[nodiscard]] GroupedOptions options() const;
  [[nodiscard]] std::size_t memory_bytes() const;
  [[nodiscard]] codec::Bytes to_bytes() const;

 private:
  static constexpr std::size_t kShards = 128;

  static constexpr std::size_t kMostWaiting = 32;

  struct Waiting {
    PackedName group;
    std::uint64_t hash;
  };

  /// Only one of its tables is used: the first without periods.
  struct Shard {
    NameTable<Cell> cells;
    NameTable<Series> series;
    base::SpinLock lock;
    std::vector<Waiting> waiting;
    std::size_t bytes = 0;
    /// It has no period before this one.
    std::int64_t swept_to = Timeline::kNever - 1;
  };

  [[nodiscard]] bool has_periods() const { return timeline_.calendar().has_periods(); }
  [[nodiscard]] Shard& shard_of(const Name& name) const { return (*shards_)[name.hash % kShards]; }
  [[nodiscard]] std::int64_t period_for_record(Time time) const {
    return has_periods() ? timeline_.period_for_record(time) : 0;
  }
  [[nodiscard]] bool adds_may_wait() const {
    return model_.parameters.has_registers() && limit_ == 0 && !has_periods();
  }
  /// Takes its lock, makes the adds that wait, and drops the periods that are no longer held.
  [[nodiscard]] std::unique_lock<base::SpinLock> enter(Shard& shard) const;
  void add_waiting(Shard& shard) const;
  void sweep(Shard& shard) const;
  /// `change` may have wrapped around.
  void account(Shard& shard, std::size_t change) const;
  /// Throws MemoryLimitError, unless the periods that this one pushes out make room.
  void require_room(std::int64_t period);

  // These need the shard's lock.
  template <class Apply>
  bool change(Shard& shard, const Name& name, std::int64_t period, std::size_t records,
              const Apply& apply) const;
  [[nodiscard]] const Cell* find(Shard& shard, const Name& name, std::int64_t period) const;
  /// Calls use(name, period, cell) for those of a span, a group's in order.
  template <class Use>
  void for_each(const Shard& shard, Span span, const Use& use) const;

  template <class Apply>
  bool add(const Name& name, std::int64_t period, std::size_t records, const Apply& apply);

  Model model_;
  mutable Timeline timeline_;
  std::size_t parts_;
  std::size_t limit_;
  std::unique_ptr<std::array<Shard, kShards>> shards_;
  /// Kept only if there is a limit, as all threads would write to it.
  alignas(64) mutable std::atomic<std::size_t> bytes_ = 0;
};

}  // namespace weir::live
