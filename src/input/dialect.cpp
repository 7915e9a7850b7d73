#include "input/dialect.hpp"

#include <algorithm>
#include <map>

#include "input/addresses.hpp"
#include "input/csv_cells.hpp"
#include "input/names.hpp"
#include "input/numbers.hpp"
#include "input/parser.hpp"
#include "input/times.hpp"
#include "input/unicode.hpp"

namespace weir::input {
namespace {

/// From the least to the most likely to occur inside a cell.
constexpr std::string_view kDelimiters = "\t;,|";
constexpr std::size_t kRows = 100;
constexpr std::size_t kMostTitles = 30;

using RowSpan = std::span<const CsvRow>;

/// Takes a spreadsheet's `sep=;` line, and returns the delimiter that it names.
std::optional<char> take_sep_line(std::string_view& sample) {
  std::string_view rest = sample;
  std::string_view line = take_line(rest);
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || (!line.starts_with("sep=") && !line.starts_with("SEP="))) return {};
  if (line.find_first_not_of(std::string{line[4], '"', ' '}, 5) != std::string_view::npos)
    return {};
  sample = rest;
  return line[4];
}

/// Whether a cell is a number, an address or a time, and so not a name.
bool is_value(const std::string& cell) {
  const auto reads = [](const Problem& parsed) {
    return parsed.verdict == Verdict::kValue || parsed.verdict == Verdict::kFatal;
  };
  return reads(NumberReader().real(cell)) || reads(read_address(cell)) ||
         reads(TimeReader().read(cell));
}

/// Names such as 2019, 2020, 2021.
bool has_run_of_years(const CsvRow& row) {
  return std::ranges::adjacent_find(row.cells, [](const std::string& a, const std::string& b) {
           const std::size_t year = field_number(a).value_or(0);
           return year >= 1800 && year < 2200 && field_number(b) == year + 1;
         }) != row.cells.end();
}

enum class FirstRow { kHeader, kData, kUnclear };

FirstRow judge_first_row(RowSpan rows) {
  constexpr std::size_t kColumns = 100;
  const CsvRow& first = rows[0];
  bool like_the_rest = false;
  for (std::size_t column = 0; column < std::min(first.cells.size(), kColumns); ++column) {
    const std::string& top = first.cells[column];
    if (is_placeholder(top)) continue;
    std::size_t present = 0;
    std::size_t values = 0;
    bool recurs = false;
    for (const CsvRow& row : rows.subspan(1)) {
      if (column >= row.cells.size() || is_placeholder(row.cells[column])) continue;
      ++present;
      values += is_value(row.cells[column]) ? 1 : 0;
      recurs |= row.cells[column] == top && row.cells != first.cells;
    }
    if (!is_value(top) && !recurs && 10 * values > 8 * present) return FirstRow::kHeader;
    like_the_rest |= recurs || (is_value(top) && 2 * values >= present);
  }
  if (has_run_of_years(first)) return FirstRow::kHeader;
  return like_the_rest ? FirstRow::kData : FirstRow::kUnclear;
}

/// The first row that is not blank, or much shorter than the rest as titles are.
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
  const bool is_header = whole != full && whole <= kMostTitles &&
                         std::ranges::none_of(rows[whole].cells, is_value) &&
                         judge_first_row(rows.subspan(whole)) == FirstRow::kHeader;
  return is_header ? whole : full;
}

/// The row that has all the names, unless it stands where only data can.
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
    if (may_be_header && std::ranges::all_of(names, is_here)) {
      found = n;
      if (n >= full) break;
    }
  }
  return found;
}

struct Candidate {
  char delimiter;
  std::vector<CsvRow> rows;
  std::optional<std::size_t> named_row;
  /// The share of the rows that have the commonest number of cells, if that is more than one.
  double regularity = 0;
};

Candidate try_delimiter(std::string_view sample, char delimiter,
                        std::span<const std::string> names) {
  Candidate candidate{delimiter, read_rows(sample, delimiter, kRows)};
  candidate.named_row = row_with_names(candidate.rows, names);
  std::map<std::size_t, std::size_t> rows_by_width;
  std::size_t rows = 0;
  for (const CsvRow& row : candidate.rows) {
    if (row.filled() == 0) continue;
    ++rows;
    if (row.cells.size() > 1) ++rows_by_width[row.cells.size()];
  }
  for (const auto& [width, count] : rows_by_width) {
    candidate.regularity = std::max(candidate.regularity, static_cast<double>(count) / rows);
  }
  return candidate;
}

Candidate best_delimiter(std::string_view sample, std::span<const std::string> names,
                         char fallback) {
  // A header that has the names outweighs all else.
  const auto merit = [](const Candidate& candidate) {
    if (!candidate.named_row) return candidate.regularity >= 0.5 ? candidate.regularity : 0;
    return candidate.rows[*candidate.named_row].cells.size() > 1 ? 3 + candidate.regularity : 2;
  };
  Candidate best = try_delimiter(sample, fallback, names);
  for (const char delimiter : kDelimiters) {
    if (delimiter == fallback) continue;
    Candidate other = try_delimiter(sample, delimiter, names);
    const bool is_rarer = kDelimiters.find(delimiter) < kDelimiters.find(best.delimiter);
    const bool ties = merit(other) == merit(best) && merit(best) != 0 && merit(best) != 2;
    if (merit(other) > merit(best) || (ties && is_rarer)) best = std::move(other);
  }
  return best;
}

std::vector<std::string> names_among(std::span<const std::string> fields) {
  std::vector<std::string> names;
  std::ranges::copy_if(fields, std::back_inserter(names), [](const std::string& field) {
    return !field.empty() && !field_number(field);
  });
  return names;
}

void take_header(const CsvRow& row, Dialect& dialect) {
  dialect.has_header = true;
  dialect.preamble += row.end;
  for (const std::string& cell : std::span(row.cells).first(row.filled())) {
    dialect.names.emplace_back(trim(cell));
  }
}

bool has_edge_names(const CsvRow& row) {
  static const std::vector<std::string> kNames{
      "source",    "target",  "src",      "dst",      "dest",       "destination", "from",
      "to",        "node1",   "node2",    "node_1",   "node_2",     "id1",         "id2",
      "id_1",      "id_2",    "fromnode", "tonode",   "fromnodeid", "tonodeid",    "source_id",
      "target_id", "from_id", "to_id",    "follower", "followee",   "head",        "tail"};
  return row.cells.size() >= 2 && find_name(kNames, row.cells[0]) &&
         find_name(kNames, row.cells[1]);
}

}  // namespace

std::vector<std::string> words_of(std::string_view line) {
  std::vector<std::string> words;
  for (line = trim(line); !line.empty(); line = trim(line.substr(words.back().size()))) {
    words.emplace_back(line.substr(0, line.find_first_of(" \t")));
  }
  return words;
}

std::string_view take_line(std::string_view& text) {
  const auto is_end = [](char byte) { return byte == '\n' || byte == '\r'; };
  const std::string_view line(text.begin(), std::ranges::find_if(text, is_end));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : text.empty() ? 0 : 1);
  return line;
}

Dialect find_dialect(std::string_view sample, const ReadOptions& options,
                     std::span<const std::string> fields, char fallback) {
  const std::size_t size = sample.size();
  const std::optional<char> declared = take_sep_line(sample);
  const std::optional<char> given = options.delimiter ? options.delimiter : declared;
  const std::vector<std::string> names =
      options.no_header ? std::vector<std::string>() : names_among(fields);
  const Candidate table =
      given ? try_delimiter(sample, *given, names) : best_delimiter(sample, names, fallback);

  Dialect dialect{.delimiter = table.delimiter, .preamble = size - sample.size()};
  const std::size_t first = table.named_row.value_or(first_full_row(table.rows));
  if (first == table.rows.size()) return dialect;
  const RowSpan rows = RowSpan(table.rows).subspan(first);

  // Prose and logs can have the same number of commas in each line, but have many more spaces.
  std::string_view first_line = sample.substr(first == 0 ? 0 : table.rows[first - 1].end);
  const bool is_wordy = words_of(take_line(first_line)).size() >= 2 * rows[0].cells.size();
  const FirstRow judged = options.no_header ? FirstRow::kData : judge_first_row(rows);
  const bool is_regular = std::ranges::count_if(rows, [&](const CsvRow& row) {
                            return row.filled() == 0 || row.cells.size() == rows[0].cells.size();
                          }) >= 0.8 * rows.size();
  dialect.is_evident = given || table.named_row ||
                       (rows[0].cells.size() > 1 && (is_regular || table.regularity >= 0.8) &&
                        (table.delimiter == '\t' || !is_wordy || judged == FirstRow::kHeader));

  if (!names.empty() || judged != FirstRow::kData) {
    take_header(rows[0], dialect);
    dialect.header_is_guess = names.empty() && judged == FirstRow::kUnclear;
  } else {
    std::size_t width = 0;
    for (const CsvRow& row : rows) width = std::max(width, row.filled());
    width = std::max(width, rows[0].cells.size() - (rows[0].cells.back().empty() ? 1 : 0));
    for (std::size_t n = 1; n <= width; ++n) dialect.names.push_back(std::to_string(n));
  }
  return dialect;
}

Dialect find_baskets_dialect(std::string_view sample, const ReadOptions& options) {
  const std::size_t size = sample.size();
  const std::optional<char> declared = take_sep_line(sample);
  char commonest = ',';
  for (const char delimiter : {';', '\t'}) {
    if (std::ranges::count(sample, delimiter) > std::ranges::count(sample, commonest)) {
      commonest = delimiter;
    }
  }
  return {.delimiter = options.delimiter.value_or(declared.value_or(commonest)),
          .preamble = size - sample.size()};
}

Dialect find_edges_dialect(std::string_view sample, const ReadOptions& options,
                           std::span<const std::string> fields) {
  const std::size_t size = sample.size();
  const bool is_matrix_market = sample.starts_with("%%MatrixMarket");
  const std::optional<char> declared = take_sep_line(sample);
  const std::size_t declaration = size - sample.size();
  std::vector<std::pair<std::string_view, std::size_t>> lines;
  while (!sample.empty() && lines.size() < kRows) {
    const std::string_view line = take_line(sample);
    if (!is_comment(line) && !trim(line).empty()) lines.emplace_back(line, size - sample.size());
  }

  Dialect dialect{.delimiter = options.delimiter.value_or(declared.value_or(0)),
                  .preamble = declaration};
  for (const char delimiter : kDelimiters) {
    const auto separates = [delimiter](const auto& line) {
      return trim(line.first).find(delimiter) != std::string_view::npos;
    };
    // Numbers that have a comma only in a later column are still separated by blanks.
    const auto is_plain = [delimiter](const auto& line) {
      const std::vector<std::string> words =
          words_of(line.first.substr(0, line.first.find(delimiter)));
      return words.size() >= 2 && field_number(words[0]) && field_number(words[1]);
    };
    if (dialect.delimiter == 0 && std::ranges::count_if(lines, separates) > 0.5 * lines.size() &&
        std::ranges::none_of(lines, is_plain)) {
      dialect.delimiter = delimiter;
    }
  }
  // Tabs and spaces may be mixed, unless the names have spaces.
  const auto needs_tabs = [](const auto& line) {
    return line.first.find('\t') != std::string_view::npos &&
           line.first.find_first_of(" \"") != std::string_view::npos;
  };
  if (dialect.delimiter == '\t' && !options.delimiter && std::ranges::none_of(lines, needs_tabs)) {
    dialect.delimiter = 0;
  }

  std::vector<CsvRow> rows;
  for (const auto& [line, end] : lines) {
    std::vector<CsvRow> read = dialect.delimiter == 0 ? std::vector{CsvRow{words_of(line)}}
                                                      : read_rows(line, dialect.delimiter, 1);
    if (!read.empty()) rows.push_back({std::move(read[0].cells), end});
  }
  if (rows.empty() || options.no_header) return dialect;
  const std::vector<std::string> names = names_among(fields);
  const std::size_t first = row_with_names(rows, names).value_or(first_full_row(rows));
  if (first == rows.size()) return dialect;
  if (is_matrix_market || !names.empty() || has_edge_names(rows[first]) ||
      (judge_first_row(RowSpan(rows).subspan(first)) == FirstRow::kHeader &&
       !has_run_of_years(rows[first]))) {
    dialect.preamble = 0;
    take_header(rows[first], dialect);
    // Matrix Market's first row is the size of the matrix.
    if (is_matrix_market) dialect.names.clear();
  }
  return dialect;
}

}  // namespace weir::input
