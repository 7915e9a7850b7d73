// The answer to a request: a table of rows, a summary, and what was read.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "codec/bytes.hpp"
#include "input/arena.hpp"
#include "input/scanner.hpp"

namespace weir::jobs {

class Table;

/// One cell. Text is a view until the value is put in a Table, which copies it.
class Value {
 public:
  enum class Type : std::uint8_t {
    kNull,
    kBool,
    /// integer() / 10^decimals().
    kInteger,
    /// From 2^63 up.
    kUnsigned,
    kReal,
    kText,
    /// A composite key: see split_parts().
    kParts,
    kTable,
  };

  Value() = default;
  Value(double value) : real_(value), type_(Type::kReal) {}
  template <std::integral T>
  Value(T value) : integer_(static_cast<std::int64_t>(value)), type_(Type::kInteger) {
    if (std::same_as<T, bool>) type_ = Type::kBool;
    if (std::unsigned_integral<T> && integer_ < 0) type_ = Type::kUnsigned;
  }
  Value(std::string_view text) : text_(text.data()), size_(text.size()), type_(Type::kText) {}
  Value(const char* text) : Value(std::string_view(text)) {}
  Value(const std::string& text) : Value(std::string_view(text)) {}

  /// A count whose weights were multiplied by 10^decimals.
  static Value scaled(std::int64_t value, int decimals);
  /// An estimate of a count: the nearest integer, if there is one in 64 bits.
  static Value rounded(double value);
  /// A key or a group made of this many fields.
  static Value key(std::string_view bytes, std::size_t parts);

  [[nodiscard]] Type type() const { return type_; }
  [[nodiscard]] std::int64_t integer() const { return integer_; }
  [[nodiscard]] int decimals() const { return static_cast<int>(size_); }
  /// Any kind of number as a double; 0 for the rest.
  [[nodiscard]] double number() const;
  [[nodiscard]] bool is_number() const { return type_ >= Type::kInteger && type_ <= Type::kReal; }
  [[nodiscard]] std::string_view text() const { return {text_, size_}; }
  [[nodiscard]] const Table& table() const { return *table_; }

 private:
  friend class Table;
  union {
    std::int64_t integer_ = 0;
    double real_;
    const char* text_;
    const Table* table_;
  };
  std::uint32_t size_ = 0;
  Type type_ = Type::kNull;
};

class Table {
 public:
  Table() = default;
  explicit Table(std::vector<std::string> columns) : columns_(std::move(columns)) {}

  [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }
  [[nodiscard]] std::optional<std::size_t> find(std::string_view column) const;
  [[nodiscard]] std::size_t size() const { return cells_.empty() ? 0 : cells_.size() / width(); }
  [[nodiscard]] std::size_t width() const { return columns_.size(); }
  [[nodiscard]] std::span<const Value> row(std::size_t n) const {
    return std::span(cells_).subspan(n * width(), width());
  }
  [[nodiscard]] std::size_t memory_bytes() const {
    return cells_.size() * sizeof(Value) + text_.memory_bytes();
  }

  /// The values of the first columns for all rows to come, such as their group.
  void lead_with(std::span<const Value> labels);
  /// The values of the other columns.
  void add_row(std::initializer_list<Value> values);
  void reserve(std::size_t rows) { cells_.reserve(rows * width()); }
  /// Keeps a table that is to be the value of a cell.
  Value adopt(Table inner);

  /// For a table of one row, such as a summary: sets a column, adding it if it is new.
  void set(std::string_view column, Value value);
  /// Null if there is no such column.
  [[nodiscard]] Value get(std::string_view column) const;

 private:
  Value own(Value value);

  std::vector<std::string> columns_;
  std::vector<Value> cells_;
  std::vector<Value> labels_;
  input::Arena text_;
  std::vector<std::unique_ptr<Table>> inner_;
};

struct Report {
  /// Labels (group, start, key, q, distance, field), then estimate, lower and upper.
  Table rows;
  Table summary;
  /// Its notes are the report's: doubts and advice for standard error.
  input::Stats input;
  /// With Request::keep_sketch.
  codec::Bytes sketch;

  // For a terminal alone.
  /// The heading over the estimates.
  std::string quantity = "estimate";
  /// Draw each estimate as a bar.
  bool bars = false;
  /// Drawn under the rows, if it has any: labels, and last a number that is drawn as a bar.
  Table chart;

  /// Adds a note unless it is there already.
  void note(std::string text);
  /// Sets a flag of the summary that holds only if it holds for every group.
  void require(std::string_view flag, bool holds);
};

}  // namespace weir::jobs
