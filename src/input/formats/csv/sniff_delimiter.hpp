// Finds the delimiter of a table from its first rows.
#pragma once

#include "input/formats/csv/dialect.hpp"
#include "input/text/csv_quoting.hpp"

namespace weir::input {

/// From the least to the most likely to occur inside a cell.
inline constexpr std::string_view kDelimiters = "\t;,|";
inline constexpr std::size_t kSampleRows = 100;

/// The first rows, as one delimiter divides them.
struct SampleRows {
  kernels::CsvSyntax syntax;
  std::vector<CsvRow> rows;
  /// The row that has the names asked for.
  std::optional<std::size_t> named_row;
  /// The share of the rows that have the commonest number of cells, if that is more than one.
  double regularity = 0;
  /// It has rules, which are blank among the rows.
  bool is_drawn = false;
};

SampleRows try_delimiter(std::string_view sample, char delimiter, const ReadOptions& options,
                         std::span<const std::string> names);
SampleRows best_delimiter(std::string_view sample, char fallback, const ReadOptions& options,
                          std::span<const std::string> names);

/// Takes a spreadsheet's `sep=;` line, and returns the delimiter that it names.
std::optional<char> take_sep_line(std::string_view& sample);

}  // namespace weir::input
