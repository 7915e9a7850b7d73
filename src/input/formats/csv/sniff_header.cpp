#include "input/formats/csv/sniff_header.hpp"

#include <algorithm>
#include <functional>

#include <cstdlib>
#include <map>
#include <set>
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"
#include "input/values/ip_address.hpp"
#include "input/values/numbers.hpp"
#include "input/values/times.hpp"

namespace weir::input {
namespace {

constexpr std::size_t kMostTitles = 30;

}  // namespace

bool is_value(const std::string& cell) {
  const auto reads = [](const Problem& parsed) {
    return parsed.verdict == Verdict::kValue || parsed.verdict == Verdict::kFatal;
  };
  // Months, quarters and dates in words are as often the names of columns.
  const bool is_plain_date = cell.find_first_not_of("0123456789-/.TZ") == std::string::npos &&
                             std::ranges::count_if(cell, std::not_fn(is_digit)) >= 2;
  return reads(NumberReader().real(cell)) || reads(read_address(cell)) ||
         ((is_plain_date || cell.find(':') != std::string::npos) && reads(TimeReader().read(cell)));
}

bool has_plain_names(const CsvRow& row) {
  constexpr std::size_t kLongest = 80;
  return !row.has_misplaced_quote && std::ranges::none_of(row.cells, [](const std::string& cell) {
    return cell.size() > kLongest || cell.find_first_of("{=\"") != cell.npos ||
           cell.find("://") != cell.npos;
  });
}

namespace {

std::optional<double> plain_number(const std::string& cell) {
  if (cell.empty() || cell.find_first_not_of("0123456789.-") != cell.npos) return std::nullopt;
  const Parsed<double> number = NumberReader('.').real(cell);
  return number ? std::optional(number.value) : std::nullopt;
}

bool is_year(const std::string& cell) {
  const std::size_t year = field_number(cell).value_or(0);
  return year >= 1800 && year < 2200;
}

/// For a first row with numbers over numbers. Names such as 0, 24, 48 rise, and are written unlike
/// the values below them.
FirstRow judge_numbers(RowSpan rows) {
  const std::vector<std::string>& top = rows[0].cells;
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < top.size(); ++column) {
    if (plain_number(top[column])) columns.push_back(column);
  }
  const auto rises = [&](const CsvRow& row) {
    return row.cells.size() > columns.back() &&
           std::ranges::adjacent_find(columns, [&](std::size_t left, std::size_t right) {
             return plain_number(row.cells[left]) >= plain_number(row.cells[right]);
           }) == columns.end();
  };
  if (columns.size() < 2 || rows.size() < 2 || !rises(rows[0])) return FirstRow::kData;

  const auto only_top_is = [&](auto test) {
    std::size_t below = 0;
    for (const std::size_t column : columns) {
      if (!test(top[column])) return false;
      for (const CsvRow& row : rows.subspan(1)) {
        below += column < row.cells.size() && test(row.cells[column]) ? 1 : 0;
      }
    }
    return 4 * below < columns.size() * (rows.size() - 1);
  };
  const bool is_unlike = only_top_is(is_year) || only_top_is([](const std::string& cell) {
                           return field_number(cell).has_value();
                         });
  const bool is_long = columns.size() >= 3;
  if (is_unlike && is_long && rows.size() >= 3) return FirstRow::kUnclear;
  const bool others_rise =
      2 * std::ranges::count_if(rows.subspan(1), rises) >= std::ssize(rows) - 1;
  return is_unlike || (is_long && !others_rise) ? FirstRow::kLikelyData : FirstRow::kData;
}

/// Whether a row is the first of its width, and the next has that width too.
bool starts_a_table(RowSpan rows, std::size_t n) {
  const auto is_as_wide = [&](const CsvRow& row) {
    return row.cells.size() == rows[n].cells.size();
  };
  return n + 1 < rows.size() && is_as_wide(rows[n + 1]) &&
         std::ranges::none_of(rows.first(n), is_as_wide);
}

bool is_plain_header(RowSpan rows) {
  return std::ranges::none_of(rows[0].cells, is_value) &&
         judge_first_row(rows) == FirstRow::kHeader;
}

/// A title with commas in it may have more cells than any row of the table below it.
std::optional<std::size_t> header_below_wide_title(RowSpan rows, std::size_t title) {
  const auto is_narrower = [&](const CsvRow& row) {
    return row.cells.size() < rows[title].cells.size();
  };
  for (std::size_t n = title + 1; n < std::min(rows.size(), kMostTitles + 1); ++n) {
    if (rows[n].filled() > 1 && starts_a_table(rows, n) &&
        std::ranges::all_of(rows.subspan(n), is_narrower) && is_plain_header(rows.subspan(n))) {
      return n;
    }
  }
  return std::nullopt;
}

}  // namespace

bool has_run_of_years(const CsvRow& row) {
  return std::ranges::adjacent_find(row.cells, [](const std::string& a, const std::string& b) {
           return is_year(a) && field_number(b) == field_number(a).value_or(0) + 1;
         }) != row.cells.end();
}

FirstRow judge_first_row(RowSpan rows) {
  constexpr std::size_t kColumns = 100;
  const CsvRow& first = rows[0];
  bool like_the_rest = false;
  for (std::size_t column = 0; column < std::min(first.cells.size(), kColumns); ++column) {
    const std::string& top = first.cells[column];
    if (is_placeholder(top)) continue;
    std::size_t present = 0;
    std::size_t values = 0;
    std::size_t numbers = 0;
    bool recurs = false;
    for (const CsvRow& row : rows.subspan(1)) {
      if (column >= row.cells.size() || is_placeholder(row.cells[column])) continue;
      ++present;
      values += is_value(row.cells[column]) ? 1 : 0;
      numbers += plain_number(row.cells[column]) ? 1 : 0;
      recurs |= row.cells[column] == top && row.cells != first.cells;
    }
    if (!is_value(top) && !recurs && 10 * values > 8 * present) return FirstRow::kHeader;
    // A column for each day.
    const bool is_date = !plain_number(top) && std::ranges::count_if(top, [](char c) {
                                                 return c == '-' || c == '/';
                                               }) == 2;
    if (is_date && !recurs && present != 0 && numbers == present) return FirstRow::kHeader;
    like_the_rest |= recurs || (is_value(top) && 2 * values >= present);
  }
  if (has_run_of_years(first)) return FirstRow::kHeader;
  return like_the_rest ? judge_numbers(rows) : FirstRow::kUnclear;
}

std::size_t first_full_row(RowSpan rows) {
  std::vector<std::size_t> widths;
  for (const CsvRow& row : rows) {
    if (row.filled() != 0) widths.push_back(row.filled());
  }
  if (widths.empty()) return rows.size();
  std::ranges::sort(widths);
  const std::size_t usual = widths[std::min(widths.size() - 1, widths.size() * 3 / 4)];
  const auto is_full = [usual](const CsvRow& row) { return 2 * row.filled() > usual; };
  const std::size_t full = std::ranges::find_if(rows, is_full) - rows.begin();
  const auto is_filled = [](const CsvRow& row) { return row.filled() != 0; };
  if (full > kMostTitles) return std::ranges::find_if(rows, is_filled) - rows.begin();
  // A title such as "March, 2026" looks full beside a narrow table, but a plain header follows it.
  const auto is_whole = [usual](const CsvRow& row) { return row.filled() >= usual; };
  const std::size_t whole = std::ranges::find_if(rows, is_whole) - rows.begin();
  const bool is_header =
      whole != full && whole <= kMostTitles && is_plain_header(rows.subspan(whole));
  return is_header ? whole : header_below_wide_title(rows, full).value_or(full);
}

std::optional<std::size_t> row_with_names(RowSpan rows, std::span<const std::string> names) {
  if (names.empty()) return std::nullopt;
  const std::size_t full = first_full_row(rows);
  std::optional<std::size_t> found;
  std::size_t widest = 0;
  for (std::size_t n = 0; n < std::min(rows.size(), std::max(kMostTitles, full + 1)); ++n) {
    const bool follows_gap = n != 0 && n <= 5 && rows[n - 1].filled() == 0;
    const bool may_be_header = n <= full || rows[n].filled() > widest || follows_gap;
    widest = std::max(widest, rows[n].filled());
    const auto is_here = [&](const std::string& name) {
      return find_name(rows[n].cells, name).has_value();
    };
    if (std::ranges::all_of(names, is_here) &&
        (may_be_header || starts_a_table(rows, n) || is_plain_header(rows.subspan(n)))) {
      found = n;
      if (n >= full) break;
    }
  }
  return found;
}

std::optional<std::size_t> usual_width(RowSpan rows) {
  std::map<std::size_t, std::size_t> rows_by_width;
  std::size_t filled = 0;
  for (const CsvRow& row : rows) {
    if (row.filled() == 0) continue;
    ++filled;
    ++rows_by_width[row.cells.size()];
  }
  for (const auto& [width, count] : rows_by_width) {
    if (2 * count > filled) return width;
  }
  return std::nullopt;
}

bool has_row_names(RowSpan rows, char delimiter) {
  const CsvRow& header = rows[0];
  const std::size_t width = header.cells.size() + 1;
  if (header.filled() != header.cells.size()) return false;
  std::set<std::string_view> names;
  std::size_t others = 0;
  bool fills_last = false;
  bool are_quoted = header.starts_with_quote;
  // The first name may be that of the numbers, with the last one left out.
  const std::string first = comparable(header.cells[0]);
  bool are_numbers =
      !first.ends_with("id") && first.size() > 2 && first != "index" && first != "row";
  bool label_numbers = delimiter != ',' || width > 3;
  for (const CsvRow& row : rows.subspan(1)) {
    if (row.cells == header.cells) break;
    if (row.filled() == 0) continue;
    if (row.cells.size() != width) {
      if (row.cells.size() < width) return false;
      ++others;
      continue;
    }
    if (row.cells[0].empty() || !names.insert(row.cells[0]).second) return false;
    fills_last |= row.filled() == width;
    are_quoted &= row.starts_with_quote;
    are_numbers &= field_number(row.cells[0]).has_value();
    label_numbers &=
        !is_value(row.cells[0]) && (is_value(row.cells[1]) || is_placeholder(row.cells[1]));
  }
  return fills_last && 10 * others <= names.size() &&
         (are_quoted || (names.size() > 1 && (are_numbers || label_numbers)));
}

void take_header(const CsvRow& row, CsvDialect& dialect) {
  dialect.preamble += row.end;
  for (const std::string& cell : std::span(row.cells).first(row.filled())) {
    dialect.names.emplace_back(trim(cell));
  }
  dialect.header = dialect.names;
}

}  // namespace weir::input
