#include "input/formats/csv/table_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "input/formats/csv/drawn_tables.hpp"
#include "input/formats/csv/odd_rows.hpp"
#include "input/text/field_names.hpp"

namespace weir::input {
namespace {

/// The same for either case of a letter.
std::size_t cell_print(std::size_t size, char first, char last) {
  return (size & 7) << 10 | (first & 31U) << 5 | (last & 31U);
}

}  // namespace

TableRows::TableRows(const ParserSetup& setup, std::shared_ptr<const CsvDialect> dialect)
    : RecordParser(setup), dialect_(std::move(dialect)), quote_(rules_.syntax.quote.value_or('"')) {
  for (const std::uint8_t byte : {schema_.delimiter, ' ', '\t', '\r', '\n', '\xEF', quote_,
                                  dialect_->comment.value_or(' ')}) {
    odd_starts_[byte] = true;
  }
  constexpr std::size_t kMostPrints = 64;
  for (const std::string& name : dialect_->header) {
    names_.push_back(comparable(name));
    if (name.empty() || names_.size() > kMostPrints) continue;
    name_prints_[cell_print(name.size(), name.front(), name.back())] = true;
    if (names_.size() != 1) continue;
    for (const char after : {' ', '\r', quote_})
      name_prints_[cell_print(name.size() + 1, name.front(), after)] = true;
  }
  for (const std::string_view label :
       std::span(kTotalLabels).first(names_.size() > 1 ? kTotalLabels.size() : 0))
    name_prints_[cell_print(label.size(), label.front(), label.back())] = true;
  sorted_names_ = names_;
  std::ranges::sort(sorted_names_);
}

[[gnu::always_inline]] inline bool TableRows::may_not_be_data(const char* start,
                                                              const char* end_of_cell) const {
  const std::size_t quotes = *start == quote_ ? 1 : 0;
  const char first = start[quotes];
  const char* const end = end_of_cell - quotes;
  return odd_starts_[static_cast<std::uint8_t>(first)] ||
         name_prints_[cell_print(end - start - quotes, first, end[-1])];
}

/// Passes the oddities of records of one width, if all are line breaks in cells and no first line
/// could be a row by itself.
bool TableRows::pass_line_breaks(std::size_t first, std::size_t last) {
  const std::size_t width = index_->width;
  const std::uint32_t* stop = &index_->stops[first * width];
  std::size_t at = next_oddity_;
  for (std::size_t checked = 0; at < index_->stops[last * width];
       at = marks_->oddities.next(at + 1, marks_->complete)) {
    if (base_[at] != '\n') return false;
    if (at < checked) continue;
    while (stop[width] < at) stop += width;
    checked = stop[width];
    if (could_be_row({base_ + std::uint32_t{stop[0] + 1}, base_ + at})) return false;
  }
  next_oddity_ = at;
  return true;
}

/// For the usual batch, whose records are all sound data; false for any other.
[[gnu::noinline]] bool TableRows::choose_all(std::size_t first, std::size_t last) {
  const std::size_t width = index_->width;
  const bool fits =
      dialect_->width == 0 || (width == dialect_->width && width >= dialect_->usual_width);
  if (width == 0 || !fits || follows_gap_ || dialect_->is_drawn || dialect_->has_odd_rows)
    return false;
  const char* const base = base_;
  const std::uint32_t* stop = &index_->stops[first * width];
  std::uintptr_t* const places = out_.places();
  for (std::size_t row = 0; row < last - first; ++row, stop += width) {
    const char* const start = base + std::uint32_t{stop[0] + 1};
    places[row] = reinterpret_cast<std::uintptr_t>(start);
    if (may_not_be_data(start, base + stop[1])) [[unlikely]] {
      if (!is_surely_data(record_at(first + row))) return false;
    }
  }
  if (!pass_line_breaks(first, last)) return false;
  firsts_ = std::span(index_->firsts).subspan(first, last - first);
  narrowest_ = widest_ = width;
  return true;
}

void TableRows::choose_rows(std::size_t first, std::size_t last) {
  if (choose_all(first, last)) return;
  std::size_t kept = 0;
  narrowest_ = kMaxFields;
  widest_ = 0;
  for (std::size_t n = first; n < last; ++n) {
    const Record record = record_at(n);
    const char* const start = base_ + std::uint32_t{index_->stops[record.first] + 1};
    const bool odd = is_odd(record);
    const bool is_doubtful = odd || follows_gap_ || dialect_->is_drawn || dialect_->has_odd_rows ||
                             is_ragged(record) ||
                             may_not_be_data(start, base_ + index_->stops[record.first + 1]);
    if (is_doubtful && !is_data(record, odd)) continue;
    narrowest_ = std::min(narrowest_, record.width);
    widest_ = std::max(widest_, record.width);
    out_.places()[kept] = reinterpret_cast<std::uintptr_t>(start);
    kept_firsts_[kept] = record.first;
    kept_widths_[kept++] = record.width;
  }
  firsts_ = std::span(kept_firsts_).first(kept);
}

bool TableRows::is_surely_data(Record record) {
  const std::string_view text = text_of(record);
  return !is_blank(text) && text[0] != dialect_->comment &&
         likeness_to_header(record) == Likeness::kNone && !may_be_total(record);
}

bool TableRows::may_be_total(Record record) const {
  for (std::size_t column = 0; column < record.width; ++column) {
    std::string_view cell = trim(written(record, column));
    if (cell.size() >= 2 && cell.front() == quote_) cell = cell.substr(1, cell.size() - 2);
    if (cell.empty()) continue;
    return cell[0] > '9' && std::ranges::any_of(kTotalLabels, [cell](std::string_view label) {
             return std::ranges::equal(cell, label, {}, [](char byte) { return byte | 32; });
           });
  }
  return false;
}

void TableRows::look_closer(Record record) {
  scratch_.clear();
  if (names_.size() < 2 || !take_cells(record, scratch_)) cells_.clear();
  row_.cells.assign(cells_.begin(), cells_.end());
  if (const std::string_view doubt = doubt_about(row_, *dialect_, follows_gap_); !doubt.empty())
    out_.remark(text_of(record).data(), doubt);
  follows_gap_ &= row_.filled() == 1;
}

bool TableRows::is_data(Record record, bool is_odd) {
  const std::string_view text = text_of(record);
  const bool followed_gap = std::exchange(follows_gap_, true);
  if (is_blank(text) || (dialect_->is_drawn && is_drawing(text))) {
    // The rule under a header parts nothing.
    if (is_rule(text)) follows_gap_ = followed_gap;
    return false;
  }
  const bool fits = !is_ragged(record);
  const bool is_sound = fits && !(is_odd && oddities_of(record).has_misplaced_quote);
  if (skip_comment(lines_of(record), is_sound)) return false;
  follows_gap_ = false;
  if (skip_header(record)) return false;
  if ((is_odd || !fits) && undo_stray_quote(record, is_odd, fits)) return false;
  if (is_odd && refuse_run_together(record)) return false;
  follows_gap_ = followed_gap;
  if (followed_gap || !fits || dialect_->has_odd_rows || may_be_total(record)) look_closer(record);
  if (!fits) report_ragged(record);
  return true;
}

bool TableRows::rescue(std::string_view lines) {
  if (skip_comment(lines, false)) return true;
  if (schema_.delimiter != '\t' || options_.quote) return false;
  reread_without_quotes(lines);
  return true;
}

/// Spreadsheets leave rows of bare separators.
bool TableRows::is_blank(std::string_view record) const {
  const bool has_quotes = rules_.syntax.quote && schema_.names.size() != 1;
  bool in_quotes = false;
  for (std::size_t at = 0; at < record.size(); ++at) {
    const char byte = record[at];
    if (byte == quote_ && has_quotes && (in_quotes || at == 0 || record[at - 1] != quote_)) {
      in_quotes = !in_quotes;
    } else if (in_quotes || (byte != schema_.delimiter && byte != ' ' && byte != '\t')) {
      return false;
    }
  }
  return true;
}

bool TableRows::is_ragged(Record record) const {
  const CsvDialect& table = *dialect_;
  if (table.width == 0 || (record.width == table.width && record.width >= table.usual_width))
    return false;
  if (record.width < table.least_width) return true;
  const auto is_empty = [&](std::size_t column) {
    const std::string_view cell = trim(written(record, column));
    return cell.empty() || (cell.size() == 2 && cell[0] == quote_ && cell[1] == quote_);
  };
  // Where the rows end in a separator, so does one that has lost another.
  if (record.width == table.least_width)
    return table.rows_end_in_separator && is_empty(record.width - 1);
  for (std::size_t column = table.least_width; column < record.width && record.width != table.width;
       ++column) {
    if (!is_empty(column)) return true;
  }
  return false;
}

void TableRows::report_ragged(Record record) {
  if (std::exchange(ragged_width_, record.width) != record.width) {
    const std::size_t due =
        record.width == dialect_->least_width ? dialect_->usual_width : dialect_->width;
    const bool is_headers =
        !names_.empty() && due == dialect_->width && dialect_->names.size() == names_.size();
    ragged_message_ =
        fmt::format("the row has {} field{} where {} {}", record.width,
                    record.width == 1 ? "" : "s", is_headers ? "the header has" : "most have", due);
  }
  out_.ragged(text_of(record).data(), ragged_message_);
}

bool TableRows::skip_comment(std::string_view lines, bool fits) {
  if (lines[0] != dialect_->comment) return false;
  std::string_view rest = lines;
  const std::string_view line = take_line(rest);
  if (!options_.comment) {
    // Colours, ranks and hashtags start alike, so a row that fits is data unless all speaks against
    // it.
    const bool is_prose = reads_as_comment(line);
    const bool has_others = dialect_->starts_with_comments;
    const bool is_undivided = line.find(schema_.delimiter) == line.npos;
    if (fits ? !(is_prose && has_others) : !(is_prose || has_others || is_undivided)) {
      if (is_prose || has_others)
        out_.remark(line.data(),
                    "a row that starts with # is counted as data; --comment '#' skips such rows");
      return false;
    }
    out_.remark(line.data(),
                "a line that starts with # is skipped as a comment; --comment none reads such "
                "lines as data");
  }
  // A quote in a comment opens nothing.
  if (!rest.empty()) reread(rest, true);
  return true;
}

TableRows::Likeness TableRows::likeness_to_header(Record record) {
  if (names_.empty() || record.width < names_.size()) return Likeness::kNone;
  // Where all first cells are padded or empty, every row comes here.
  if (names_.size() > 1) {
    std::string_view second = trim(written(record, 1));
    if (second.size() >= 2 && second.front() == quote_)
      second = trim(second.substr(1, second.size() - 2));
    const bool may_be_name =
        second.empty() ? sorted_names_[0].empty()
                       : name_prints_[cell_print(second.size(), second.front(), second.back())];
    if (!may_be_name) return Likeness::kNone;
  }
  const auto name_at = [&](std::size_t column) {
    constexpr std::string_view kMark = "\xEF\xBB\xBF";
    std::string_view cell = written(record, column);
    if (cell.starts_with(kMark)) cell.remove_prefix(kMark.size());
    scratch_.clear();
    return comparable(read_cell(cell, rules_, scratch_).value_or(cell));
  };
  std::vector<std::string> cells;
  for (std::size_t column = 0; column < record.width; ++column) {
    std::string name = name_at(column);
    if (column >= names_.size() ? !name.empty() : !std::ranges::binary_search(sorted_names_, name))
      return Likeness::kNone;
    if (column < names_.size()) cells.push_back(std::move(name));
  }
  if (cells == names_) return Likeness::kSame;
  std::ranges::sort(cells);
  return cells == sorted_names_ ? Likeness::kReordered : Likeness::kNone;
}

bool TableRows::skip_header(Record record) {
  const char* const start = text_of(record).data();
  // The same test as for a sound row, so that a row's neighbours do not change how it is read.
  if (!may_not_be_data(start, base_ + index_->stops[record.first + 1])) return false;
  const Likeness likeness = likeness_to_header(record);
  if (likeness == Likeness::kReordered && !dialect_->header_is_guess) {
    out_.remark(start,
                "the row has the header's names in another order, and is counted as data; if "
                "tables were joined, give them as separate files");
  }
  if (likeness != Likeness::kSame) return false;
  // A single word, or a first row that may be data, can well occur again.
  const bool is_header = options_.header || (names_.size() > 1 && !dialect_->header_is_guess);
  out_.remark(start,
              is_header
                  ? "a row that repeats the header is skipped"
                  : "a row that repeats the first is counted as data; --header skips such rows");
  return is_header;
}

bool TableRows::could_be_row(std::string_view line) const {
  const std::size_t width = std::ranges::count(line, schema_.delimiter) + 1;
  return width == dialect_->width || width == dialect_->usual_width;
}

/// Whether nearly every line would be a row of the table if quotes meant nothing.
bool TableRows::look_like_rows(std::string_view lines) const {
  std::size_t all = 0;
  std::size_t rows = 0;
  while (!lines.empty()) {
    const std::string_view line = take_line(lines);
    const bool fits = could_be_row(line);
    if (all == 0 && !fits) return false;
    all += line.empty() ? 0 : 1;
    rows += fits && !line.empty() ? 1 : 0;
  }
  return 4 * rows >= 3 * all;
}

/// Tab-separated text is often written with no regard for quotes.
bool TableRows::undo_stray_quote(Record record, bool is_odd, bool fits) {
  const std::string_view text = text_of(record);
  if (!marked_quote_ || text.find(quote_) == text.npos) return false;
  const bool is_tabbed = schema_.delimiter == '\t';
  const auto [lines, has_misplaced_quote] = is_odd ? oddities_of(record) : Oddities();
  const bool are_rows =
      (lines > 1 || !fits) && (is_tabbed || dialect_->width > 1) && look_like_rows(text);
  const bool is_broken =
      lines > 1 && (has_misplaced_quote || (!fits && !dialect_->quotes_with_care));
  const bool may_be_sound = fits && (dialect_->quotes_with_care || dialect_->width == 1);
  if (is_tabbed && !options_.quote && (is_broken || (are_rows && !may_be_sound))) {
    reread_without_quotes(lines_of(record));
    return true;
  }
  if (are_rows && lines > 1 && !has_misplaced_quote && !options_.quote) {
    out_.remark(text.data(),
                "a quoted cell holds lines that look like rows; if quotes mean nothing here, use "
                "--quote none");
  }
  return false;
}

void TableRows::reread_without_quotes(std::string_view lines) {
  out_.remark(lines.data(),
              "a quote that is not closed in its cell is read as text; --quote none does so with "
              "all, and --quote '\"' with none");
  reread(lines, false);
}

}  // namespace weir::input
