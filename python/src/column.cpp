#include "column.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <chrono>
#include <cmath>
#include <string>

#include "kernels/bits.hpp"
#include "weir/error.hpp"

namespace weir::python {
namespace {

using kernels::Int128;
using kernels::load;
using Type = Column::Type;
using Text = std::string_view;

bool bit_at(const void* bits, std::size_t index) {
  return (static_cast<const std::uint8_t*>(bits)[index / 8] >> (index % 8) & 1) != 0;
}

double half_to_double(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  double magnitude = std::ldexp(exponent == 0 ? 2 * fraction : 1024 + fraction, exponent - 25);
  if (exponent == 31) magnitude = fraction == 0 ? HUGE_VAL : NAN;
  return bits >> 15 != 0 ? -magnitude : magnitude;
}

/// A whole decimal is that integer; any other is the nearest double.
Key decimal_key(const char* cell, std::size_t width, int scale) {
  const Int128 value = width == 4   ? load<std::int32_t>(cell)
                       : width == 8 ? load<std::int64_t>(cell)
                                    : load<Int128>(cell);
  kernels::Uint128 digits = value < 0 ? -static_cast<kernels::Uint128>(value) : value;
  for (; scale > 0 && digits % 10 == 0; --scale) digits /= 10;
  for (; scale < 0 && digits >> 64 == 0; ++scale) digits *= 10;
  if (scale <= 0) {
    if (value >= 0 && digits >> 64 == 0) return static_cast<std::uint64_t>(digits);
    if (value < 0 && digits <= std::uint64_t{1} << 63) return static_cast<std::int64_t>(-digits);
    throw OverflowError("a whole decimal needs more than 64 bits; cast the column to text");
  }
  std::string text;
  for (; digits != 0; digits /= 10) text += static_cast<char>('0' + digits % 10);
  if (value < 0) text += '-';
  std::ranges::reverse(text);
  text += "e-" + std::to_string(scale);
  double nearest = 0;
  std::from_chars(text.data(), text.data() + text.size(), nearest);
  return nearest;
}

/// UTF-8, in which U+DC80 to U+DCFF stand for single bytes, as in Python's "surrogateescape".
Text ucs4_text(const char* cell, std::size_t width, Block& block) {
  while (width != 0 && load<std::uint32_t>(cell + width - 4) == 0) width -= 4;
  char* const start = block.allocate(width);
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

/// Rounded down.
Key microseconds(std::int64_t ticks, const Column& column) {
  const Int128 scaled = Int128{ticks} * 86'400'000'000;
  const Int128 result = scaled / column.ticks_per_day - (scaled % column.ticks_per_day < 0 ? 1 : 0);
  if (result != static_cast<std::int64_t>(result)) {
    throw InvalidArgument("a time lies too far from 1970 to be counted in microseconds");
  }
  return static_cast<std::int64_t>(result);
}

/// ISO 8601 as Python writes it, with no fraction, six digits of one, or nine.
Text time_text(std::int64_t ticks, const Column& column, Block& block) {
  constexpr std::int64_t kFirstDay = -719'162;  // 0001-01-01
  constexpr std::int64_t kLastDay = 2'932'896;  // 9999-12-31
  constexpr std::int64_t kSecond = 1'000'000'000;
  std::int64_t days = ticks / column.ticks_per_day;
  std::int64_t rest = ticks % column.ticks_per_day;
  if (rest < 0) {
    --days;
    rest += column.ticks_per_day;
  }
  if (days < kFirstDay || days > kLastDay) {
    throw InvalidArgument("a date lies outside the years 1 to 9999; cast the column to integers");
  }
  char* const start = block.allocate(sizeof "0000-00-00T00:00:00.000000000Z");
  char* out = start;
  const auto put = [&out](char lead, std::int64_t value, int digits) {
    if (lead != 0) *out++ = lead;
    for (int i = digits - 1; i >= 0; --i, value /= 10) out[i] = static_cast<char>('0' + value % 10);
    out += digits;
  };
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
  put(0, static_cast<int>(date.year()), 4);
  put('-', static_cast<unsigned>(date.month()), 2);
  put('-', static_cast<unsigned>(date.day()), 2);
  if (column.type == Type::kDate) return {start, out};

  const std::int64_t nanoseconds = rest * (86'400 * kSecond / column.ticks_per_day);
  const std::int64_t seconds = nanoseconds / kSecond;
  const std::int64_t fraction = nanoseconds % kSecond;
  put('T', seconds / 3600, 2);
  put(':', seconds / 60 % 60, 2);
  put(':', seconds % 60, 2);
  if (fraction != 0) fraction % 1000 == 0 ? put('.', fraction / 1000, 6) : put('.', fraction, 9);
  if (column.type == Type::kUtcTime) *out++ = 'Z';
  return {start, out};
}

struct Consecutive {
  std::size_t first;
  std::size_t operator()(std::size_t i) const { return first + i; }
};

/// Asks for what the next block will read, so that it arrives while this one is hashed.
void prefetch(const char* start, std::size_t size) {
  constexpr std::size_t kMostBytes = 1 << 12;
  for (std::size_t at = 0; at < std::min(size, kMostBytes); at += 64)
    __builtin_prefetch(start + at);
}

/// Reads rows position(0) to position(size - 1) of a column, where a position includes the offset.
template <class Position>
class Reader {
 public:
  Reader(const Column& column, std::size_t size, Position position, Block& block)
      : column_(column), size_(size), position_(position), block_(block) {}

  void read_nulls() const {
    if (column_.validity == nullptr) return;
    std::uint8_t* missing = block_.missing_flags(size_).data();
    const std::uint8_t* validity = column_.validity;
    const Position position = position_;
    for (std::size_t i = 0, size = size_; i < size; ++i)
      missing[i] |= !bit_at(validity, position(i));
  }

  void read_values() const {
    const std::size_t width = column_.width;
    switch (column_.type) {
      case Type::kNull: return read_nothing();
      case Type::kSigned:
        return read_integers<std::int8_t, std::int16_t, std::int32_t, std::int64_t>();
      case Type::kUnsigned:
        return read_integers<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>();
      case Type::kFloat: return read_floats();
      case Type::kDecimal:
        return read_present<Key>(
            [&](const char* cell) { return decimal_key(cell, width, column_.scale); });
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
        return read_present<Text>([&](const char* cell) { return ucs4_text(cell, width, block_); });
      case Type::kDate:
      case Type::kLocalTime:
      case Type::kUtcTime: return read_times();
    }
  }

 private:
  [[nodiscard]] const char* cell_at(std::size_t i) const {
    return column_.data + static_cast<std::ptrdiff_t>(position_(i)) * column_.stride;
  }

  /// For conversions that are safe on whatever a null row holds. A stride that the type of the
  /// column fixes lets the compiler use vectors.
  template <class T, std::ptrdiff_t kStride = 0, class Convert>
  void read_all(Convert convert) const {
    T* out = block_.make<T>(size_).data();
    // Copies, which the compiler can keep in registers while it stores to `out`.
    const char* data = column_.data;
    const std::ptrdiff_t stride = kStride != 0 ? kStride : column_.stride;
    const Position position = position_;
    for (std::size_t i = 0, size = size_; i < size; ++i) {
      out[i] = convert(data + static_cast<std::ptrdiff_t>(position(i)) * stride);
    }
  }

  template <class T, std::ptrdiff_t kStride = 0, class Convert>
  void read_present(Convert convert) const {
    if (!block_.may_have_missing()) return read_all<T, kStride>(convert);
    const std::span<T> out = block_.make<T>(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      out[i] = block_.is_missing(i) ? T(Text()) : convert(cell_at(i));
    }
  }

  void read_nothing() const {
    block_.make<std::int64_t>(size_);
    std::ranges::fill(block_.missing_flags(size_), 1);
  }

  template <class... Integer>
  void read_integers() const {
    const auto read_if_as_wide = [this]<class T>(T) {
      using Wide = std::conditional_t<std::is_signed_v<T>, std::int64_t, std::uint64_t>;
      if (sizeof(T) == column_.width)
        read_all<Wide>([](const char* c) { return Wide{load<T>(c)}; });
    };
    (read_if_as_wide(Integer{}), ...);
  }

  void read_floats() const {
    if (column_.width == 2) {
      read_all<double>([](const char* cell) { return half_to_double(load<std::uint16_t>(cell)); });
    } else if (column_.width == 4) {
      read_all<double>([](const char* cell) { return load<float>(cell); });
    } else {
      read_all<double>([](const char* cell) { return load<double>(cell); });
    }
    const auto values = std::get<std::span<const double>>(block_.values());
    if (std::ranges::none_of(values, [](double value) { return std::isnan(value); })) return;
    std::uint8_t* missing = block_.missing_flags(size_).data();
    for (std::size_t i = 0; i < values.size(); ++i) missing[i] |= std::isnan(values[i]);
  }

  void read_bits() const {
    const std::span<Text> out = block_.make<Text>(size_);
    for (std::size_t i = 0; i < size_; ++i) out[i] = Key(bit_at(column_.data, position_(i))).text();
  }

  template <class Offset>
  void read_offsets() const {
    const auto* const text = static_cast<const char*>(column_.buffers[0]);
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
    read_present<Text, kViewBytes>([buffers = column_.buffers.data()](const char* cell) {
      constexpr std::uint32_t kLongestInline = 12;
      const auto size = load<std::uint32_t>(cell);
      // Lengths fall on both sides at random, so select with a mask instead of a branch.
      const std::uintptr_t outside = -static_cast<std::uintptr_t>(size > kLongestInline);
      const std::uint64_t place = load<std::uint64_t>(cell + 8) & outside;
      const auto buffer = std::bit_cast<std::uintptr_t>(buffers[static_cast<std::uint32_t>(place)]);
      const auto inside = std::bit_cast<std::uintptr_t>(cell + 4);
      const std::uintptr_t start = inside + ((buffer - inside) & outside) + (place >> 32);
      // Writers lay long texts in order, so those of the next block lie about this far ahead.
      __builtin_prefetch(std::bit_cast<const char*>(start + 4096));
      return Text(std::bit_cast<const char*>(start), size);
    });
    if constexpr (std::is_same_v<Position, Consecutive>) {
      prefetch(cell_at(size_), size_ * kViewBytes);
    }
  }

  void read_times() const {
    const auto ticks = [this](const char* cell) -> std::int64_t {
      return column_.width == 4 ? load<std::int32_t>(cell) : load<std::int64_t>(cell);
    };
    const std::span<std::uint8_t> missing = block_.missing_flags(size_);
    for (std::size_t i = 0; i < size_; ++i) missing[i] |= ticks(cell_at(i)) == INT64_MIN;
    if (block_.times() == Times::kMicroseconds) {
      read_present<Key>([&](const char* cell) { return microseconds(ticks(cell), column_); });
    } else {
      read_present<Text>([&](const char* cell) { return time_text(ticks(cell), column_, block_); });
    }
  }

  const Column& column_;
  std::size_t size_;
  Position position_;
  Block& block_;
};

/// Replaces the row numbers in `block` by those rows of the dictionary.
void look_up(const Column& dictionary, Block& block) {
  std::vector<std::size_t> positions(block.size());
  const auto locate = [&](auto indices) {
    for (std::size_t i = 0; i < indices.size(); ++i) {
      const bool missing = block.is_missing(i);
      const std::size_t row = missing ? 0 : indices[i];
      if (row >= dictionary.size && !missing) {
        throw InvalidArgument("the column is damaged: an index lies outside its dictionary");
      }
      positions[i] = dictionary.offset + row;
    }
  };
  const auto* indices = std::get_if<std::span<const std::int64_t>>(&block.values());
  indices ? locate(*indices) : locate(std::get<std::span<const std::uint64_t>>(block.values()));
  if (dictionary.size == 0) return;

  const auto position = [at = positions.data()](std::size_t i) { return at[i]; };
  const Reader reader(dictionary, positions.size(), position, block);
  reader.read_nulls();
  reader.read_values();
}

}  // namespace

bool Column::is_read_in_place() const {
  return (type == Type::kSigned || type == Type::kUnsigned) && width == 8 && stride == 8 &&
         reinterpret_cast<std::uintptr_t>(data) % 8 == 0 && validity == nullptr && !dictionary;
}

void Column::read_nulls(std::size_t first, std::size_t rows, Block& block) const {
  Reader(*this, rows, Consecutive{offset + first}, block).read_nulls();
}

void Column::read(std::size_t first, std::size_t rows, Block& block) const {
  if (is_read_in_place()) {
    const char* start = data + (offset + first) * width;
    if (type == Type::kSigned) {
      block.borrow(std::span(reinterpret_cast<const std::int64_t*>(start), rows));
    } else {
      block.borrow(std::span(reinterpret_cast<const std::uint64_t*>(start), rows));
    }
    return;
  }
  read_nulls(first, rows, block);
  Reader(*this, rows, Consecutive{offset + first}, block).read_values();
  if (dictionary) look_up(*dictionary, block);
}

}  // namespace weir::python
