// Inputs: files, saved sketches in memory, and tables such as data frames.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "input/columns/column.hpp"

namespace weir::input {

/// Rows that are already in columns.
class ColumnSource {
 public:
  /// Some consecutive rows. One worker thread reads a piece, and destroys it.
  class Piece {
   public:
    virtual ~Piece() = default;
    [[nodiscard]] virtual std::size_t size() const = 0;
    /// Fills an empty column with the n-th chosen field, from row `first` on. Rows are asked for
    /// in order, or from 0 again.
    virtual void read(std::size_t n, std::size_t first, std::size_t rows, Column& column) = 0;
    /// Fills an empty column as ReadOptions::may_match wants it; false if that is not known.
    virtual bool read_range(std::size_t /*n*/, Column& /*column*/) { return false; }
  };

  virtual ~ColumnSource() = default;
  [[nodiscard]] virtual std::vector<std::string> fields() const = 0;
  /// What a field is, such as "a list", if that keeps it from being read.
  [[nodiscard]] virtual std::string unreadable(std::size_t /*field*/) const { return {}; }
  /// For standard error.
  [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }
  /// What messages call a row.
  [[nodiscard]] virtual std::string_view row_name() const { return "row"; }
  /// How far next() has come. Called on any thread.
  [[nodiscard]] virtual std::uint64_t bytes_read() const { return 0; }
  /// Starts at the first row, with these positions in fields(). That of an InputSpec is started
  /// again for each pass.
  virtual void start(std::span<const std::size_t> chosen) = 0;
  /// Null at the end. Called on any thread, by one at a time.
  virtual std::unique_ptr<Piece> next() = 0;
};

class ByteSource;
struct Resumption;

/// Ranges that together cover a file read each of its records once: a line goes with its first
/// byte, a row group with its middle one, and a file that cannot be divided with byte 0.
struct ByteRange {
  std::uint64_t begin = 0;
  std::uint64_t end = UINT64_MAX;

  [[nodiscard]] bool contains(std::uint64_t offset) const {
    return begin <= offset && offset < end;
  }
};

struct InputSpec {
  /// The path of a file, "-" for standard input, or what to call the content in messages.
  std::string name;
  /// Read instead of a file.
  std::shared_ptr<ColumnSource> table;
  /// The bytes that a file would hold, such as a saved sketch.
  std::optional<std::string> content;
  /// The same, for those that are fetched as they are needed.
  std::shared_ptr<ByteSource> bytes;
  /// Makes it a folder of these, whose names start with its own.
  std::vector<InputSpec> files;
  std::optional<ByteRange> range;
  /// For a file of which only what is new is to be read.
  std::shared_ptr<Resumption> resumption;
};

}  // namespace weir::input
