#include "input/formats/csv/odd_rows.hpp"

#include <algorithm>

#include "input/text/field_names.hpp"
#include "input/values/numbers.hpp"

namespace weir::input {
namespace {

bool is_total_label(const std::string& cell) {
  if (cell.empty() ||
      std::string_view("tgs*").find(static_cast<char>(cell[0] | 32)) == std::string_view::npos)
    return false;
  std::string label = comparable(cell);
  std::erase(label, '*');
  return std::ranges::count(kTotalLabels, label) != 0 || label.starts_with("total (") ||
         label.starts_with("total for ");
}

/// Its label is its first text, or comes after its last number.
bool is_total_row(std::span<const std::string> cells, const CsvDialect& dialect) {
  const auto first = std::ranges::find_if_not(cells, &std::string::empty);
  const bool has_label = is_total_label(*first) ||
                         (cells.size() > dialect.header.size() && is_total_label(cells.back()));
  return has_label && std::ranges::any_of(cells, is_value);
}

bool is_other_header(std::span<const std::string> cells, const CsvDialect& dialect,
                     bool follows_gap) {
  const auto is_name = [](const std::string& cell) {
    return !is_placeholder(cell) && !is_digit(cell[0]) && !is_value(cell);
  };
  const auto names = cells.subspan(cells[0].empty() ? 1 : 0);
  if (names.size() < 2 || !std::ranges::all_of(names, is_name)) return false;
  const auto over_values =
      std::ranges::count_if(dialect.value_columns, [&](std::size_t n) { return n < cells.size(); });
  const bool shares_name = std::ranges::any_of(names, [&](const std::string& name) {
    return std::ranges::count(dialect.header, name) != 0;
  });
  const int signs =
      static_cast<int>(std::min<std::ptrdiff_t>(over_values, 2)) + (follows_gap ? 1 : 0) +
      (shares_name ? 1 : 0) +
      (follows_gap && (cells.size() != dialect.header.size() || dialect.is_drawn) ? 1 : 0);
  return signs >= 2 &&
         !std::ranges::is_permutation(cells, dialect.header, {}, comparable, comparable);
}

}  // namespace

std::string_view doubt_about(const CsvRow& row, const CsvDialect& dialect, bool follows_gap) {
  const std::span<const std::string> cells = std::span(row.cells).first(row.filled());
  if (cells.empty() || dialect.header.size() < 2) return {};
  if (is_total_row(cells, dialect))
    return "the row looks like a total, and is counted as data; take it out, or leave it out with "
           "--where";
  if (!dialect.header_is_guess && is_other_header(cells, dialect, follows_gap))
    return "the row looks like the header of another table, whose rows are counted with the first "
           "one's; give each table as a file of its own";
  return {};
}

void find_odd_rows(RowSpan rows, CsvDialect& dialect) {
  constexpr std::size_t kColumns = 16;
  constexpr std::size_t kRows = 10;
  const RowSpan first = rows.subspan(1, std::min(rows.size() - 1, kRows));
  for (std::size_t n = 0; n < std::min(dialect.header.size(), kColumns); ++n) {
    int balance = 0;
    for (const CsvRow& row : first) {
      if (n < row.cells.size() && !is_placeholder(row.cells[n]))
        balance += is_value(row.cells[n]) ? 1 : -1;
    }
    if (balance > 0) dialect.value_columns.push_back(n);
  }
  dialect.has_odd_rows = std::ranges::any_of(rows.subspan(1), [&](const CsvRow& row) {
    return !doubt_about(row, dialect, false).empty();
  });
}

}  // namespace weir::input
