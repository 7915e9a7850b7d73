// How the fields of a question are read. The first records settle it once, so that no answer
// depends on the threads or on where a chunk ends.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/report/report.hpp"
#include "engine/request/query.hpp"
#include "input/columns/column_parser.hpp"

namespace weir::engine {

using Columns = std::span<const input::Column* const>;

/// Some neighbours among the fields of a question, and so among the columns of its batches.
struct Slots {
  Slots() = default;
  /// Appends `names` to `fields`.
  Slots(std::span<const std::string> names, std::vector<std::string>& fields)
      : first(fields.size()), size(names.size()) {
    fields.insert(fields.end(), names.begin(), names.end());
  }

  [[nodiscard]] Columns of(const input::Batch& rows) const {
    return rows.columns().subspan(first, size);
  }

  std::size_t first = 0;
  std::size_t size = 0;
};

/// For each row, its cells in these columns with spaces between them, in `joined` unless there is
/// but one column.
const input::Column& time_column(Columns columns, input::Column& joined);

/// Keeps the cells that are not empty, of the rows that have no problem.
void keep_cells(const input::Column& column, const input::RowProblems& problems,
                std::vector<std::string>& cells);

/// Adds notes that each complete a sentence which starts with the field's name.
void note_on_field(std::string_view field, std::span<const std::string> notes, Report& report);

/// Of one measure's key, part by part, and of its weight.
struct FirstCells {
  std::vector<std::vector<std::string>> keys;
  std::vector<std::string> weights;
};

struct FieldReaders {
  /// `guesses_type` if keys without a type are values of whatever type they show.
  FieldReaders(const Query& query, const MeasureSpec& spec, const FirstCells& first,
               bool guesses_type, std::optional<int> saved_decimals);

  /// Adds the units, and the doubts of all threads, to the report on keys of this type.
  void describe(const MeasureSpec& spec, KeyType type, Report& report) const;

  std::vector<input::ColumnParser> keys;
  input::WeightReader weight;
};

}  // namespace weir::engine
