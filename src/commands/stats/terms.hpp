// The formulas of a table as terms, and their values for a group and a period.
#pragma once

#include <map>

#include "commands/stats/formula.hpp"
#include "engine/aggregation.hpp"

namespace weir::engine {

struct Term {
  bool operator==(const Term&) const = default;

  Formula::Kind kind = Formula::kFunction;
  /// The numbers of its operands, which come before it.
  std::size_t first = 0;
  std::size_t second = 0;

  const Function* function = nullptr;
  double q = 0;
  /// The state that it reads, and of how many periods.
  std::size_t measure = 0;
  std::int64_t window = 1;

  /// A sketch has a part in it.
  bool has_bounds = false;
  /// Its bounds hold by chance, rather than for certain.
  bool is_random = false;
};

/// The states of many groups merged, for each length of window and each period.
class PeriodTotals {
 public:
  /// Of the states that `terms` read, in the periods from `first` to `last`, and the groups that
  /// are wanted in each.
  PeriodTotals(Aggregation& aggregation, std::span<const Term> terms, std::int64_t first,
               std::int64_t last, MemoryBudget& budget,
               const std::function<bool(std::string_view group, std::int64_t period)>& is_wanted);

  /// Null if no group has records there.
  [[nodiscard]] const Row* find(std::int64_t period, std::int64_t window) const;
  /// In order.
  [[nodiscard]] std::vector<std::int64_t> periods() const;

 private:
  struct alignas(64) Share {
    RowSet held;
    std::map<std::pair<std::int64_t, std::int64_t>, Row*> rows;
  };

  std::vector<Share> shares_;
};

/// One for each thread. A term is worked out only when it is asked for.
class TermValues {
 public:
  /// `all` has the totals that shares need.
  TermValues(const Aggregation& aggregation, std::span<const Term> terms, double confidence,
             const PeriodTotals* all, const MemoryBudget& budget);

  /// Calls use(period) for each period from `first` to `last` in which the group has a row in the
  /// answer, while operator[] gives that row's values.
  void for_each_period(GroupRows rows, std::int64_t first, std::int64_t last,
                       const std::function<void(std::int64_t)>& use);
  /// Makes operator[] give the values of these totals.
  void show(const PeriodTotals& totals, std::int64_t period);

  const Cell& operator[](std::size_t term);

 private:
  void slide(GroupRows rows, std::int64_t first, std::int64_t last);
  void move_to(std::int64_t period, const Row* row, const PeriodTotals* totals);
  /// A null row is an empty one.
  Cell value_of(const Term& term, const Row* row);
  [[nodiscard]] Arguments arguments_of(const Term& term);
  Cell work_out(std::size_t n);

  const Aggregation& aggregation_;
  std::span<const Term> terms_;
  double confidence_;
  const PeriodTotals* all_;
  const MemoryBudget& budget_;
  std::int64_t longest_window_ = 1;
  base::Pool pool_;
  const Row* empty_;
  input::Arena scratch_;

  std::int64_t period_ = 0;
  const Row* row_ = nullptr;
  const PeriodTotals* totals_ = nullptr;
  std::vector<Cell> cells_;
  /// For each term, the number of the row that its cell belongs to.
  std::vector<std::uint64_t> worked_out_for_;
  std::uint64_t row_number_ = 0;
  /// For each term with a window, its values in the group's windows.
  std::vector<std::vector<std::pair<sketch::Window, Cell>>> windowed_;
};

}  // namespace weir::engine
