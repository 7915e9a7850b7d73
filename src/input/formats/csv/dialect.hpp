// How a table is written, as the flags and its first rows show.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "input/formats/schema.hpp"
#include "input/io/read_options.hpp"
#include "kernels/text.hpp"

namespace weir::input {

struct CsvDialect {
  kernels::CsvSyntax syntax;
  /// The size of the titles and the header.
  std::size_t preamble = 0;
  /// Numbers, if there is no header.
  std::vector<std::string> names;
  /// Its cells up to the last that is filled; none if there is no header.
  std::vector<std::string> header;
  /// Nothing showed that the first row is a header.
  bool header_is_guess = false;
  /// Whether the content alone shows that this is a table.
  bool is_evident = false;
  /// The same with no field to look for, when its lines might as well be keys.
  Certainty has_header = Certainty::kNo;
  /// It has rules, and perhaps a count of its rows.
  bool is_drawn = false;
  /// The columns in which most of the first rows have numbers, times or addresses.
  std::vector<std::size_t> value_columns;
  /// Some of the first rows may be totals or headers, so each row is worth a closer look.
  bool has_odd_rows = false;

  /// The cells that a row should have; 0 if nothing says.
  std::size_t width = 0;
  /// The same without the empty ones that a trailing separator makes, and as most rows have them.
  std::size_t least_width = 0;
  std::size_t usual_width = 0;
  bool rows_end_in_separator = false;

  std::optional<char> comment;
  bool starts_with_comments = false;
  /// The first rows show that their writer quotes by the rules.
  bool quotes_with_care = false;
  /// What was inferred and might be wrong.
  std::vector<std::string> notes;
};

/// `fallback` is the delimiter for a table of one column.
CsvDialect find_dialect(std::string_view sample, const ReadOptions& options,
                        std::span<const std::string> fields, char fallback);

/// As the flags say, and otherwise as in RFC 4180. Throws if two of its characters are the same.
kernels::CsvSyntax syntax_for(char delimiter, const ReadOptions& options);

/// Of a line that starts with a comment sign: whether it goes on as comments do, unlike #ff0000.
inline bool reads_as_comment(std::string_view line) {
  return line.size() == 1 || line[1] == ' ' ||
         (line[1] == line[0] && line.find_first_not_of(line[0]) <= 3);
}

}  // namespace weir::input
