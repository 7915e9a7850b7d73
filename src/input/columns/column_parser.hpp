// Reads a column as values of one type. Text is parsed; what has a type already is converted.
#pragma once

#include "input/columns/row_problems.hpp"
#include "input/values/ip_address.hpp"
#include "input/values/numbers.hpp"
#include "input/values/times.hpp"
#include "input/values/weights.hpp"

namespace weir::input {

/// Each call writes a value to `out` for each row, or else notes the row's problem.
struct ColumnParser {
  void reals(const Column& column, double* out, RowProblems& problems) const;
  /// With `scratch`, a number that is too long for a key of its own type is its text.
  void numbers(const Column& column, Key* out, RowProblems& problems,
               Arena* scratch = nullptr) const;
  void integers(const Column& column, Key* out, RowProblems& problems,
                Arena* scratch = nullptr) const;
  /// Times 10^reader.decimals(), which grow if a row needs them to. Rows that have a problem
  /// already are passed over.
  static void weights(const Column& column, WeightReader& reader, std::int64_t* out,
                      RowProblems& problems);
  /// In microseconds.
  void times(const Column& column, std::int64_t* out, RowProblems& problems) const;
  static void addresses(const Column& column, Ip128* out, RowProblems& problems);

  NumberReader number_reader;
  TimeReader time_reader;
};

}  // namespace weir::input
