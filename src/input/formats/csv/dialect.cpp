#include "input/formats/csv/dialect.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "input/formats/csv/odd_rows.hpp"
#include "input/formats/csv/sniff_header.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

/// What a search for the dialect is given.
struct DialectClues {
  ReadOptions options;
  std::vector<std::string> names;
  char fallback;

  [[nodiscard]] SampleRows divide(std::string_view text) const {
    return options.delimiter ? try_delimiter(text, *options.delimiter, options, names)
                             : best_delimiter(text, fallback, options, names);
  }
};

/// The start and the end of the last comment line above a table; both 0 if there is none.
std::array<std::size_t, 2> last_leading_comment(std::string_view sample, char sign, bool is_given) {
  const auto has_delimiter = [](std::string_view line) {
    return line.find_first_of(kDelimiters) != line.npos;
  };
  std::array<std::size_t, 2> last{};
  std::array<std::size_t, 2> last_undivided{};
  for (std::string_view rest = sample; !rest.empty();) {
    const std::size_t start = sample.size() - rest.size();
    const std::string_view line = take_line(rest);
    if (trim(line).empty()) continue;
    if (line[0] != sign) return has_delimiter(line) ? std::max(last, last_undivided) : last;
    const std::array place{start, sample.size() - rest.size()};
    if (is_given || reads_as_comment(line)) last = place;
    if (!has_delimiter(line)) last_undivided = place;
  }
  return is_given ? last : std::array<std::size_t, 2>{};
}

/// Whether the last comment above the rows is their header.
bool is_commented_header(const SampleRows& with, const SampleRows& without) {
  if (without.named_row || with.rows.empty()) return false;
  if (with.named_row) return true;
  return !without.rows.empty() && with.rows[0].cells.size() == without.rows[0].cells.size() &&
         with.rows[0].cells.size() > 1 && judge_first_row(without.rows) == FirstRow::kData;
}

void take_first_row(RowSpan rows, FirstRow judged, CsvDialect& dialect) {
  const std::string shown = list_names(std::span(rows[0].cells).first(rows[0].filled()));
  if (judged == FirstRow::kUnclear) {
    dialect.header_is_guess = true;
    dialect.notes.push_back(fmt::format(
        "the first row ({}) is taken as a header; --no-header counts it as data", shown));
  } else if (judged == FirstRow::kLikelyData) {
    dialect.notes.push_back(
        fmt::format("the first row ({}) is counted as data; --header takes it as a header", shown));
  }

  if (judged == FirstRow::kHeader || judged == FirstRow::kUnclear) {
    take_header(rows[0], dialect);
    dialect.width = rows[0].cells.size();
    dialect.usual_width = usual_width(rows.subspan(1)).value_or(dialect.width);
    if (has_row_names(rows, dialect.syntax.delimiter)) {
      dialect.names.emplace(dialect.names.begin());
      ++dialect.width;
      dialect.notes.emplace_back(
          "the rows have one field more than the header, so their first is taken as the row's "
          "name, which is field 1");
    }
    dialect.least_width = dialect.names.size();
    const auto is_padded = [&](const CsvRow& row) {
      return row.cells.size() == dialect.least_width + 1 && row.cells.back().empty();
    };
    dialect.rows_end_in_separator =
        10 * std::ranges::count_if(rows.subspan(1), is_padded) > 8 * (std::ssize(rows) - 1);
    return;
  }

  dialect.width = dialect.usual_width = usual_width(rows).value_or(0);
  std::size_t widest = rows[0].cells.size() - (rows[0].cells.back().empty() ? 1 : 0);
  for (const CsvRow& row : rows) {
    widest = std::max(widest, row.filled());
    if (row.cells.size() == dialect.width)
      dialect.least_width = std::max(dialect.least_width, row.filled());
  }
  // Only the last of the columns that are empty so far can be a trailing separator's.
  if (dialect.least_width + 1 < dialect.width) dialect.least_width = dialect.width - 1;
  for (std::size_t n = 1; n <= widest; ++n) dialect.names.push_back(std::to_string(n));
}

/// With the quote and the escape of the clues.
CsvDialect find_layout(std::string_view sample, const DialectClues& clues) {
  const ReadOptions& options = clues.options;
  CsvDialect dialect;
  if (options.comment != '\0') dialect.comment = options.comment.value_or('#');
  const auto [last_comment, after_comments] =
      dialect.comment ? last_leading_comment(sample, *dialect.comment, options.comment.has_value())
                      : std::array<std::size_t, 2>{};
  std::size_t start = after_comments;
  SampleRows table = clues.divide(sample.substr(start));
  if (start != 0 && !options.no_header) {
    SampleRows commented = clues.divide(sample.substr(last_comment));
    if (is_commented_header(commented, table)) {
      table = std::move(commented);
      start = last_comment;
    }
  }
  dialect.syntax = table.syntax;
  dialect.starts_with_comments = start != 0;
  const std::size_t first = table.named_row.value_or(first_full_row(table.rows));
  if (first == table.rows.size()) return dialect;

  std::string_view first_line = sample.substr(start + (first == 0 ? 0 : table.rows[first - 1].end));
  const auto is_comment = [&](const CsvRow& row) {
    const std::string& cell = row.cells[0];
    return !cell.empty() && cell[0] == dialect.comment && !row.starts_with_quote &&
           (options.comment || (dialect.starts_with_comments && reads_as_comment(cell)));
  };
  table.rows.erase(std::remove_if(table.rows.begin() + first + 1, table.rows.end(), is_comment),
                   table.rows.end());
  const RowSpan rows = RowSpan(table.rows).subspan(first);
  const bool is_header =
      options.header || !clues.names.empty() || start != after_comments || table.is_drawn;
  const FirstRow judged = options.no_header ? FirstRow::kData
                          : is_header       ? FirstRow::kHeader
                                            : judge_first_row(rows);

  // Prose and logs can have the same number of commas in each line, but have many more spaces.
  const bool is_wordy = words_of(take_line(first_line)).size() >= 2 * rows[0].cells.size();
  const bool is_regular = std::ranges::count_if(rows, [&](const CsvRow& row) {
                            return row.filled() == 0 || row.cells.size() == rows[0].cells.size();
                          }) >= 0.8 * rows.size();
  const bool stands_out =
      !options.no_header && (is_header ? judge_first_row(rows) : judged) == FirstRow::kHeader;
  dialect.is_drawn = table.is_drawn;
  dialect.is_evident = table.is_drawn || options.delimiter || table.named_row ||
                       (rows[0].cells.size() > 1 && (is_regular || table.regularity >= 0.8) &&
                        (dialect.syntax.delimiter == '\t' || !is_wordy || stands_out));
  dialect.quotes_with_care = (rows[0].starts_with_quote && judged != FirstRow::kData) ||
                             std::ranges::any_of(rows, &CsvRow::has_doubled_quote);
  take_first_row(rows, judged, dialect);
  find_odd_rows(rows, dialect);
  const bool is_table = rows.size() > 1 && rows[0].filled() > 1 &&
                        (is_regular || table.regularity >= 0.8) && has_plain_names(rows[0]);
  if (table.is_drawn || options.header || (is_table && stands_out)) {
    dialect.has_header = Certainty::kYes;
  } else if (is_table && judged == FirstRow::kUnclear && dialect.is_evident) {
    dialect.has_header = Certainty::kPerhaps;
  }
  // Without a header the comments are left to the parser, which says that it skips them.
  if (dialect.preamble != 0) dialect.preamble += start;
  return dialect;
}

/// The lines of the sample that are not in a sound row.
std::size_t count_flaws(std::string_view sample, const CsvDialect& dialect) {
  constexpr std::size_t kEnoughBytes = 256 << 10;
  const std::string_view text = sample.substr(dialect.preamble, kEnoughBytes);
  const auto lines_in = [](std::string_view part) {
    std::size_t lines = 0;
    for (; !part.empty(); ++lines) take_line(part);
    return lines;
  };
  std::size_t flaws = 0;
  std::size_t start = 0;
  for (const CsvRow& row : read_rows(text, dialect.syntax, text.size())) {
    const bool fits =
        row.cells.size() == dialect.width || row.filled() == 0 ||
        (row.cells.size() >= dialect.least_width && row.filled() <= dialect.least_width);
    if (!fits || row.has_misplaced_quote) flaws += lines_in(text.substr(start, row.end - start));
    start = row.end;
  }
  // The sample may end inside a sound cell, which must not weigh much.
  return flaws + (start < text.size() ? 1 : 0);
}

bool has_pair(std::string_view text, std::string_view firsts, std::string_view seconds) {
  return std::ranges::adjacent_find(text, [&](char first, char second) {
           return firsts.find(first) != firsts.npos && seconds.find(second) != seconds.npos;
         }) != text.end();
}

bool is_single_quoted(const std::string& cell) {
  return cell.size() >= 2 && cell.front() == '\'' && cell.back() == '\'';
}

/// Tries single quotes and backslash escapes where RFC 4180 fits badly.
CsvDialect find_quoting(std::string_view sample, DialectClues clues) {
  const ReadOptions given = clues.options;
  CsvDialect best = find_layout(sample, clues);
  const std::string edges{best.syntax.delimiter, '\n', '\r', ' '};
  const auto is_taken = [&](char byte) {
    return byte == best.syntax.delimiter || byte == given.quote || byte == given.escape;
  };
  const bool may_be_single = !given.quote && !is_taken('\'') && sample.find('\'') != sample.npos &&
                             (sample.starts_with('\'') || has_pair(sample, edges, "'"));
  const bool may_escape = !given.escape && !is_taken('\\') && sample.find('\\') != sample.npos &&
                          has_pair(sample, "\\", edges.substr(0, 3) + "\"'");
  if (!may_be_single && !may_escape) return best;

  std::size_t fewest = count_flaws(sample, best);
  std::string_view rest = sample;
  const std::vector<CsvRow> top = read_rows(take_line(rest), best.syntax, 1);
  if (!top.empty() && top[0].cells.size() > 1 &&
      std::ranges::all_of(top[0].cells, is_single_quoted))
    ++fewest;
  for (const auto& [is_single, escapes] : {std::pair(false, true), {true, false}, {true, true}}) {
    if (fewest == 0 || (is_single && !may_be_single) || (escapes && !may_escape)) continue;
    clues.options.quote = is_single ? '\'' : given.quote;
    clues.options.escape = escapes ? '\\' : given.escape;
    CsvDialect other = find_layout(sample, clues);
    const std::size_t flaws = count_flaws(sample, other);
    if (2 * flaws > fewest || other.width == 0 || other.syntax.delimiter != best.syntax.delimiter)
      continue;
    if (is_single)
      other.notes.emplace_back(
          "cells are taken to be in single quotes; --quote '\"' reads those as text");
    if (escapes)
      other.notes.emplace_back(
          "backslashes are taken as escapes; --escape none reads them as text");
    best = std::move(other);
    fewest = flaws;
  }
  return best;
}

}  // namespace

kernels::CsvSyntax syntax_for(char delimiter, const ReadOptions& options) {
  kernels::CsvSyntax syntax{delimiter};
  if (options.quote) syntax.quote = options.quote;
  if (options.quote == '\0') syntax.quote.reset();
  // A quote that escapes a quote is RFC 4180's own way.
  const char escape = options.escape.value_or('\0');
  if (escape != '\0' && escape != syntax.quote.value_or('\0')) syntax.escape = escape;
  if (delimiter == syntax.quote || delimiter == syntax.escape) {
    throw InvalidArgument("--quote and --escape must differ from the delimiter");
  }
  return syntax;
}

CsvDialect find_dialect(std::string_view sample, const ReadOptions& options,
                        std::span<const std::string> fields, char fallback) {
  if (options.header && options.no_header)
    throw InvalidArgument("give --header or --no-header, not both");
  const std::size_t size = sample.size();
  const std::optional<char> declared = take_sep_line(sample);
  DialectClues clues{options, names_among(fields), fallback};
  if (!options.delimiter) clues.options.delimiter = declared;
  for (const std::string& field : fields) {
    // A column that is called -1 outranks the last one.
    if (field_from_end(field) &&
        DialectClues{clues.options, {field}, fallback}.divide(sample).named_row)
      clues.names.push_back(field);
  }
  if (options.no_header) clues.names.clear();
  CsvDialect dialect = find_quoting(sample, std::move(clues));
  dialect.preamble += size - sample.size();
  return dialect;
}

}  // namespace weir::input
