// Keeps the periods of a run few: --latest and --keep forget old ones, and --every auto makes them
// longer.
#pragma once

#include <atomic>
#include <ctime>
#include <set>

#include "engine/groups/group_table.hpp"

namespace weir::engine {

class PeriodKeeper {
 public:
  /// `every` is the run's, which evict() may change.
  PeriodKeeper(const Query& query, Period& every, GroupTable& table);

  /// Leaves out those of a worker's rows that are too old or too new, and says whether evict() is
  /// due.
  bool filter(std::size_t worker, input::Batch& rows, std::span<const std::int64_t> periods,
              input::RowProblems& problems);
  /// May not run together with filter(), or with adding to the table.
  void evict();
  /// For a final answer with --every auto: lengthens the periods until most of them are neighbours.
  void close_gaps();

  /// The period that the clock is in.
  [[nodiscard]] std::int64_t present() const { return every_.index(std::time(nullptr)); }
  /// Adds the records that filter() has left out.
  void describe(Report& report) const;

 private:
  [[nodiscard]] std::int64_t kept() const;
  void forget();
  void notice(std::int64_t period);
  void lengthen(bool allows_gaps);

  const Query& query_;
  Period& every_;
  GroupTable& table_;
  std::atomic<std::uint64_t> late_ = 0;
  std::atomic<std::uint64_t> future_ = 0;
  std::atomic<std::int64_t> newest_ = std::numeric_limits<std::int64_t>::min() / 2;
  std::int64_t evicted_at_ = newest_;
  /// For each worker, the periods that it has met.
  std::vector<std::set<std::int64_t>> met_;
};

}  // namespace weir::engine
