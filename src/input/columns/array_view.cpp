#include "input/columns/array_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <string>

#include "input/values/decimal.hpp"
#include "input/values/numbers.hpp"
#include "input/values/short_floats.hpp"
#include "kernels/bits.hpp"
#include "weir/error.hpp"

namespace weir::input {
namespace {

using kernels::Int128;
using kernels::load;
using Type = ArrayView::Type;
using Text = std::string_view;

bool bit_at(const void* bits, std::size_t index) {
  return (static_cast<const std::uint8_t*>(bits)[index / 8] >> (index % 8) & 1) != 0;
}

/// An integer or a double. With `scratch`, its text if those would lose digits.
Key decimal_key(const char* cell, std::size_t width, int scale, Arena* scratch) {
  const Int128 value = width == 4   ? load<std::int32_t>(cell)
                       : width == 8 ? load<std::int64_t>(cell)
                                    : load<Int128>(cell);
  kernels::Uint128 digits = value < 0 ? -static_cast<kernels::Uint128>(value) : value;
  for (; scale > 0 && digits % 10 == 0; --scale) digits /= 10;
  for (; scale < 0 && digits >> 64 == 0; ++scale) digits *= 10;
  if (scale <= 0) {
    if (value >= 0 && digits >> 64 == 0) return static_cast<std::uint64_t>(digits);
    if (value < 0 && digits <= std::uint64_t{1} << 63) return static_cast<std::int64_t>(-digits);
  }
  constexpr std::uint64_t kSixteenDigits = 1'000'000'000'000'000;
  if (scale > 0 && scale <= 15 && digits < kSixteenDigits) {
    std::uint64_t unit = 1;
    for (int n = 0; n < scale; ++n) unit *= 10;
    return (value < 0 ? -1.0 : 1.0) * static_cast<double>(static_cast<std::uint64_t>(digits)) /
           static_cast<double>(unit);
  }
  numerals::Decimal number{
      .negative = value < 0, .digits = fmt::to_string(digits), .exponent = -scale};
  if (scratch == nullptr && scale <= 0)
    throw OverflowError("a whole decimal needs more than 64 bits; cast the column to text");
  if (scratch == nullptr) return number.real().value;
  const std::string_view text = scratch->copy(number.text());
  if (scale <= 0 || number.digits.size() > 17) return text;
  // A double's key is its shortest text.
  const double nearest = number.real().value;
  return number.digits.size() <= 15 || key_text(nearest, *scratch) == text ? Key(nearest)
                                                                           : Key(text);
}

/// UTF-8, in which U+DC80 to U+DCFF stand for single bytes, as in Python's "surrogateescape".
Text ucs4_text(const char* cell, std::size_t width, Column& column) {
  while (width != 0 && load<std::uint32_t>(cell + width - 4) == 0) width -= 4;
  char* const start = column.scratch().allocate(width);
  char* out = start;
  for (std::size_t at = 0; at < width; at += 4) {
    const auto code = load<std::uint32_t>(cell + at);
    if (code < 0x80 || (code >= 0xDC80 && code <= 0xDCFF)) {
      *out++ = static_cast<char>(code);
      continue;
    }
    if ((code >= 0xD800 && code <= 0xDFFF) || code > 0x10FFFF) {
      throw InvalidArgument("a key holds a code point that UTF-8 cannot encode; pass it as bytes");
    }
    const int tail = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    *out++ = static_cast<char>(0xFF80 >> tail | code >> (6 * tail));
    for (int i = tail - 1; i >= 0; --i) *out++ = static_cast<char>(0x80 | (code >> (6 * i) & 63));
  }
  return {start, out};
}

Text uuid_text(const char* cell, Column& column) {
  char* const start = column.scratch().allocate(36);
  char* out = start;
  for (int n = 0; n < 16; ++n) {
    if (n == 4 || n == 6 || n == 8 || n == 10) *out++ = '-';
    *out++ = "0123456789abcdef"[cell[n] >> 4 & 15];
    *out++ = "0123456789abcdef"[cell[n] & 15];
  }
  return {start, out};
}

Timestamp timestamp_of(std::int64_t ticks, const ArrayView& view) {
  using enum Timestamp::Style;
  const Timestamp::Style style = view.type == Type::kDate      ? kDate
                                 : view.type == Type::kUtcTime ? kUtc
                                                               : kLocal;
  const std::int64_t days = floor_divide(ticks, view.ticks_per_day);
  const std::int64_t rest =
      ticks % view.ticks_per_day + (ticks % view.ticks_per_day < 0 ? view.ticks_per_day : 0);
  return {days, rest * (kNanosPerDay / view.ticks_per_day), style};
}

struct Consecutive {
  std::size_t first;
  std::size_t operator()(std::size_t i) const { return first + i; }
};

/// Asks for what the next batch will read, so that it arrives while this one is hashed.
void prefetch(const char* start, std::size_t size) {
  constexpr std::size_t kMostBytes = 1 << 12;
  for (std::size_t at = 0; at < std::min(size, kMostBytes); at += 64)
    __builtin_prefetch(start + at);
}

/// Reads rows position(0) to position(size - 1) of a view, where a position includes the offset.
template <class Position>
class ArrayReader {
 public:
  ArrayReader(const ArrayView& view, std::size_t size, Position position, Column& column)
      : view_(view), size_(size), position_(position), column_(column) {}

  void read_nulls() const {
    if (view_.validity == nullptr) return;
    std::uint8_t* missing = column_.missing_flags(size_).data();
    const std::uint8_t* validity = view_.validity;
    const Position position = position_;
    for (std::size_t i = 0, size = size_; i < size; ++i)
      missing[i] |= !bit_at(validity, position(i));
  }

  void read_values() const {
    const std::size_t width = view_.width;
    switch (view_.type) {
      case Type::kNull: return read_nothing();
      case Type::kSigned:
        return read_integers<std::int8_t, std::int16_t, std::int32_t, std::int64_t>();
      case Type::kUnsigned:
        return read_integers<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>();
      case Type::kFloat: return read_floats();
      case Type::kDecimal:
        return read_present<Key>([&](const char* cell) {
          return decimal_key(cell, width, view_.scale,
                             view_.keeps_digits ? &column_.scratch() : nullptr);
        });
      case Type::kBit: return read_bits();
      case Type::kBoolean:
        return read_all<Text>([](const char* cell) { return Key(*cell != 0).text(); });
      case Type::kOffsets:
        return width == 4 ? read_offsets<std::int32_t>() : read_offsets<std::int64_t>();
      case Type::kViews: return read_views();
      case Type::kFixedBytes:
        return read_all<Text>([width](const char* cell) { return Text(cell, width); });
      case Type::kPaddedBytes:
        return read_all<Text>([width](const char* cell) {
          return Text(cell, Text(cell, width).find_last_not_of('\0') + 1);
        });
      case Type::kPaddedUcs4:
        return read_present<Text>(
            [&](const char* cell) { return ucs4_text(cell, width, column_); });
      case Type::kUuid:
        return read_present<Text>([&](const char* cell) { return uuid_text(cell, column_); });
      case Type::kDate:
      case Type::kLocalTime:
      case Type::kUtcTime: return read_times();
    }
  }

 private:
  [[nodiscard]] const char* cell_at(std::size_t i) const {
    return view_.data + static_cast<std::ptrdiff_t>(position_(i)) * view_.stride;
  }

  /// For conversions that are safe on whatever a null row holds. A stride that the type of the
  /// column fixes lets the compiler use vectors.
  template <class T, std::ptrdiff_t kStride = 0, class Convert>
  void read_all(Convert convert) const {
    T* out = column_.make<T>(size_).data();
    // Copies, which the compiler can keep in registers while it stores to `out`.
    const char* data = view_.data;
    const std::ptrdiff_t stride = kStride != 0 ? kStride : view_.stride;
    const Position position = position_;
    for (std::size_t i = 0, size = size_; i < size; ++i) {
      out[i] = convert(data + static_cast<std::ptrdiff_t>(position(i)) * stride);
    }
  }

  template <class T, std::ptrdiff_t kStride = 0, class Convert>
  void read_present(Convert convert) const {
    if (!column_.may_have_missing()) return read_all<T, kStride>(convert);
    const std::span<T> out = column_.make<T>(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      out[i] = column_.is_missing(i) ? T(Text()) : convert(cell_at(i));
    }
  }

  void read_nothing() const {
    column_.make<std::int64_t>(size_);
    std::ranges::fill(column_.missing_flags(size_), 1);
  }

  template <class... Integer>
  void read_integers() const {
    const auto read_if_as_wide = [this]<class T>(T) {
      using Wide = std::conditional_t<std::is_signed_v<T>, std::int64_t, std::uint64_t>;
      if (sizeof(T) == view_.width) read_all<Wide>([](const char* c) { return Wide{load<T>(c)}; });
    };
    (read_if_as_wide(Integer{}), ...);
  }

  void read_floats() const {
    if (view_.width == 2) {
      read_all<double>([this](const char* cell) {
        return half_to_double(load<std::uint16_t>(cell), view_.keeps_digits);
      });
    } else if (view_.width == 4 && !view_.keeps_digits) {
      read_all<double>([](const char* cell) { return load<float>(cell); });
    } else if (view_.width == 4) {
      read_all<double>([](const char* cell) { return shortest_double(load<float>(cell)); });
    } else {
      read_all<double>([](const char* cell) { return load<double>(cell); });
    }
    const auto values = std::get<std::span<const double>>(column_.values());
    if (std::ranges::none_of(values, [](double value) { return std::isnan(value); })) return;
    std::uint8_t* missing = column_.missing_flags(size_).data();
    for (std::size_t i = 0; i < values.size(); ++i) missing[i] |= std::isnan(values[i]);
  }

  void read_bits() const {
    const std::span<Text> out = column_.make<Text>(size_);
    for (std::size_t i = 0; i < size_; ++i) out[i] = Key(bit_at(view_.data, position_(i))).text();
  }

  template <class Offset>
  void read_offsets() const {
    const auto* const text = static_cast<const char*>(view_.buffers[0]);
    read_all<Text, sizeof(Offset)>([text](const char* cell) {
      const auto start = load<Offset>(cell);
      return Text(text + start, static_cast<Offset>(load<Offset>(cell + sizeof(Offset)) - start));
    });
    if constexpr (std::is_same_v<Position, Consecutive>) {
      const auto end = load<Offset>(cell_at(size_));
      prefetch(text + end, end - load<Offset>(cell_at(0)));
    }
  }

  void read_views() const {
    constexpr std::size_t kViewBytes = 16;
    read_present<Text, kViewBytes>([buffers = view_.buffers.data()](const char* cell) {
      constexpr std::uint32_t kLongestInline = 12;
      const auto size = load<std::uint32_t>(cell);
      // Lengths fall on both sides at random, so select with a mask instead of a branch.
      const std::uintptr_t outside = -static_cast<std::uintptr_t>(size > kLongestInline);
      const std::uint64_t place = load<std::uint64_t>(cell + 8) & outside;
      const auto buffer = std::bit_cast<std::uintptr_t>(buffers[static_cast<std::uint32_t>(place)]);
      const auto inside = std::bit_cast<std::uintptr_t>(cell + 4);
      const std::uintptr_t start = inside + ((buffer - inside) & outside) + (place >> 32);
      // Writers lay long texts in order, so those of the next batch lie about this far ahead.
      __builtin_prefetch(std::bit_cast<const char*>(start + 4096));
      return Text(std::bit_cast<const char*>(start), size);
    });
    if constexpr (std::is_same_v<Position, Consecutive>) {
      prefetch(cell_at(size_), size_ * kViewBytes);
    }
  }

  void read_times() const {
    const auto ticks = [this](const char* cell) -> std::int64_t {
      return view_.width == 4 ? load<std::int32_t>(cell) : load<std::int64_t>(cell);
    };
    const std::span<std::uint8_t> missing = column_.missing_flags(size_);
    for (std::size_t i = 0; i < size_; ++i) missing[i] |= ticks(cell_at(i)) == INT64_MIN;
    read_all<Timestamp>([&](const char* cell) { return timestamp_of(ticks(cell), view_); });
  }

  const ArrayView& view_;
  std::size_t size_;
  Position position_;
  Column& column_;
};

/// Replaces the row numbers in `column` by those rows of the dictionary.
void look_up(const ArrayView& view, Column& column) {
  const ArrayView& dictionary = *view.dictionary;
  std::vector<std::size_t> positions(column.size());
  const auto locate = [&](auto indices) {
    for (std::size_t i = 0; i < indices.size(); ++i) {
      const bool missing = column.is_missing(i);
      const std::size_t row = missing ? 0 : indices[i];
      if (row >= dictionary.size && !missing) {
        throw InvalidArgument("the column is damaged: an index lies outside its dictionary");
      }
      positions[i] = row;
    }
  };
  const auto* indices = std::get_if<std::span<const std::int64_t>>(&column.values());
  indices ? locate(*indices) : locate(std::get<std::span<const std::uint64_t>>(column.values()));
  if (dictionary.size == 0) return;
  if (view.entries) return column.look_up(view.entries, {positions.begin(), positions.end()});

  const auto position = [at = positions.data(), offset = dictionary.offset](std::size_t i) {
    return offset + at[i];
  };
  const ArrayReader reader(dictionary, positions.size(), position, column);
  reader.read_nulls();
  reader.read_values();
}

}  // namespace

bool ArrayView::is_read_in_place() const {
  return (type == Type::kSigned || type == Type::kUnsigned) && width == 8 && stride == 8 &&
         reinterpret_cast<std::uintptr_t>(data) % 8 == 0 && validity == nullptr && !dictionary;
}

void ArrayView::read_nulls(std::size_t first, std::size_t rows, Column& column) const {
  ArrayReader(*this, rows, Consecutive{offset + first}, column).read_nulls();
}

void ArrayView::read(std::size_t first, std::size_t rows, Column& column) const {
  if (is_read_in_place()) {
    const char* start = data + (offset + first) * width;
    if (type == Type::kSigned) {
      column.borrow(std::span(reinterpret_cast<const std::int64_t*>(start), rows));
    } else {
      column.borrow(std::span(reinterpret_cast<const std::uint64_t*>(start), rows));
    }
    return;
  }
  read_nulls(first, rows, column);
  ArrayReader(*this, rows, Consecutive{offset + first}, column).read_values();
  if (dictionary) look_up(*this, column);
}

}  // namespace weir::input
