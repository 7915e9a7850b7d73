// A row of states for each group and period, shared by all threads so that none is held twice.
//
// Threads fill buffers, and empty them into partitions. When those outgrow the budget they are
// sorted and spilled, as a run. Saved inputs are runs too, and all are merged as they are read.
#pragma once

#include <deque>
#include <shared_mutex>

#include "engine/groups/merge.hpp"
#include "engine/groups/partition.hpp"
#include "engine/measures/sketch_functions.hpp"

namespace weir::engine {

class GroupTable {
 public:
  GroupTable(const Layout& layout, GroupBy group_by, std::size_t threads, MemoryBudget& budget);

  // Adding. Calls with different workers may run together.

  /// For records of many groups: locate their rows in it, update those, and call end_batch().
  RowBuffer& buffer(std::size_t worker);
  void end_batch(std::size_t worker);
  /// For a table of a few groups, which is never spilled: adds a batch to one of them. Each thread
  /// has rows of its own for that, until they take more than `share_beyond`.
  void add(std::size_t worker, std::string_view group, const Measure& measure,
           const Records& records);
  std::size_t share_beyond = 0;

  // Nothing else may run together with those.

  /// A saved input's groups count from now on. They are read when the table is.
  void attach(Run saved);
  /// For a table without groups: has read(row, store) add a saved input to its only row.
  void load(const std::function<void(Row&, Store&)>& read);
  /// Only groups from this choice will be seen.
  void choose(RowChoice groups);
  /// Brings every row up to date, which all that follows needs. `is_final` frees what adding needs.
  void flush(bool is_final = false);
  /// Puts the rows in longer periods, and forgets those before `oldest`.
  void regroup(const Period& every, std::int64_t oldest);

  /// Of a table that is never spilled; made if it is new.
  Row& row_of(std::string_view group);
  /// Calls use(period) for each row, in no order.
  void for_each_period(const std::function<void(std::int64_t)>& use) const;

  /// How for_each() shows the rows.
  struct View {
    bool operator==(const View&) const = default;

    /// Only those of these periods.
    std::int64_t oldest = std::numeric_limits<std::int64_t>::min();
    std::int64_t newest = std::numeric_limits<std::int64_t>::max();
    /// All periods of a group as one.
    bool joins_periods = false;
    /// For a table of periods alone: this one has a row, even if it has no records.
    std::optional<std::int64_t> certain;
  };
  View view;

  /// Gets the number of a thread, and rows that last for the call.
  using Visit = std::function<void(std::size_t worker, GroupRows rows)>;
  /// Each call has one row, or with `whole_groups` all of one group. With `in_order` they come by
  /// group and period, on this thread; otherwise on all threads.
  void for_each(bool whole_groups, bool in_order, const Visit& visit);
  /// All rows, as one saved sketch each or as the states of all measures. `look` sees each group.
  /// It resets the view.
  [[nodiscard]] codec::GroupRun to_run(bool as_sketches,
                                       const std::function<void(std::string_view)>& look);

  [[nodiscard]] std::size_t threads() const { return workers_.size(); }
  /// Is told, on the calling thread, of every few thousand rows that for_each() has passed.
  std::function<void(std::uint64_t rows)> on_progress;

 private:
  struct Worker {
    std::unique_ptr<RowBuffer> buffer;
    std::unique_ptr<Partition> own;
  };
  using Shares = std::vector<std::vector<SortedRow>>;

  void measure(Partition& partition);
  void empty_buffer(Worker& worker);
  void absorb_own(Worker& worker);
  void spill_if_due();
  void spill();
  /// The rows in memory, sorted in a share for each of some threads.
  [[nodiscard]] Shares sort() const;
  void write(const Row& row, codec::Writer& state, codec::RunWriter& run) const;
  void read(const Cursor& cursor, Row& row, Store& store) const;
  void merge(std::span<Cursor> cursors, bool whole_groups, bool joins_periods,
             const std::function<void(GroupRows)>& use) const;
  /// Names that divide the rows into about equal stretches, for the threads.
  [[nodiscard]] std::vector<std::string> splitters(const Shares& shares) const;

  const Layout& layout_;
  GroupBy group_by_;
  MemoryBudget& budget_;
  base::PageSource buffer_pages_;
  base::PageSource pages_;
  std::deque<Partition> partitions_;
  std::vector<Worker> workers_;
  std::atomic<bool> is_shared_ = false;
  std::atomic<std::int64_t> bytes_ = 0;

  /// Shared by all who change a partition.
  std::shared_mutex spilling_;
  std::vector<Run> saved_;
  std::vector<Run> spilled_;
  RowChoice choice_;
};

}  // namespace weir::engine
