// The answer to a request: a table of rows, a summary, and what was read.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/file_error.hpp"
#include "base/huge_page_vector.hpp"
#include "codec/bytes.hpp"
#include "input/scan/scanner.hpp"
#include "input/text/arena.hpp"

namespace weir::engine {

class ResultTable;

/// One cell. Text is a view until the value is put in a ResultTable, which copies it.
class ResultValue {
 public:
  enum class Type : std::uint8_t {
    kNull,
    kBool,
    /// integer() / 10^decimals().
    kInteger,
    /// From 2^63 up.
    kUnsigned,
    kReal,
    /// A number that none of those can hold, as its text().
    kDigits,
    kText,
    /// A composite key: see decode_composite().
    kParts,
    kTable,
  };

  ResultValue() = default;
  ResultValue(double value) : real_(value), type_(Type::kReal) {}
  template <std::integral T>
  ResultValue(T value) : integer_(static_cast<std::int64_t>(value)), type_(Type::kInteger) {
    if (std::same_as<T, bool>) type_ = Type::kBool;
    if (std::unsigned_integral<T> && integer_ < 0) type_ = Type::kUnsigned;
  }
  ResultValue(std::string_view text) : text_(text.data()), size_(text.size()), type_(Type::kText) {}
  ResultValue(const char* text) : ResultValue(std::string_view(text)) {}
  ResultValue(const std::string& text) : ResultValue(std::string_view(text)) {}

  /// A count whose weights were multiplied by 10^decimals.
  static ResultValue scaled(std::int64_t value, int decimals);
  /// An estimate of a count: the nearest integer, if there is one in 64 bits.
  static ResultValue rounded(double value);
  static ResultValue digits(std::string_view text);
  /// A key or a group made of this many fields.
  static ResultValue key(std::string_view bytes, std::size_t parts);

  [[nodiscard]] Type type() const { return type_; }
  [[nodiscard]] std::int64_t integer() const { return integer_; }
  [[nodiscard]] int decimals() const { return static_cast<int>(size_); }
  /// Any kind of number as a double; 0 for the rest.
  [[nodiscard]] double number() const;
  [[nodiscard]] bool is_number() const { return type_ >= Type::kInteger && type_ <= Type::kDigits; }
  [[nodiscard]] std::string_view text() const { return {text_, size_}; }
  [[nodiscard]] const ResultTable& table() const { return *table_; }

  bool operator==(const ResultValue& other) const {
    return type_ == other.type_ &&
           (has_text() ? text() == other.text()
                       : size_ == other.size_ && integer_ == other.integer_);
  }
  /// Not for a table. The text of what is read is a view of the reader's bytes.
  void write(codec::Writer& out) const;
  static ResultValue read(codec::Reader& in);

 private:
  friend class ResultTable;

  [[nodiscard]] bool has_text() const { return type_ >= Type::kDigits && type_ <= Type::kParts; }

  union {
    std::int64_t integer_ = 0;
    double real_;
    const char* text_;
    const ResultTable* table_;
  };
  std::uint32_t size_ = 0;
  Type type_ = Type::kNull;
};

/// What a column means to those who draw it.
enum class Role : std::uint8_t {
  kOther,
  /// The time at which a period starts.
  kStart,
  /// The periods since a cohort's start.
  kAge,
  kQuantile,
  /// Its lower and upper bound follow it.
  kEstimate,
  kBound,
  /// Reads best as a percentage.
  kShare,
  /// In a table of measures: one field of the group, and whether the row is that of all others.
  kGroup,
  kRest,
  /// A measure. If it is a key, its count follows, and after either may come two bounds.
  kMeasure,
  kMeasureCount,
  kMeasureBound,
};

/// What the values of a field were, before they became the names of groups.
enum class FieldType : std::uint8_t { kText, kInteger, kReal, kTime, kUnknown };

struct Heading {
  std::string name;
  Role role = Role::kOther;
  FieldType type = FieldType::kText;
};

class ResultTable {
 public:
  ResultTable() = default;
  explicit ResultTable(std::vector<Heading> columns) : columns_(std::move(columns)) {}
  /// The labels, then estimate, lower and upper, then the details.
  static ResultTable of_estimates(std::vector<Heading> labels = {},
                                  const std::vector<Heading>& details = {});

  [[nodiscard]] const std::vector<Heading>& columns() const { return columns_; }
  [[nodiscard]] std::optional<std::size_t> find(std::string_view column) const;
  [[nodiscard]] std::optional<std::size_t> find(Role role) const;
  [[nodiscard]] std::size_t size() const { return cells_.empty() ? 0 : cells_.size() / width(); }
  [[nodiscard]] std::size_t width() const { return columns_.size(); }
  [[nodiscard]] std::span<const ResultValue> row(std::size_t n) const {
    return std::span(cells_).subspan(n * width(), width());
  }
  /// Of a table of measures: all fields of a row's group as one value, or null if it has none.
  [[nodiscard]] ResultValue group_of(std::size_t n, input::Arena& scratch) const;
  /// Whether it stands for all the groups that are not listed.
  [[nodiscard]] bool is_rest(std::size_t n) const {
    const std::optional<std::size_t> column = find(Role::kRest);
    return column && row(n)[*column].integer() != 0;
  }
  [[nodiscard]] std::size_t memory_bytes() const {
    return cells_.size() * sizeof(ResultValue) + text_.memory_bytes();
  }

  /// The values of the first columns for all rows to come, such as their group.
  void lead_with(std::span<const ResultValue> labels);
  /// The values of the other columns.
  void add_row(std::initializer_list<ResultValue> values) { add_cells(values); }
  void add_cells(std::span<const ResultValue> values);
  /// Forgets the rows, and what they were to start with.
  void clear();

  /// Keeps a table that is to be the value of a cell.
  ResultValue adopt(ResultTable inner);

  /// For a table of one row, such as a summary: sets a column, adding it if it is new.
  void set(std::string_view column, ResultValue value, Role role = Role::kOther);
  /// Null if there is no such column.
  [[nodiscard]] ResultValue get(std::string_view column) const;

 private:
  ResultValue own(ResultValue value);

  std::vector<Heading> columns_;
  base::HugeVector<ResultValue> cells_;
  std::vector<ResultValue> labels_;
  input::Arena text_;
  std::vector<std::unique_ptr<ResultTable>> inner_;
};

struct Report {
  /// Labels (group, start, key, q, distance, field), then estimate, lower and upper.
  ResultTable rows;
  /// Those that came before them, and were given to Control::on_rows.
  std::uint64_t rows_passed_on = 0;
  ResultTable summary;
  input::Stats input;
  /// Warnings and advice.
  std::vector<std::string> notes;
  /// With Request::keep_sketch.
  codec::Bytes sketch;
  /// The answer stands, but the run has failed.
  std::optional<base::FileError> save_failure;

  /// Of a report of many questions, which has no rows itself.
  std::vector<Report> parts;
  /// Of such a part, as it would be typed.
  std::string question;

  /// For a live alert, whose answer has every window since the answer before, by its last period.
  struct Windows {
    std::int64_t first = 0;
    std::int64_t last = 0;
    /// From each of these rows on.
    std::map<std::size_t, std::int64_t> of_rows;
  };
  Windows windows;

  // How it is drawn for people.
  std::string title;
  /// The heading over the estimates.
  std::string quantity = "estimate";
  /// Draw each estimate as a bar.
  bool bars = false;
  /// Drawn under the rows, if it has any: labels, and last a number that is drawn as a bar.
  ResultTable chart;

  [[nodiscard]] bool has_rows() const { return rows_passed_on + rows.size() != 0; }
  /// Takes back "exact" and "proven", here and in the parts, if the input may have deleted rows.
  void doubt_deleted_rows();
  /// Adds a note unless it is there already.
  void note(std::string text);
  /// One table for all its parts, with every column that any of them has, and a row for each
  /// measure.
  [[nodiscard]] ResultTable all_rows() const;
  /// What was read, as a table of one row.
  [[nodiscard]] ResultTable input_counts() const;
  /// For standard error: those on the input, then those on the answer.
  [[nodiscard]] std::vector<std::string> all_notes() const;
  /// Sets a flag of the summary that holds only if it holds for every group.
  void and_flag(std::string_view flag, bool holds);
};

}  // namespace weir::engine
