// Why some rows of a batch give no record.
#pragma once

#include <array>

#include <utility>
#include "input/columns/batch.hpp"
#include "input/values/parsed.hpp"

namespace weir::input {

/// Columns are read one after another, but only the first problem of a row counts.
class RowProblems {
 public:
  void clear() {
    if (std::exchange(any_, false)) verdicts_.fill(Verdict::kValue);
  }
  void note(std::size_t row, const Column& column, Problem problem) {
    if (has(row)) return;
    verdicts_[row] = problem.verdict;
    causes_[row] = {&column, problem.why};
    any_ = is_untold_ = true;
  }
  void note_missing(std::size_t row, const Column& column) {
    note(row, column, {Verdict::kMissing});
  }

  /// Starts anew, with no problem but that the rows for which is_kept(row) fails are to be left
  /// out. Nothing is said of those.
  template <class IsKept>
  void keep_only(std::size_t size, const IsKept& is_kept) {
    Verdict* const verdicts = verdicts_.data();
    for (std::size_t row = 0; row < size; ++row)
      verdicts[row] = is_kept(row) ? Verdict::kValue : Verdict::kLeftOut;
    any_ = true;
  }
  void leave_out(std::size_t row) {
    if (!has(row)) verdicts_[row] = Verdict::kLeftOut;
    any_ = true;
  }
  void forget(std::size_t row) { verdicts_[row] = Verdict::kValue; }

  [[nodiscard]] bool any() const { return any_; }
  [[nodiscard]] bool has(std::size_t row) const { return verdicts_[row] != Verdict::kValue; }
  [[nodiscard]] Problem of(std::size_t row) const {
    return {verdicts_[row], verdicts_[row] > Verdict::kLeftOut ? causes_[row].why : ""};
  }

  /// Tells the batch, in the order of the rows, of those noted since the last call.
  void report(Batch& rows);
  /// The same where the records are kept. Returns how many cells were missing, and how many
  /// malformed.
  std::pair<std::uint64_t, std::uint64_t> report_cells(Batch& rows);
  /// The rows that have none, among the first `size`. Valid until the next call.
  Selection others(std::size_t size);

 private:
  struct Cause {
    /// Null once reported.
    const Column* column;
    const char* why;
  };

  template <class Missing, class Malformed>
  void tell(Batch& rows, const Missing& missing, const Malformed& malformed);

  bool any_ = false;
  bool is_untold_ = false;
  std::array<Verdict, Batch::kMaxSize> verdicts_{};
  std::array<Cause, Batch::kMaxSize> causes_{};
  std::array<std::uint32_t, Batch::kMaxSize> others_{};
};

}  // namespace weir::input
