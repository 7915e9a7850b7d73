// Names and values may have spaces, and cells may be empty, so a word's place on the screen says
// which column it is in. Rows that a long value has pushed aside are read by counting.
#include "input/formats/logs/aligned_columns.hpp"

#include <algorithm>

#include "input/formats/csv/drawn_tables.hpp"
#include "input/formats/logs/log_parser.hpp"
#include "input/formats/logs/words.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"

namespace weir::input::aligned {
namespace {

/// Words, and the columns of the screen that they take.
struct Span {
  std::string_view text;
  std::size_t from = 0;
  std::size_t to = 0;
  /// Whether more than one space is before it, or nothing.
  bool stands_apart = false;

  [[nodiscard]] bool overlaps(const Span& other) const {
    return from < other.to && other.from < to;
  }
  void extend(const Span& last) {
    if (text.empty()) *this = last;
    text = {text.begin(), last.text.end()};
    to = last.to;
  }
};
using Spans = std::vector<Span>;

/// Stops at one word more than the limit of fields.
void find_words(std::string_view line, Spans& words) {
  constexpr std::size_t kTabStop = 8;
  words.clear();
  for (std::size_t column = 0; words.size() <= kMaxFields;) {
    const bool stands_apart =
        words.empty() || !begins(line, " ") || (line.size() > 1 && is_gap(line[1]));
    for (; !line.empty() && is_gap(line[0]); line.remove_prefix(1)) {
      column += line[0] == ' ' ? 1 : kTabStop - column % kTabStop;
    }
    if (line.empty()) return;
    const std::string_view word(line.begin(), std::ranges::find_if(line, is_gap));
    const std::size_t width = is_ascii(word) ? word.size() : display_width(word);
    words.push_back({word, column, column + width, stands_apart});
    column += width;
    line.remove_prefix(word.size());
  }
}

enum class Fit : std::uint8_t { kNone, kLoose, kExact };

/// Gives each word to the name above it. In an exact fit, each cell starts or ends with its name.
Fit place_under(const Spans& header, const Spans& words, Spans& cells) {
  cells.assign(header.size(), {});
  Fit fit = Fit::kExact;
  std::size_t next = 0;
  Span* previous = nullptr;
  for (std::size_t n = 0; n < header.size(); ++n) {
    // The words between two names go on with the cell before, unless they lead up to this one.
    std::size_t under = next;
    while (under < words.size() && words[under].to <= header[n].from) ++under;
    const bool is_last = n + 1 == header.size();
    const bool is_filled = under < words.size() && (is_last || words[under].overlaps(header[n]));
    std::size_t first = under;
    if (is_filled && words[under].from != header[n].from) {
      while (first > next && !words[first].stands_apart) --first;
      if (!words[first].stands_apart) first = under;
    }
    for (; next < first; ++next) {
      // What stands before the first column is the row's label.
      if (previous == nullptr && (n != 0 || !is_filled)) return Fit::kNone;
      if (words[next].stands_apart && (previous == nullptr || !is_filled)) fit = Fit::kLoose;
      if (previous != nullptr) previous->extend(words[next]);
    }
    if (!is_filled) continue;
    previous = &cells[n];
    while (next < words.size() && (is_last || words[next].from < header[n].to))
      previous->extend(words[next++]);
    if (!is_last && previous->to > header[n + 1].from) return Fit::kNone;
    if (previous->from != header[n].from && previous->to != header[n].to) fit = Fit::kLoose;
  }
  return fit;
}

struct Table {
  /// Texts are not kept.
  Spans header;
  std::vector<std::string> names;
  /// The header's words.
  std::vector<std::string> words;
  bool is_aligned = false;
  /// Whether only the last column has been seen to hold spaces, as a command does.
  bool is_open_ended = false;

  /// False if the row fits in no way.
  bool cut(const Spans& row, Spans& cells) const {
    const std::size_t width = header.size();
    const Fit fit = is_aligned ? place_under(header, row, cells) : Fit::kNone;
    if (fit == Fit::kExact) return true;
    const bool by_gaps =
        static_cast<std::size_t>(std::ranges::count_if(row, &Span::stands_apart)) == width;
    if (!by_gaps && row.size() != width && (row.size() < width || !is_open_ended))
      return fit == Fit::kLoose;
    cells.assign(width, {});
    std::size_t started = 0;
    for (const Span& word : row) {
      if (started < width && (!by_gaps || word.stands_apart)) ++started;
      cells[started - 1].extend(word);
    }
    return true;
  }

  [[nodiscard]] bool is_header(const Spans& row) const {
    return std::ranges::equal(row, words, {}, &Span::text);
  }
};

/// Whether most rows leave a blank in each of the header's wide gaps.
bool rows_line_up(const Spans& header, std::span<const Spans> rows) {
  bool has_wide_gap = false;
  for (std::size_t n = 1; n < header.size(); ++n) {
    if (!header[n].stands_apart) continue;
    has_wide_gap = true;
    const auto bridges = [&](const Spans& row) {
      const auto word = std::ranges::lower_bound(row, header[n].from, {}, &Span::to);
      return word != row.end() && word->from <= header[n - 1].to;
    };
    if (2 * std::ranges::count_if(rows, bridges) > std::ssize(rows)) return false;
  }
  return has_wide_gap;
}

/// Two words with one space between them are one name, such as "Mounted on", unless most rows have
/// a cell of its own under each.
Spans join_names(const Spans& words, std::span<const Spans> rows) {
  Spans header;
  for (const Span& word : words) {
    const auto has_cell = [&](const Spans& row) {
      const auto under = std::ranges::upper_bound(row, word.from, {}, &Span::to);
      return under != row.end() && under->overlaps(word) && under->from > header.back().to;
    };
    const bool is_column = word.stands_apart || rows.empty() ||
                           2 * std::ranges::count_if(rows, has_cell) > std::ssize(rows);
    if (is_column) header.emplace_back();
    header.back().extend(word);
  }
  return header;
}

/// Nothing if most of the rows do not fit the header.
std::optional<Table> table_under(Spans words, std::string_view lines, bool is_given) {
  constexpr std::size_t kEnoughRows = 100;
  Table table;
  for (const Span& word : words) table.words.emplace_back(word.text);
  if (words.size() > 1 && words[0].text == "#") {
    words.erase(words.begin());
    words[0].stands_apart = true;
  }
  std::vector<Spans> rows;
  while (!lines.empty() && rows.size() < kEnoughRows) {
    const std::string_view line = take_line(lines);
    find_words(line, rows.emplace_back());
    if (rows.back().empty() || is_drawing(line) || table.is_header(rows.back())) rows.pop_back();
  }
  table.is_aligned = rows_line_up(words, rows);
  table.header = table.is_aligned ? join_names(words, rows) : words;

  Spans cells;
  std::size_t long_ends = 0;
  std::size_t other_odd_cells = 0;
  const auto has_space = [](const Span& cell) { return cell.text.find(' ') != cell.text.npos; };
  for (const Spans& row : rows) {
    if (!table.is_aligned || place_under(table.header, row, cells) == Fit::kNone) continue;
    long_ends += has_space(cells.back()) ? 1 : 0;
    other_odd_cells +=
        std::any_of(cells.begin(), cells.end() - 1,
                    [&](const Span& cell) { return cell.text.empty() || has_space(cell); })
            ? 1
            : 0;
  }
  // Without alignment only the flag can say that the last column takes the rest of a line.
  table.is_open_ended = table.is_aligned ? long_ends > 2 * other_odd_cells : is_given;
  const auto fits = [&](const Spans& row) { return table.cut(row, cells); };
  if (!is_given && 2 * std::ranges::count_if(rows, fits) < std::ssize(rows)) return std::nullopt;
  for (Span& name : table.header) table.names.emplace_back(std::exchange(name.text, {}));
  return table;
}

class AlignedParser final : public LogParser {
 public:
  AlignedParser(const ParserSetup& setup, LogColumns columns, Table table)
      : LogParser(setup, std::move(columns)),
        table_(std::move(table)),
        fields_(table_.names.size()) {}

 private:
  void parse_line(std::string_view line) override {
    find_words(line, words_);
    if (words_.size() > kMaxFields) out_.fail(line.data(), PairReader::kTooMany);
    if (is_drawing(line) || table_.is_header(words_)) return;
    if (!table_.cut(words_, cells_))
      return refuse(line,
                    "the row does not line up with the header, and has another number of words");
    std::ranges::transform(cells_, fields_.begin(), &Span::text);
    deliver(line, fields_.data());
  }

  Table table_;
  Spans words_;
  Spans cells_;
  std::vector<std::string_view> fields_;
};

bool is_numeral(const Span& word) {
  return std::ranges::all_of(word.text, [](char byte) {
    return is_digit(byte) || byte == '.' || byte == ':' || byte == '-';
  });
}

/// With no name to look for, a header must be in capitals or stand above numbers.
bool is_evident_header(const Spans& words, std::string_view below) {
  const auto has_lower_case = [](const Span& word) {
    return std::ranges::any_of(word.text, [](char byte) { return byte >= 'a' && byte <= 'z'; });
  };
  Spans row;
  const std::string_view line = take_line(below);
  find_words(is_drawing(line) ? take_line(below) : line, row);
  return words.size() > 1 && std::ranges::none_of(words, is_numeral) &&
         (std::ranges::any_of(row, is_numeral) || (std::ranges::none_of(words, has_lower_case) &&
                                                   std::ranges::any_of(row, has_lower_case)));
}

}  // namespace
}  // namespace weir::input::aligned

namespace weir::input {

Certainty aligned_header(const Sample& sample) {
  using namespace aligned;
  std::string_view lines = sample.text;
  const std::string_view first = take_line(lines);
  Spans words;
  find_words(first, words);
  if (sample.options.no_header || !is_evident_header(words, lines)) return Certainty::kNo;
  const std::optional<Table> table = table_under(words, lines, false);
  if (!table || !table->is_aligned) return Certainty::kNo;
  const bool is_ruled = is_drawing(take_line(lines));
  return is_ruled ||
                 (table->names.size() > 2 &&
                  std::ranges::none_of(first, [](char byte) { return byte >= 'a' && byte <= 'z'; }))
             ? Certainty::kYes
             : Certainty::kPerhaps;
}

std::optional<Schema> bind_aligned_columns(const Sample& sample) {
  using namespace aligned;
  constexpr int kMostTitles = 8;
  const std::optional<std::string> name = sample.first_name();
  const bool is_whole = !sample.wants_fields() && sample.options.format == nullptr;
  if (sample.options.no_header || (!sample.wants_names() && !is_whole)) return std::nullopt;
  const auto bind = [&](const Table& table, std::string_view rest) {
    Schema schema = bind_log<AlignedParser>(sample, {table.names}, table);
    schema.preamble = sample.text.size() - rest.size();
    return schema;
  };

  std::optional<Table> first;
  std::string_view lines = sample.text;
  for (int titles = 0; titles <= (name ? kMostTitles : 0) && !lines.empty();) {
    Spans words;
    find_words(take_line(lines), words);
    if (words.empty()) continue;
    const bool is_evident = is_evident_header(words, lines);
    std::optional<Table> table =
        table_under(words, lines, titles == 0 && sample.options.format != nullptr);
    // Below a title, a row of data could pass for a header that is not aligned.
    const bool is_header = table && (titles == 0 || is_evident);
    if (is_header && (name ? find_name(table->names, *name).has_value() : is_evident))
      return bind(*table, lines);
    if (titles++ == 0 && (is_evident || sample.options.format != nullptr)) first = std::move(table);
  }
  // This throws, and lists the names that there are.
  if (first && name) return bind(*first, lines);
  return std::nullopt;
}

}  // namespace weir::input
