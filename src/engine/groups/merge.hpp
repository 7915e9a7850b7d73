// Rows in order of group and period: sorted in memory, read from runs, and merged.
#pragma once

#include <functional>

#include "codec/group_run.hpp"
#include "engine/measures/measure.hpp"

namespace weir::engine {

struct SortedRow {
  /// For the sort's own use.
  std::uint64_t prefix;
  const Row* row;
};

/// All groups must have the same first `depth` bytes.
void sort_rows(std::span<SortedRow> rows, std::size_t depth = 0);

/// The groups of a saved input, or some that were spilled.
struct Run {
  codec::GroupRun groups;
  /// Its periods may be shorter than those of the answer.
  GroupBy group_by;
  /// Of a saved input: its name, the periods to take, and whether each state is one saved sketch.
  std::string name;
  TimeLimits limits;
  bool has_sketches = false;
};

/// The rows that are wanted.
struct RowChoice {
  /// Groups from `from` on, and before `to`.
  std::string from;
  std::optional<std::string> to;
  /// If set, groups must pass it too. Each cursor has a copy of its own.
  std::function<bool(std::string_view group)> test;
  /// The length that periods are to have, and the first and the last one.
  std::optional<Period> every;
  std::int64_t oldest = std::numeric_limits<std::int64_t>::min();
  std::int64_t newest = std::numeric_limits<std::int64_t>::max();
};

class Cursor {
 public:
  Cursor(std::span<const SortedRow> rows, RowChoice choice);
  Cursor(const Run& of, RowChoice choice);

  /// False at the end. Throws FormatError, with the name of the input.
  bool next();

  std::string_view group;
  std::int64_t period = 0;
  /// Either a row in memory, or a run and the saved state of one.
  const Row* row = nullptr;
  const Run* run = nullptr;
  codec::ByteView state;

 private:
  bool next_saved();

  RowChoice choice_;
  std::span<const SortedRow> rest_;
  std::optional<codec::RunReader> reader_;
  /// The periods of the run that are in the calendar.
  std::int64_t first_ = 0;
  std::int64_t last_ = 0;
};

/// Calls use(cursor) for the rows of all, in order; among equals, the earlier cursor is first.
void merge_cursors(std::span<Cursor> cursors, const std::function<void(const Cursor&)>& use);

/// Keeps the runs that were spilled so few that a block of each fits in `bytes`, and their files
/// can all be open. merge(runs) makes one of several.
void keep_runs_few(std::vector<Run>& runs, std::size_t bytes,
                   const std::function<codec::GroupRun(std::span<const Run>)>& merge);

}  // namespace weir::engine
