// Tables: CSV and TSV.
#include <algorithm>
#include <utility>

#include "input/formats/csv/table_rows.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

class CsvParser final : public TableRows {
 public:
  /// `from_end` has N for a field that is each row's Nth cell from the end, and otherwise 0.
  CsvParser(const ParserSetup& setup, std::shared_ptr<const CsvDialect> dialect,
            std::vector<std::size_t> from_end)
      : TableRows(setup, std::move(dialect)), from_end_(std::move(from_end)) {
    from_end_.resize(out_.width());
  }

 private:
  void parse_records(std::size_t count) override {
    for (std::size_t first = 0; first < count; first += out_.capacity()) {
      choose_rows(first, std::min(count, first + out_.capacity()));
      // A column at a time, so that the loops are short and predictable.
      has_gaps_ = false;
      for (std::size_t n = 0; n < out_.width(); ++n) {
        rules_.raw = options_.raw || (n < options_.raw_fields.size() && options_.raw_fields[n]);
        schema_.columns[n] == Schema::kWhole ? take_whole(n) : take_column(n);
      }
      rules_.raw = options_.raw;
      out_.deliver(firsts_.size(), has_gaps_);
    }
  }

  /// Beyond the row if it is too short.
  [[nodiscard]] std::size_t column_in(std::size_t n, std::size_t width) const {
    return from_end_[n] != 0 ? width - from_end_[n] : schema_.columns[n];
  }

  void take_column(std::size_t n) {
    std::string_view* const cells = out_.column(n);
    const std::size_t usual = column_in(n, narrowest_);
    std::size_t row = 0;
    if (usual < narrowest_ && usual == column_in(n, widest_) && !rules_.may_have_high_bytes &&
        !rules_.syntax.escape) {
      const bool may_have_return = has_returns_ && usual + 1 == narrowest_;
      row = may_have_return ? take_simple<true>(usual, cells) : take_simple<false>(usual, cells);
    }
    for (; row < firsts_.size(); ++row) {
      const Record record = row_at(row);
      const std::size_t column = column_in(n, record.width);
      const bool is_there = column < record.width;
      const std::optional<std::string_view> cell =
          is_there ? read(written(record, column), out_.scratch()) : std::nullopt;
      cells[row] = cell.value_or(std::string_view());
      if (!cells[row].empty()) continue;
      has_gaps_ = true;
      if (is_there && !cell) out_.spoil(n, row, misplaced_quote(record));
      if (!is_there && !options_.all_fields && !options_.allow_short_rows)
        out_.spoil(n, row, "the row has too few fields");
    }
  }

  /// Takes cells until one needs more than its quotes taken off, and returns their number.
  template <bool kReturns>
  [[gnu::noinline]] std::size_t take_simple(std::size_t column, std::string_view* cells) {
    const char* const base = base_;
    const std::uint32_t* const stops = &index_->stops[column];
    const std::span<const std::uint32_t> firsts = firsts_;
    const int plain_above = plain_above_;
    const auto is_plain = [=](signed char byte) { return byte > plain_above; };
    for (std::size_t row = 0; row < firsts.size(); ++row) {
      const std::uint32_t* const stop = stops + firsts[row];
      const std::size_t start = std::uint32_t{stop[0] + 1};
      std::size_t end = stop[1];
      if (kReturns && end != start && base[end - 1] == '\r' && base[end] == '\n') --end;
      if (start == end) {
        cells[row] = {};
        has_gaps_ = true;
      } else if (is_plain(base[start]) && is_plain(base[end - 1])) [[likely]] {
        cells[row] = {base + start, end - start};
      } else if (base[start] == marked_quote_ && end - start > 2 &&
                 marks_->quotes.next(start + 1, end) == end - 1) {
        cells[row] = {base + start + 1, end - start - 2};
      } else {
        return row;
      }
    }
    return firsts.size();
  }

  /// Writes each row again in one dialect, so that it is the same key however it was saved.
  void take_whole(std::size_t n) {
    std::string_view* const keys = out_.column(n);
    for (std::size_t row = 0; row < firsts_.size(); ++row) {
      if (!take_cells(row_at(row), out_.scratch()))
        out_.spoil(n, row, misplaced_quote(row_at(row)));
      while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
      if (cells_.size() == 1 && schema_.names.size() == 1) {
        keys[row] = cells_[0];
        continue;
      }
      key_.clear();
      for (const std::string_view& cell : cells_) {
        if (&cell != cells_.data()) key_ += ',';
        write_cell(cell, key_);
      }
      keys[row] = out_.scratch().copy(key_);
      has_gaps_ |= key_.empty();
    }
  }

  std::vector<std::size_t> from_end_;
  bool has_gaps_ = false;
  std::string key_;
};

template <char kFallback>
Schema bind_table(const Sample& sample) {
  const auto shared = std::make_shared<const CsvDialect>(
      find_dialect(sample.text, sample.options, sample.fields, kFallback));
  const CsvDialect& dialect = *shared;
  const bool has_header = !dialect.header.empty();
  // Without a header to say which column is the last, each row does.
  std::vector<std::size_t> from_end;
  for (const std::string& field : sample.fields) {
    const std::size_t place = has_header ? 0 : field_from_end(field).value_or(0);
    from_end.push_back(place == 0 ? 0 : place + dialect.width - dialect.least_width);
  }
  const auto make = [shared, from_end](const ParserSetup& setup) {
    return std::make_unique<CsvParser>(setup, shared, from_end);
  };
  Schema schema{make, {dialect.syntax}, dialect.syntax.delimiter, dialect.preamble};
  schema.cleaning = Cleaning::kNormalised;
  schema.notes = dialect.notes;
  // Without a header, rows after the sample may be longer than those in it.
  if (has_header || sample.options.all_fields || sample.counts_from_end() ||
      dialect.names.size() > kMaxFields)
    schema.names = dialect.names;
  schema.find_columns(sample);
  schema.names = dialect.names;
  for (std::size_t n = 0; n < schema.names.size(); ++n) {
    if (schema.names[n].empty()) schema.names[n] = std::to_string(n + 1);
  }
  return schema;
}

bool is_table(const Sample& sample) {
  return sample.is_blank() ||
         find_dialect(sample.text, sample.options, sample.fields, ',').is_evident;
}

}  // namespace

Certainty table_header(const Sample& sample) {
  // Most lists of keys, and access logs, show at once that they are no table.
  std::string_view start = sample.text.substr(0, 4096);
  const bool has_cells =
      start.find_first_of(",;|\t") != start.npos || start.find("\n---") != start.npos;
  if (!sample.options.header && (!has_cells || take_line(start).find("] \"") != start.npos))
    return Certainty::kNo;
  const CsvDialect dialect = find_dialect(sample.text, sample.options, sample.fields, ',');
  const std::optional<std::string> name = sample.first_name();
  if (name) return find_name(dialect.header, *name) ? Certainty::kYes : Certainty::kNo;
  return dialect.has_header;
}

constinit const Format kCsv{"csv", ".csv", is_table, bind_table<','>};
constinit const Format kTsv{"tsv", ".tsv .tab", nullptr, bind_table<'\t'>};

}  // namespace weir::input
