#include "input/formats/csv/drawn_tables.hpp"

#include <algorithm>

#include "input/formats/logs/words.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {

bool is_rule(std::string_view line) {
  return line.find_first_not_of("-=+|:,; \t") == line.npos &&
         (line.find("--") != line.npos || line.find("==") != line.npos ||
          line.find("|-") != line.npos || line.find(":-") != line.npos);
}

bool is_drawing(std::string_view line) {
  if (is_rule(line)) return true;
  line = trim(line);
  if (begins(line, "Empty set") || (begins(line, "Time: ") && line.find(" ms") != line.npos))
    return line.find('|') == line.npos;
  const bool is_bracketed = line.starts_with('(') && line.ends_with(')');
  if (is_bracketed) line = line.substr(1, line.size() - 2);
  const std::string_view count = take_word(line);
  if (count.empty() || count.find_first_not_of("0123456789") != count.npos) return false;
  // psql has the word in the language of its user.
  const std::string_view rows = take_word(line);
  if (is_bracketed) return !rows.empty() && (line.empty() || line == "affected");
  return is_among(rows, "row rows") && (begins(line, "in set") || begins(line, "selected"));
}

bool is_drawn_table(std::string_view sample, char delimiter) {
  constexpr int kMostTitles = 30;
  std::string_view above;
  for (int n = 0; n < kMostTitles && !sample.empty(); ++n) {
    const std::string_view line = take_line(sample);
    if (is_rule(line) && !trim(above).empty() && !is_rule(above) && !above.starts_with('#')) {
      const auto gaps = std::ranges::count(above, delimiter);
      const auto crossings = std::ranges::count_if(
          line, [&](char byte) { return byte == delimiter || (byte == '+' && delimiter == '|'); });
      // Elsewhere two dashes may be a missing value, and a line of them may underline a title.
      if (gaps != 0 && delimiter == '|') return crossings != 0;
      if (n == 1 && crossings == gaps && line.find("---") != line.npos &&
          (gaps != 0 || above.starts_with(' ')))
        return true;
    }
    above = line;
  }
  return false;
}

}  // namespace weir::input
