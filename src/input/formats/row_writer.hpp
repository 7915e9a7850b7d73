// The parsers' side of a batch of rows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "input/columns/batch.hpp"

namespace weir::input {

class RowWriter {
 public:
  RowWriter(Origin& origin, std::function<void(Batch::Source&)> consume)
      : origin_(origin), consume_(std::move(consume)) {}

  /// Starts on another input. A table of many columns gets shorter batches.
  void reset(std::size_t width, std::vector<std::string> names = {},
             Cleaning cleaning = Cleaning::kNone) {
    constexpr std::size_t kCells = 64 * Batch::kMaxSize;
    capacity_ =
        std::clamp<std::size_t>(kCells / std::max<std::size_t>(width, 1), 1, Batch::kMaxSize);
    cells_.resize(width);
    for (auto& cells : cells_) cells.resize(capacity_);
    rows_ = {.names = std::move(names),
             .places = std::vector<std::uintptr_t>(capacity_),
             .cleaning = cleaning};
    filled_ = 0;
  }
  /// Adds a column that the rows so far lack.
  void add_column(std::string name) {
    cells_.emplace_back(capacity_);
    rows_.names.push_back(std::move(name));
  }
  void limit_capacity(std::size_t rows) { capacity_ = std::min(capacity_, rows); }

  [[nodiscard]] std::size_t width() const { return cells_.size(); }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }
  /// Lasts until the batch is delivered.
  Arena& scratch() { return rows_.scratch; }

  // A row at a time.
  std::string_view& cell(std::size_t n) { return cells_[n][filled_]; }
  void spoil(std::size_t n, std::string_view why) { spoil(n, filled_, why); }
  void end_row(const char* place) {
    rows_.places[filled_] = reinterpret_cast<std::uintptr_t>(place);
    if (++filled_ == capacity_) flush();
  }
  void flush() { deliver(std::exchange(filled_, 0)); }

  // A column at a time.
  std::string_view* column(std::size_t n) { return cells_[n].data(); }
  std::uintptr_t* places() { return rows_.places.data(); }
  /// The first column will point into the input, so places need not be filled in.
  void place_by_first_column(bool yes) { rows_.placed_by_first_column = yes; }
  /// The n-th cell of a row cannot be read, but its other cells can. `why` must last.
  [[gnu::noinline]] void spoil(std::size_t n, std::size_t row, std::string_view why) {
    rows_.spoiled.push_back({row, n, why});
  }
  [[gnu::noinline]] void deliver(std::size_t size, bool may_have_gaps = true) {
    deliver(size, may_have_gaps, [&](std::size_t n, Column& column) {
      column.borrow(std::span<const std::string_view>(cells_[n]).first(size));
    });
  }
  /// Calls fill(n, column) for each column, in place of taking the texts of column(n).
  template <class Fill>
  void deliver(std::size_t size, bool may_have_gaps, Fill fill) {
    if (size != 0) {
      rows_.size = size;
      rows_.may_have_gaps = may_have_gaps;
      rows_.columns.resize(width());
      for (std::size_t n = 0; n < width(); ++n) {
        rows_.columns[n].clear();
        fill(n, rows_.columns[n]);
      }
      std::ranges::stable_sort(rows_.spoiled, {}, &Batch::Source::Spoiled::row);
      delivered_ += size;
      consume_(rows_);
    }
    rows_.spoiled.clear();
    rows_.scratch.clear();
  }

  /// Delivers rows that lie in another batch.
  void forward(Batch::Source& rows) {
    delivered_ += rows.size;
    consume_(rows);
  }

  // Doubts, which count no record.
  void bad_cell(std::uintptr_t place, std::string_view why) { origin_.bad_cell(place, why); }
  void ragged(const char* place, std::string_view why) {
    origin_.ragged(reinterpret_cast<std::uintptr_t>(place), why);
  }
  void remark(const char* place, std::string_view what) {
    origin_.remark(reinterpret_cast<std::uintptr_t>(place), what);
  }

  // Records that give no row.
  void malformed(const char* place, std::string_view why, std::uint64_t records = 1) {
    others_ += records;
    origin_.malformed(reinterpret_cast<std::uintptr_t>(place), why, records);
  }
  void missing() {
    ++others_;
    origin_.missing(1);
  }
  void filtered(std::uint64_t records) {
    others_ += records;
    origin_.filtered(records);
  }
  [[noreturn]] void fail(const char* place, std::string_view why) const {
    origin_.fail(reinterpret_cast<std::uintptr_t>(place), why);
    __builtin_unreachable();
  }
  /// For a record that gives any other number of rows than one.
  void record_gave(std::uint64_t rows) { others_ += 1 - rows; }
  /// The records since the last call.
  std::uint64_t take_records() { return std::exchange(delivered_, 0) + std::exchange(others_, 0); }

 private:
  Origin& origin_;
  std::function<void(Batch::Source&)> consume_;
  Batch::Source rows_;
  std::vector<std::vector<std::string_view>> cells_;
  std::size_t capacity_ = 0;
  std::size_t filled_ = 0;
  std::uint64_t delivered_ = 0;
  std::uint64_t others_ = 0;
};

}  // namespace weir::input
