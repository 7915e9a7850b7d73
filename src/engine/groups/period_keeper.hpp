// Keeps the periods of a run few: --latest forgets old ones, and --every auto makes them longer.
#pragma once

#include <atomic>
#include <set>

#include "engine/groups/group_table.hpp"

namespace weir::engine {

class PeriodKeeper {
 public:
  /// `every` is the run's, which tidy() may change.
  PeriodKeeper(const Query& query, Period& every, GroupTable& table);

  /// Leaves out those of a worker's rows that are too old, and says whether tidy() is due.
  bool admit(std::size_t worker, std::span<const std::int64_t> periods,
             input::RowProblems& problems);
  /// May not run together with admit(), or with adding to the table.
  void tidy();
  /// For a final answer with --every auto: lengthens the periods until most of them are neighbours.
  void close_gaps();

 private:
  void notice(std::int64_t period);
  void lengthen(bool allows_gaps);

  Period& every_;
  GroupTable& table_;
  bool chooses_period_;
  std::int64_t kept_;
  /// Then each tidy() is followed by an answer.
  bool waits_for_answers_;
  std::atomic<std::int64_t> newest_ = std::numeric_limits<std::int64_t>::min() / 2;
  std::int64_t tidied_at_ = newest_;
  /// For each worker, the periods that it has met.
  std::vector<std::set<std::int64_t>> met_;
};

}  // namespace weir::engine
