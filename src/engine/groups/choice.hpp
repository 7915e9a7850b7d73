// Rows that are chosen by an estimate with random error are those whose error helped them.
#pragma once

#include <atomic>
#include <cmath>

#include "engine/groups/answer_sorter.hpp"
#include "engine/report/estimate_rows.hpp"
#include "sketch/checks.hpp"

namespace weir::engine {

class NoisyChoice {
 public:
  /// For each row, with a cell that decides whether it is listed. On any thread.
  void offer(const Cell& cell) {
    if (!cell.is_exact()) candidates_.fetch_add(1, std::memory_order_relaxed);
  }

  /// After the last offer. `ranked_by` is the cell that orders the rows, if they have it.
  void prepare(AnswerSorter& sorter, double confidence, std::optional<std::size_t> ranked_by,
               Report& report) {
    if (candidates_ == 0) return;
    double listed = 0;
    Ties ties;
    sorter.for_each([&](const AnswerSorter::Place& /*place*/, std::span<const Cell> cells) {
      ++listed;
      if (ranked_by) ties.add(cells[*ranked_by].lower.number(), cells[*ranked_by].upper.number());
    });
    stretch_ = sketch::deviations_of_chosen(confidence, listed, static_cast<double>(candidates_)) /
               sketch::normal_deviations(confidence);
    if (stretch_ > 1) ties.note(report);
  }

  /// A listed cell whose bounds hold by chance. They are so many errors away on a scale of ratios.
  [[nodiscard]] Cell widened(Cell cell) const {
    if (stretch_ == 1 || cell.is_exact() || !(cell.lower.number() * cell.upper.number() > 0))
      return cell;
    const double estimate = cell.estimate.number();
    const double lower = estimate * std::pow(cell.lower.number() / estimate, stretch_);
    const double upper = estimate * std::pow(cell.upper.number() / estimate, stretch_);
    if (cell.estimate.type() != ResultValue::Type::kReal)
      return Cell::rounded({estimate, lower, upper});
    cell.lower = lower;
    cell.upper = upper;
    return cell;
  }

 private:
  std::atomic<std::uint64_t> candidates_ = 0;
  double stretch_ = 1;
};

}  // namespace weir::engine
