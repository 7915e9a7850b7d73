// Rows that have the form of data, but may be totals or the header of another table.
#pragma once

#include <array>
#include <string_view>

#include "input/formats/csv/dialect.hpp"
#include "input/formats/csv/sniff_header.hpp"

namespace weir::input {

inline constexpr auto kTotalLabels =
    std::to_array<std::string_view>({"total", "totals", "total:", "grand total", "subtotal", "sum",
                                     "summe", "gesamt", "totale", "totaal"});

/// What to say of a row of a table with a header; empty if it looks like data. `follows_gap` if a
/// blank line or a comment comes before it, with nothing but titles between.
std::string_view doubt_about(const CsvRow& row, const CsvDialect& dialect, bool follows_gap);

/// Learns from the header and the first rows what the dialect needs for that.
void find_odd_rows(RowSpan rows, CsvDialect& dialect);

}  // namespace weir::input
