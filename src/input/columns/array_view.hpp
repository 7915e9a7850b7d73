// A column in someone else's memory, as Arrow or NumPy lays it out, and how to read keys from it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "input/columns/column.hpp"

namespace weir::input {

struct ArrayView {
  enum class Type : std::uint8_t {
    kNull,
    kSigned,
    kUnsigned,
    kFloat,
    kDecimal,      ///< An integer times 10^-scale.
    kBit,          ///< A boolean, eight to the byte.
    kBoolean,      ///< A boolean in a byte.
    kOffsets,      ///< Where each text starts in buffers[0].
    kViews,        ///< Arrow's string views into `buffers`.
    kFixedBytes,   ///< Every byte counts.
    kPaddedBytes,  ///< Trailing zeros are padding.
    kPaddedUcs4,
    kUuid,       ///< Sixteen bytes, which stand for their usual text.
    kDate,       ///< Ticks since 1970; the least 64-bit integer is missing, as in NumPy.
    kLocalTime,  ///< The same.
    kUtcTime,    ///< The same.
  };

  Type type = Type::kNull;
  std::size_t size = 0;
  /// Row i is the `width` bytes at data + (offset + i) * stride.
  const char* data = nullptr;
  std::size_t offset = 0;
  std::size_t width = 0;
  std::ptrdiff_t stride = 0;
  /// If given, bit offset + i is clear where row i is null.
  const std::uint8_t* validity = nullptr;
  std::span<const void* const> buffers;
  int scale = 0;
  /// A short float is its shortest text, and a long decimal its digits, as they would be in a CSV
  /// file. Otherwise each is the nearest double, as a number that is added to a sketch is.
  bool keeps_digits = false;
  std::int64_t ticks_per_day = 1;
  /// If given, this column's integers are row numbers of that one.
  std::shared_ptr<const ArrayView> dictionary;
  /// All of the dictionary, if it has been worth reading beforehand.
  std::shared_ptr<const Column> entries;

  /// Whether read() only points at the rows, so that their number costs nothing.
  [[nodiscard]] bool is_read_in_place() const;
  void read(std::size_t first, std::size_t rows, Column& column) const;
  /// Flags the null rows alone.
  void read_nulls(std::size_t first, std::size_t rows, Column& column) const;
};

}  // namespace weir::input
