// The quantiles of a field that may or may not hold numbers, for `profile`.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <string_view>

#include "engine/kinds/range.hpp"
#include "engine/report/report.hpp"
#include "input/columns/column_parser.hpp"
#include "weir/range_sketch.hpp"

namespace weir::engine {

/// Any thread may read() for it.
class FieldQuantiles {
 public:
  /// Exact up to 4,096 different values, then to four significant digits, in under 2 MiB.
  static RangeSketch empty_sketch() {
    return RangeSketch({.digits = 4, .epsilon = 0.02, .exact_values = 4096});
  }

  explicit FieldQuantiles(input::NumberReader reader)
      : parser_{std::move(reader), input::TimeReader()} {}

  /// Writes the ordinals of its numbers. Missing cells and placeholders such as n/a are skipped.
  std::span<const std::uint64_t> read(const input::Column& column, std::uint64_t* out);

  /// Rows of q, estimate, lower and upper, for q = 0, 0.5, 0.9, 0.99 and 1. None unless nine
  /// tenths of the field's values are numbers, and none of them is ambiguous. Notes the unit of the
  /// rows, their doubts, or why numbers have none.
  [[nodiscard]] ResultTable rows(const Quantiles& values, std::string_view field,
                                 Report& report) const;

 private:
  input::ColumnParser parser_;
  std::atomic<std::int64_t> numbers_ = 0;
  std::atomic<std::int64_t> ambiguous_ = 0;
  std::atomic<std::int64_t> others_ = 0;
  /// Set once the field is plainly text, after which its cells are no longer read.
  std::atomic<bool> is_text_ = false;
};

}  // namespace weir::engine
