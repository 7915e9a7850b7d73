// The tree of a file's columns, flattened to fields, and what the values of each mean.
#pragma once

#include <string>
#include <vector>

#include "input/columns/array_view.hpp"
#include "input/formats/parquet/thrift.hpp"

namespace weir::input::parquet {

/// Numbered as in the format.
enum class Stored : std::uint8_t {
  kBoolean,
  kInt32,
  kInt64,
  kInt96,
  kFloat,
  kDouble,
  kBytes,
  kFixedBytes
};

struct Field {
  /// The members of a struct go by dotted paths.
  std::string name;
  /// What it is, if that keeps it from being read.
  std::string unreadable;
  /// Its place among the column chunks of a row group.
  std::size_t chunk = 0;
  Stored stored = Stored::kBytes;
  /// Of a plain value; 0 if each has its own length.
  std::size_t width = 0;
  /// The definition level of a value that is not null.
  std::uint32_t level = 0;
  /// It is a list of plain values, which the other members describe.
  bool is_list = false;
  /// Months, days and milliseconds.
  bool is_interval = false;
  /// Its times are in UTC, though their type does not say so.
  bool is_utc = false;
  /// As Arrow would have it, so that a value is the same key as in a data frame. Text is kOffsets.
  ArrayView meaning;
};

struct Fields {
  std::vector<Field> all;
  /// Those of a row group, where a list or a map may have several.
  std::size_t chunks = 0;
};

/// Takes the footer's list of schema elements.
Fields read_fields(Thrift& in);

}  // namespace weir::input::parquet
