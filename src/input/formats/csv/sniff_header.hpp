// Which of a table's first rows is its header, if any is.
#pragma once

#include "input/formats/csv/sniff_delimiter.hpp"
#include "input/text/csv_quoting.hpp"

namespace weir::input {

using RowSpan = std::span<const CsvRow>;

/// Whether a cell is a number, an address or a time, and so not a name.
bool is_value(const std::string& cell);
/// Whether none of its cells is plainly a piece of a log, of JSON or of a URL.
bool has_plain_names(const CsvRow& row);

/// The last two are guesses: an unclear row is taken as a header.
enum class FirstRow { kHeader, kData, kUnclear, kLikelyData };

/// By how it differs from the rows below it.
FirstRow judge_first_row(RowSpan rows);
/// Names such as 2019, 2020, 2021.
bool has_run_of_years(const CsvRow& row);

/// The first row that is not blank, or unlike the rest as titles are.
std::size_t first_full_row(RowSpan rows);
/// The row that has all the names, unless it stands where only data can.
std::optional<std::size_t> row_with_names(RowSpan rows, std::span<const std::string> names);

/// The number of cells that most rows have, if most have the same.
std::optional<std::size_t> usual_width(RowSpan rows);
/// Whether the rows below a header start with a name for which it has no cell, as R writes them.
bool has_row_names(RowSpan rows, char delimiter);

void take_header(const CsvRow& row, CsvDialect& dialect);

}  // namespace weir::input
