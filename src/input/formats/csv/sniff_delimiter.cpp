#include "input/formats/csv/sniff_delimiter.hpp"

#include <algorithm>
#include <map>

#include "input/formats/csv/drawn_tables.hpp"
#include "input/formats/csv/sniff_header.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {

SampleRows try_delimiter(std::string_view sample, char delimiter, const ReadOptions& options,
                         std::span<const std::string> names) {
  SampleRows candidate{syntax_for(delimiter, options)};
  candidate.rows = read_rows(sample, candidate.syntax, kSampleRows);
  candidate.is_drawn = is_drawn_table(sample, delimiter);
  if (std::size_t start = 0; candidate.is_drawn) {
    // As blank rows, so that each still starts where the one before it ends.
    for (CsvRow& row : candidate.rows) {
      std::string_view line = sample.substr(start, row.end - start);
      start = row.end;
      if (is_drawing(take_line(line))) row.cells.assign(1, "");
    }
  }
  candidate.named_row = row_with_names(candidate.rows, names);
  // NumPy and others write the header as a comment.
  if (!candidate.named_row && !candidate.rows.empty() &&
      candidate.rows[0].cells[0].starts_with('#')) {
    CsvRow bare = candidate.rows[0];
    bare.cells[0] = std::string(trim(std::string_view(bare.cells[0]).substr(1)));
    candidate.named_row = row_with_names({&bare, 1}, names);
    if (candidate.named_row) candidate.rows[0] = std::move(bare);
  }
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

SampleRows best_delimiter(std::string_view sample, char fallback, const ReadOptions& options,
                          std::span<const std::string> names) {
  // A header that has the names outweighs all else.
  const auto merit = [](const SampleRows& candidate) {
    if (!candidate.named_row && candidate.is_drawn) return 1.5;
    if (!candidate.named_row) return candidate.regularity >= 0.5 ? candidate.regularity : 0;
    return candidate.rows[*candidate.named_row].cells.size() > 1 ? 3 + candidate.regularity : 2;
  };
  SampleRows best = try_delimiter(sample, fallback, options, names);
  for (const char delimiter : kDelimiters) {
    if (delimiter == fallback || delimiter == options.quote || delimiter == options.escape)
      continue;
    SampleRows other = try_delimiter(sample, delimiter, options, names);
    const bool is_rarer = kDelimiters.find(delimiter) < kDelimiters.find(best.syntax.delimiter);
    const bool ties = merit(other) == merit(best) && merit(best) != 0 && merit(best) != 2;
    if (merit(other) > merit(best) || (ties && is_rarer)) best = std::move(other);
  }
  return best;
}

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

}  // namespace weir::input
