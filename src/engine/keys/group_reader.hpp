// Reads the group and the period of each row.
#pragma once

#include <array>

#include "engine/keys/key_spec.hpp"

namespace weir::engine {

/// One for each thread.
class GroupReader {
 public:
  GroupReader(Slots groups, Slots time, const input::ColumnParser& times,
              std::optional<std::int64_t> split)
      : groups_(groups), time_(time), times_(times), split_(split) {}

  /// Notes the rows that have no time. Valid until the next call.
  GroupKeys read(input::Batch& rows, const std::optional<Period>& every,
                 input::RowProblems& problems) {
    GroupKeys keys;
    if (time_.size != 0) keys.periods = read_periods(rows, *every, problems);
    const Columns columns = groups_.of(rows);
    if (columns.size() == 1 && columns[0]->dictionary() && !columns[0]->may_have_missing()) {
      keys.looked_up = columns[0];
    } else if (!columns.empty()) {
      std::vector<std::span<const std::string_view>> parts;
      for (const input::Column* column : columns) parts.push_back(column->texts());
      keys.groups = join_parts(parts, rows.scratch());
    }
    return keys;
  }

 private:
  std::span<std::int64_t> read_periods(input::Batch& rows, const Period& every,
                                       input::RowProblems& problems) {
    times_.times(time_column(time_.of(rows), joined_time_), periods_.data(), problems);
    if (split_) {
      for (std::int64_t& time : std::span(periods_).first(rows.size()))
        time = time >= *split_ ? 1 : 0;
      return {periods_.data(), rows.size()};
    }
    // Neighbouring records nearly always have the same period.
    std::int64_t period = 0;
    std::int64_t start = 0;
    std::int64_t end = 0;
    for (std::size_t row = 0, size = rows.size(); row < size; ++row) {
      if ((periods_[row] < start || periods_[row] >= end) && !problems.has(row)) {
        period = every.index(input::floor_divide(periods_[row], input::kMicrosPerSecond));
        start = every.start(period) * input::kMicrosPerSecond;
        end = every.start(period + 1) * input::kMicrosPerSecond;
      }
      periods_[row] = period;
    }
    return {periods_.data(), rows.size()};
  }

  Slots groups_;
  Slots time_;
  const input::ColumnParser& times_;
  /// As in Query.
  std::optional<std::int64_t> split_;
  input::Column joined_time_;
  std::array<std::int64_t, input::Batch::kMaxSize> periods_{};
};

}  // namespace weir::engine
