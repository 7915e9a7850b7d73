#include "values.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <unordered_map>

namespace weir::sql {
namespace {

using Text = std::string_view;
using Uint128 = unsigned __int128;

constexpr std::int64_t kBillion = 1'000'000'000;
constexpr std::int64_t kDay = 86'400;

/// Calls use(T{}) with the type of the cells that hold an integer, a DECIMAL or an ENUM's code.
template <class Use>
auto with_integer_cell(const Column& column, Use use) -> std::optional<decltype(use(0))> {
  switch (column.id == DUCKDB_TYPE_DECIMAL ? duckdb_decimal_internal_type(column.type)
          : column.id == DUCKDB_TYPE_ENUM  ? duckdb_enum_internal_type(column.type)
                                           : column.id) {
    case DUCKDB_TYPE_TINYINT: return use(std::int8_t{});
    case DUCKDB_TYPE_SMALLINT: return use(std::int16_t{});
    case DUCKDB_TYPE_INTEGER: return use(std::int32_t{});
    case DUCKDB_TYPE_BIGINT: return use(std::int64_t{});
    case DUCKDB_TYPE_HUGEINT: return use(duckdb_hugeint{});
    case DUCKDB_TYPE_UTINYINT: return use(std::uint8_t{});
    case DUCKDB_TYPE_USMALLINT: return use(std::uint16_t{});
    case DUCKDB_TYPE_UINTEGER: return use(std::uint32_t{});
    case DUCKDB_TYPE_UBIGINT: return use(std::uint64_t{});
    case DUCKDB_TYPE_UHUGEINT: return use(duckdb_uhugeint{});
    default: return std::nullopt;
  }
}

/// The magnitude of an integer, and whether it is negative.
template <class Cell>
std::pair<Uint128, bool> split_sign(Cell cell) {
  if constexpr (std::integral<Cell>) {
    return {std::cmp_less(cell, 0) ? -Uint128(cell) : Uint128(cell), std::cmp_less(cell, 0)};
  } else {
    const Uint128 bits = Uint128(cell.upper) << 64 | cell.lower;
    return {std::cmp_less(cell.upper, 0) ? -bits : bits, std::cmp_less(cell.upper, 0)};
  }
}

Text write_number(auto number, Room& room) {
  return {room.data(), std::to_chars(room.begin(), room.end(), number).ptr};
}

double nearest_double(Text text) {
  double number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

/// All its digits, without the zeros that end a fraction.
Text write_digits(std::pair<Uint128, bool> value, int scale, Room& room) {
  auto [rest, is_negative] = value;
  char* out = room.end();
  for (int place = -scale; rest != 0 || place <= 0; ++place) {
    if (place == 0 && out != room.end()) *--out = '.';
    const Uint128 next = rest >> 64 == 0 ? static_cast<std::uint64_t>(rest) / 10 : rest / 10;
    const auto digit = static_cast<char>(rest - 10 * next);
    if (digit != 0 || out != room.end() || place >= 0) *--out = static_cast<char>('0' + digit);
    rest = next;
  }
  if (is_negative) *--out = '-';
  return {out, room.end()};
}

/// A small fraction of up to 15 digits is the key of its double, which may have an exponent.
Text decimal_key(Text digits, Room& room) {
  const bool is_small = digits.starts_with("0.000") || digits.starts_with("-0.000");
  if (!is_small || digits.size() - digits.find_first_not_of("-0.") > 15) return digits;
  return write_float(nearest_double(digits), room);
}

/// As ISO 8601 writes it: P1M2DT3.5S.
Text write_interval(duckdb_interval cell, Room& room) {
  Room part;
  std::string text = "P";
  if (cell.months != 0) text.append(write_number(cell.months, part)) += 'M';
  if (cell.days != 0) text.append(write_number(cell.days, part)) += 'D';
  if (cell.micros != 0 || text == "P")
    text.append("T").append(write_digits(split_sign(cell.micros), 6, part)) += 'S';
  return {room.data(), text.copy(room.data(), room.size())};
}

Text write_uuid(duckdb_uhugeint cell, Room& room) {
  // DuckDB flips the top bit, so that UUIDs sort as signed numbers.
  Uint128 bits = split_sign(cell).first ^ Uint128 { 1 } << 127;
  for (int at = 35; at >= 0; --at) {
    const bool is_dash = at == 8 || at == 13 || at == 18 || at == 23;
    room[at] = is_dash ? '-' : "0123456789abcdef"[bits & 15];
    if (!is_dash) bits >>= 4;
  }
  return {room.data(), 36};
}

char* put_digits(char* out, std::int64_t value, int digits, char after) {
  for (int n = digits - 1; n >= 0; --n, value /= 10) out[n] = static_cast<char>('0' + value % 10);
  out[digits] = after;
  return out + digits + 1;
}

/// With no fraction of a second, six digits of one, or nine.
char* put_clock(char* out, std::int64_t nanoseconds) {
  const auto [seconds, fraction] = std::div(nanoseconds, kBillion);
  out = put_digits(put_digits(out, seconds / 3600, 2, ':'), seconds / 60 % 60, 2, ':');
  out = put_digits(out, seconds % 60, 2, '.');
  return fraction == 0 ? out - 1 : put_digits(out, fraction, 9, 0) - (fraction % 1000 == 0 ? 4 : 1);
}

/// 0 unless it is a date or a timestamp.
std::int64_t ticks_per_day(duckdb_type id) {
  switch (id) {
    case DUCKDB_TYPE_DATE: return 1;
    case DUCKDB_TYPE_TIMESTAMP_S: return kDay;
    case DUCKDB_TYPE_TIMESTAMP_MS: return kDay * 1000;
    case DUCKDB_TYPE_TIMESTAMP:
    case DUCKDB_TYPE_TIMESTAMP_TZ: return kDay * 1'000'000;
    case DUCKDB_TYPE_TIMESTAMP_NS:
    case DUCKDB_TYPE_TIMESTAMP_TZ_NS: return kDay * kBillion;
    default: return 0;
  }
}

struct Moment {
  template <class Cell>
  Moment(Cell ticks, std::int64_t per_day)
      : days(ticks / per_day - int{ticks % per_day < 0}),
        nanoseconds((ticks % per_day + per_day) % per_day * (kDay * kBillion / per_day)),
        is_infinite(std::abs(ticks) == std::numeric_limits<Cell>::max()) {}

  Text write(duckdb_type id, Room& room) const {
    if (is_infinite) return days > 0 ? "infinity" : "-infinity";
    const auto [year, month, day] = duckdb_from_date({static_cast<std::int32_t>(days)});
    const auto size = static_cast<int>(write_number(year, room).size());
    room[size] = '-';
    char* out = year < 0 || size > 4 ? &room[size + 1] : put_digits(room.data(), year, 4, '-');
    out = put_digits(put_digits(out, month, 2, '-'), day, 2, 'T');
    out = id == DUCKDB_TYPE_DATE ? out - 1 : put_clock(out, nanoseconds);
    if (id == DUCKDB_TYPE_TIMESTAMP_TZ || id == DUCKDB_TYPE_TIMESTAMP_TZ_NS) *out++ = 'Z';
    return {room.data(), out};
  }

  [[nodiscard]] std::int64_t microseconds() const {
    constexpr std::int64_t kFirstDay = -719'162;
    constexpr std::int64_t kLastDay = 2'932'896;
    if (is_infinite || days < kFirstDay || days > kLastDay)
      throw InvalidArgument("quantiles take only times of the years 1 to 9999");
    return days * kDay * 1'000'000 + nanoseconds / 1000;
  }

  std::int64_t days;
  std::int64_t nanoseconds;
  bool is_infinite;
};

template <class T>
T* scratch(std::size_t size) {
  thread_local std::vector<T> storage;
  storage.resize(std::max(storage.size(), size));
  return storage.data();
}

template <class T, class Cell, class Convert>
KeyList converted(const Column& column, Rows& rows, Convert convert) {
  T* const out = scratch<T>(rows.size());
  const Cell* const cells = column.cells<Cell>();
  const auto is_missing = [](T key) {
    if constexpr (std::same_as<T, Text>) return key.empty();
    if constexpr (std::same_as<T, double>) return std::isnan(key);
    return false;
  };
  std::size_t size = 0;
  bool has_missing = false;
  for (const std::uint32_t row : rows) has_missing |= is_missing(out[size++] = convert(cells[row]));
  if (has_missing) {
    size = 0;
    for (std::size_t n = 0; n < rows.size(); ++n) {
      rows[size] = rows[n];
      size += !is_missing(out[size] = out[n]);
    }
    rows = rows.first(size);
  }
  return std::span<const T>(out, size);
}

template <class Cell, class Write>
KeyList written(const Column& column, Rows& rows, Write write) {
  Room* room = scratch<Room>(rows.size());
  return converted<Text, Cell>(column, rows, [&](Cell cell) { return write(cell, *room++); });
}

template <class Cell>
KeyList enum_names(const Column& column, Rows& rows) {
  thread_local std::unordered_map<idx_t, std::string> names;
  names.clear();
  return converted<Text, Cell>(column, rows, [&](Cell code) -> Text {
    const auto [entry, is_new] = names.try_emplace(code);
    if (is_new) entry->second = take_text(duckdb_enum_dictionary_value(column.type, code));
    return entry->second;
  });
}

}  // namespace

Rows without_nulls(const Column& column, Rows rows) {
  if (column.validity == nullptr) return rows;
  return {rows.begin(),
          std::ranges::remove_if(rows, [&](idx_t n) { return column.is_null(n); }).begin()};
}

bool is_time(const Column& column) { return ticks_per_day(column.id) != 0; }

Text write_float(double value, Room& room) {
  switch (const Key key(value); key.type()) {
    case Key::Type::kUnsigned: return write_number(key.bits(), room);
    case Key::Type::kNegative: return write_number(static_cast<std::int64_t>(key.bits()), room);
    case Key::Type::kFloat: return write_number(value, room);
    default: return {};
  }
}

KeyList read_keys(const Column& column, Rows& rows, Spec::Kind kind) {
  rows = without_nulls(column, rows);
  if (rows.empty()) return {};
  // Quantiles take numbers and times as such. Elsewhere all but integers are their text.
  const bool is_ordered = kind == Spec::Kind::kQuantiles;
  const auto integers = [&]<class Cell>(Cell) {
    const int scale = duckdb_decimal_scale(column.type);
    if constexpr (std::integral<Cell>) {
      using Wide = std::conditional_t<std::is_signed_v<Cell>, std::int64_t, std::uint64_t>;
      if (column.id == DUCKDB_TYPE_ENUM) return enum_names<Cell>(column, rows);
      if (scale == 0) return converted<Wide, Cell>(column, rows, [](Cell x) { return Wide{x}; });
    }
    return written<Cell>(column, rows, [&](Cell cell, Room& room) {
      const Text digits = write_digits(split_sign(cell), scale, room);
      return is_ordered ? digits : decimal_key(digits, room);
    });
  };
  const auto floats = [&]<class Cell>(Cell) {
    // A FLOAT is the double that has the same shortest text.
    const auto widen = [](Cell cell) -> double {
      Room room;
      return std::same_as<Cell, float> ? nearest_double(write_number(cell, room)) : cell;
    };
    if (is_ordered) return converted<double, Cell>(column, rows, widen);
    return written<Cell>(column, rows,
                         [&](Cell x, Room& room) { return write_float(widen(x), room); });
  };
  const auto times = [&, per_day = ticks_per_day(column.id)]<class Cell>(Cell) {
    const auto micros = [&](Cell t) { return Moment(t, per_day).microseconds(); };
    const auto write = [&](Cell t, Room& room) {
      return Moment(t, per_day).write(column.id, room);
    };
    return is_ordered ? converted<std::int64_t, Cell>(column, rows, micros)
                      : written<Cell>(column, rows, write);
  };

  switch (column.id) {
    case DUCKDB_TYPE_VARCHAR:
    case DUCKDB_TYPE_BLOB:
      return converted<Text, duckdb_string_t>(column, rows, [](auto& x) { return text_of(x); });
    case DUCKDB_TYPE_BOOLEAN:
      return converted<Text, bool>(column, rows, [](bool x) { return Key(x).text(); });
    case DUCKDB_TYPE_FLOAT: return floats(float{});
    case DUCKDB_TYPE_DOUBLE: return floats(double{});
    case DUCKDB_TYPE_UUID: return written<duckdb_uhugeint>(column, rows, write_uuid);
    case DUCKDB_TYPE_INTERVAL: return written<duckdb_interval>(column, rows, write_interval);
    case DUCKDB_TYPE_DATE: return times(std::int32_t{});
    case DUCKDB_TYPE_TIME:
    case DUCKDB_TYPE_TIME_NS:
      return written<std::int64_t>(column, rows, [&](std::int64_t ticks, Room& room) {
        const std::int64_t nanoseconds = column.id == DUCKDB_TYPE_TIME ? 1000 * ticks : ticks;
        return Text(room.data(), put_clock(room.data(), nanoseconds));
      });
    default:
      if (is_time(column)) return times(std::int64_t{});
      if (const std::optional<KeyList> keys = with_integer_cell(column, integers)) return *keys;
      throw InvalidArgument("a value of this type cannot be a key; cast it to VARCHAR");
  }
}

Weights read_weights(const Column& column, Rows rows, int decimals) {
  thread_local std::vector<std::int64_t> weights;
  weights.clear();
  const auto read = [&, first_scale = int{duckdb_decimal_scale(column.type)}]<class Cell>(Cell) {
    for (const std::uint32_t row : rows) {
      auto [size, is_negative] = split_sign(column.cells<Cell>()[row]);
      int scale = first_scale;
      for (; scale > decimals && size % 10 == 0; --scale) size /= 10;
      for (; scale < decimals && size >> 63 == 0; ++scale) size *= 10;
      if (scale > decimals) throw InvalidArgument("a weight has more decimals than its spec keeps");
      if (size >> 63 != 0) throw OverflowError("a weight needs more than 64 bits");
      weights.push_back(static_cast<std::int64_t>(is_negative ? -size : size));
    }
    return true;
  };
  if (column.id != DUCKDB_TYPE_ENUM && with_integer_cell(column, read)) return weights;
  throw InvalidArgument("a weight must be an integer or a DECIMAL; cast it, as to DECIMAL(18, 2)");
}

}  // namespace weir::sql
