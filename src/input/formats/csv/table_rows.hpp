// Tells a table's data from its blank rows, comments and repeated headers, and finds ragged rows.
#pragma once

#include <array>

#include "input/formats/csv/dialect.hpp"
#include "input/formats/csv/records.hpp"

namespace weir::input {

class TableRows : public RecordParser {
 public:
  TableRows(const ParserSetup& setup, std::shared_ptr<const CsvDialect> dialect);

 protected:
  /// Makes the rows of the batch from some of the index's records, and fills in their places.
  void choose_rows(std::size_t first, std::size_t last);
  [[nodiscard]] Record row_at(std::size_t row) const {
    return {firsts_[row], narrowest_ == widest_ ? widest_ : kept_widths_[row]};
  }

  std::shared_ptr<const CsvDialect> dialect_;
  /// Of the rows of the batch.
  std::span<const std::uint32_t> firsts_;
  std::uint32_t narrowest_ = 0;
  std::uint32_t widest_ = 0;

 private:
  enum class Likeness { kNone, kSame, kReordered };

  bool choose_all(std::size_t first, std::size_t last);
  bool pass_line_breaks(std::size_t first, std::size_t last);
  [[nodiscard]] bool may_not_be_data(const char* start, const char* end_of_cell) const;
  [[nodiscard]] bool is_surely_data(Record record);
  /// Reports what is doubtful about a record, and says whether it gives a row.
  bool is_data(Record record, bool is_odd);
  bool rescue(std::string_view lines) override;

  [[nodiscard]] bool may_be_total(Record record) const;
  [[nodiscard]] bool is_blank(std::string_view record) const;
  [[nodiscard]] bool is_ragged(Record record) const;
  [[nodiscard]] Likeness likeness_to_header(Record record);
  [[nodiscard]] bool could_be_row(std::string_view line) const;
  [[nodiscard]] bool look_like_rows(std::string_view lines) const;
  bool skip_comment(std::string_view lines, bool fits);
  bool skip_header(Record record);
  bool undo_stray_quote(Record record, bool is_odd, bool fits);
  void reread_without_quotes(std::string_view lines);
  void report_ragged(Record record);
  /// Remarks on a row that may be a total or another header.
  void look_closer(Record record);

  /// The first bytes of blank rows, comments and byte-order marks, a quote aside.
  std::array<bool, 256> odd_starts_{};
  /// By the size and the two ends of a cell, whether it may be one of the header's or the label of
  /// a total.
  std::array<bool, 8192> name_prints_{};

  std::vector<std::string> names_;
  std::vector<std::string> sorted_names_;
  char quote_;

  std::array<std::uint32_t, Batch::kMaxSize> kept_firsts_;
  std::array<std::uint32_t, Batch::kMaxSize> kept_widths_;
  Arena scratch_;
  std::string ragged_message_;
  std::size_t ragged_width_ = 0;
  /// The last line that was no title was blank, a comment or a rule.
  bool follows_gap_ = false;
  CsvRow row_;
};

}  // namespace weir::input
