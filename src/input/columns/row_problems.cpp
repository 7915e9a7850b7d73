#include "input/columns/row_problems.hpp"

#include <fmt/format.h>

#include "input/text/errors.hpp"

namespace weir::input {

template <class Missing, class Malformed>
void RowProblems::tell(Batch& rows, const Missing& missing, const Malformed& malformed) {
  if (!std::exchange(is_untold_, false)) return;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (!has(row) || verdicts_[row] == Verdict::kLeftOut) continue;
    const Column* const column = std::exchange(causes_[row].column, nullptr);
    if (column == nullptr) continue;
    if (verdicts_[row] == Verdict::kMissing) {
      missing();
      continue;
    }
    const std::string why = fmt::format("{} {}", quote(column->texts()[row]), causes_[row].why);
    if (verdicts_[row] == Verdict::kFatal) rows.fail(row, why);
    malformed(row, why);
  }
}

void RowProblems::report(Batch& rows) {
  tell(
      rows, [&] { rows.count_missing(); },
      [&](std::size_t row, std::string_view why) { rows.reject(row, why); });
}

std::pair<std::uint64_t, std::uint64_t> RowProblems::report_cells(Batch& rows) {
  std::pair<std::uint64_t, std::uint64_t> counts;
  tell(
      rows, [&] { ++counts.first; },
      [&](std::size_t row, std::string_view why) {
        rows.reject_cell(row, why);
        ++counts.second;
      });
  return counts;
}

Selection RowProblems::others(std::size_t size) {
  std::size_t count = 0;
  for (std::size_t row = 0; row < size; ++row) {
    others_[count] = row;
    count += has(row) ? 0 : 1;
  }
  return {others_.data(), count};
}

}  // namespace weir::input
