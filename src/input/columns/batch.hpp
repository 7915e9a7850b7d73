// A batch of records, as columns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "input/columns/column.hpp"

namespace weir::input {

/// Where a batch came from, and where its faults go.
class Origin {
 public:
  /// `place` is a byte of the record's text or, in a ColumnSource, its row in the batch.
  virtual void malformed(std::uintptr_t place, std::string_view why, std::uint64_t records) = 0;
  [[noreturn]] virtual void fail(std::uintptr_t place, std::string_view why) = 0;
  virtual void missing(std::uint64_t records) = 0;
  /// A cell that is malformed, in a record that counts all the same.
  virtual void bad_cell(std::uintptr_t /*place*/, std::string_view /*why*/) {}
  /// Records that a filter has left out.
  virtual void filtered(std::uint64_t /*records*/) {}
  /// A row that is read although its width is not the table's.
  virtual void ragged(std::uintptr_t /*place*/, std::string_view /*why*/) {}
  /// Says how something doubtful was read. Each text is shown once, with its first place.
  virtual void remark(std::uintptr_t /*place*/, std::string_view /*what*/) {}

 protected:
  ~Origin() = default;
};

/// What a format has done to its cells already.
enum class Cleaning : std::uint8_t { kNone, kNormalised, kFolded };

/// A parser fills one batch with all the fields of a scan, and each question sees a view of it.
class Batch {
 public:
  static constexpr std::size_t kMaxSize = 1024;

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t width() const { return columns_.size(); }
  /// An empty text is missing too. Columns last as long as the batch, or until select().
  [[nodiscard]] const Column& column(std::size_t n) const { return *columns_[n]; }
  [[nodiscard]] std::span<const Column* const> columns() const { return columns_; }
  /// With ReadOptions::all_fields.
  [[nodiscard]] const std::vector<std::string>& names() const { return source_->names; }
  /// False only if it is certain that no cell is empty.
  [[nodiscard]] bool may_have_gaps() const { return source_->may_have_gaps; }
  [[nodiscard]] Cleaning cleaning() const { return source_->cleaning; }
  /// Cleared after each batch.
  Arena& scratch() { return source_->scratch; }

  /// Keeps only these rows, which are in order.
  void select(Selection rows);
  /// Keeps only the first columns.
  void narrow(std::size_t width) { columns_.resize(width); }

  /// Counts a record as malformed; throws with --strict.
  void reject(std::size_t row, std::string_view why) { origin_->malformed(place(row), why, 1); }
  /// The same for one cell of a record that is kept.
  void reject_cell(std::size_t row, std::string_view why) { origin_->bad_cell(place(row), why); }
  /// Throws an InputError that names the file and the line.
  [[noreturn]] void fail(std::size_t row, std::string_view why) {
    origin_->fail(place(row), why);
    __builtin_unreachable();
  }
  /// See Origin::remark().
  void remark(std::size_t row, std::string_view what) { origin_->remark(place(row), what); }
  void count_missing(std::uint64_t records = 1) { origin_->missing(records); }
  void count_filtered(std::uint64_t records) { origin_->filtered(records); }

  /// What a parser fills.
  struct Source {
    /// A cell that could not be read, which makes its row malformed for those who want it.
    struct Spoiled {
      std::size_t row;
      std::size_t column;
      std::string_view why;
    };

    std::size_t size = 0;
    std::vector<Column> columns;
    std::vector<std::string> names;
    std::vector<std::uintptr_t> places;
    /// In order of row.
    std::vector<Spoiled> spoiled;
    Arena scratch;
    Cleaning cleaning = Cleaning::kNone;
    bool may_have_gaps = true;
    bool placed_by_first_column = false;
  };

  /// Shows the rows in which these columns can be read, and rejects the others, unless all that
  /// they
  /// lack is among the first `spared` of them. No columns stand for all.
  void view(Source& source, std::span<const std::size_t> columns, Origin& origin,
            std::size_t spared = 0);

 private:
  [[nodiscard]] std::uintptr_t place(std::size_t row) const;

  Source* source_ = nullptr;
  Origin* origin_ = nullptr;
  std::size_t size_ = 0;
  std::span<const std::size_t> shown_;
  std::vector<const Column*> columns_;
  /// The source's rows, and copies of its columns with them alone; empty until select().
  std::vector<std::uint32_t> selection_;
  std::vector<Column> selected_;
};

}  // namespace weir::input
