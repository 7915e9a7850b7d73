#include "values.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>
#include <optional>

namespace weir::sql {
namespace {

using Text = std::string_view;
using Int128 = __int128;
using Uint128 = unsigned __int128;

constexpr std::int64_t kBillion = 1'000'000'000;
constexpr std::int64_t kSecondsPerDay = 86'400;

/// Calls use(T{}) with the type of the cells that hold an integer, a DECIMAL or an ENUM's code.
template <class Use>
auto with_integer_cell(duckdb_type id, Use use) -> std::optional<decltype(use(0))> {
  switch (id) {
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

duckdb_type stored_type(const Column& column) {
  return column.id() == DUCKDB_TYPE_DECIMAL ? duckdb_decimal_internal_type(column.type())
                                            : column.id();
}

struct Integer {
  template <class Cell>
  explicit Integer(Cell cell) {
    if constexpr (std::integral<Cell>) {
      is_negative = std::cmp_less(cell, 0);
      magnitude = Int128{cell};
    } else {
      is_negative = std::cmp_less(cell.upper, 0);
      magnitude = static_cast<Uint128>(cell.upper) << 64 | cell.lower;
    }
    if (is_negative) magnitude = -magnitude;
  }

  Uint128 magnitude;
  bool is_negative;
};

template <class T>
Text write_number(T number, char* room) {
  return {room, std::to_chars(room, room + kLongestText, number).ptr};
}

template <class T>
T number_in(Text text) {
  T number{};
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

/// The double that has the same shortest text.
double widened(float value) {
  std::array<char, kLongestText> room;
  return number_in<double>(write_number(value, room.data()));
}

/// All its digits, without the zeros that end a fraction.
Text write_digits(Integer value, int scale, char* room) {
  char* const end = room + kLongestText;
  char* out = end;
  Uint128 rest = value.magnitude;
  for (int place = -scale; rest != 0 || place <= 0; ++place) {
    if (place == 0 && out != end) *--out = '.';
    const Uint128 next = rest >> 64 == 0 ? static_cast<std::uint64_t>(rest) / 10 : rest / 10;
    const auto digit = static_cast<char>(rest - 10 * next);
    if (digit != 0 || out != end || place >= 0) *--out = static_cast<char>('0' + digit);
    rest = next;
  }
  if (value.is_negative) *--out = '-';
  return {out, end};
}

Text write_decimal(Integer value, int scale, char* room) {
  const Text digits = write_digits(value, scale, room);
  if (digits.find('.') == Text::npos) return digits;
  return write_float(number_in<double>(digits), room);
}

Text write_uuid(duckdb_uhugeint cell, char* room) {
  // DuckDB flips the top bit, so that UUIDs sort as signed numbers.
  Uint128 bits = Integer(cell).magnitude ^ Uint128 { 1 } << 127;
  for (int at = 35; at >= 0; --at) {
    const bool is_dash = at == 8 || at == 13 || at == 18 || at == 23;
    room[at] = is_dash ? '-' : "0123456789abcdef"[bits & 15];
    if (!is_dash) bits >>= 4;
  }
  return {room, 36};
}

char* put_digits(char* out, std::int64_t value, int digits) {
  for (int n = digits - 1; n >= 0; --n, value /= 10) out[n] = static_cast<char>('0' + value % 10);
  return out + digits;
}

/// With no fraction of a second, six digits of one, or nine.
char* put_clock(char* out, std::int64_t nanoseconds) {
  const std::int64_t seconds = nanoseconds / kBillion;
  for (const std::int64_t part : {seconds / 3600, seconds / 60 % 60, seconds % 60}) {
    out = put_digits(out, part, 2);
    *out++ = ':';
  }
  const std::int64_t fraction = nanoseconds % kBillion;
  if (fraction == 0) return out - 1;
  out[-1] = '.';
  return put_digits(out, fraction, 9) - (fraction % 1000 == 0 ? 3 : 0);
}

/// A type of date or timestamp.
struct TimeType {
  std::int64_t ticks_per_day = 0;
  bool is_utc = false;

  static TimeType of(duckdb_type id) {
    switch (id) {
      case DUCKDB_TYPE_DATE: return {1};
      case DUCKDB_TYPE_TIMESTAMP_S: return {kSecondsPerDay};
      case DUCKDB_TYPE_TIMESTAMP_MS: return {kSecondsPerDay * 1000};
      case DUCKDB_TYPE_TIMESTAMP: return {kSecondsPerDay * 1'000'000};
      case DUCKDB_TYPE_TIMESTAMP_TZ: return {kSecondsPerDay * 1'000'000, true};
      case DUCKDB_TYPE_TIMESTAMP_NS: return {kSecondsPerDay * kBillion};
      case DUCKDB_TYPE_TIMESTAMP_TZ_NS: return {kSecondsPerDay * kBillion, true};
      default: return {};
    }
  }

  /// Days since 1970, and nanoseconds since midnight.
  [[nodiscard]] std::pair<std::int64_t, std::int64_t> split(std::int64_t ticks) const {
    const std::int64_t rest = ticks % ticks_per_day;
    return {ticks / ticks_per_day - int{rest < 0},
            (rest < 0 ? rest + ticks_per_day : rest) * (kSecondsPerDay * kBillion / ticks_per_day)};
  }

  template <class Cell>
  static bool is_infinite(Cell ticks) {
    return ticks == std::numeric_limits<Cell>::max() || ticks == -std::numeric_limits<Cell>::max();
  }

  template <class Cell>
  Text write(Cell ticks, char* room) const {
    if (is_infinite(ticks)) return ticks > 0 ? "infinity" : "-infinity";
    const auto [days, nanoseconds] = split(ticks);
    const auto [year, month, day] = duckdb_from_date({static_cast<std::int32_t>(days)});
    char* out = year >= 0 && year <= 9999 ? put_digits(room, year, 4)
                                          : room + write_number(year, room).size();
    for (const int part : {month, day}) {
      *out++ = '-';
      out = put_digits(out, part, 2);
    }
    if (ticks_per_day == 1) return {room, out};
    *out++ = 'T';
    out = put_clock(out, nanoseconds);
    if (is_utc) *out++ = 'Z';
    return {room, out};
  }

  template <class Cell>
  [[nodiscard]] std::int64_t microseconds(Cell ticks) const {
    constexpr std::int64_t kFirstDay = -719'162;
    constexpr std::int64_t kLastDay = 2'932'896;
    const auto [days, nanoseconds] = split(ticks);
    if (is_infinite(ticks) || days < kFirstDay || days > kLastDay)
      throw InvalidArgument("quantiles take only times of the years 1 to 9999");
    return days * kSecondsPerDay * 1'000'000 + nanoseconds / 1000;
  }
};

/// A weight of `scale` decimals, times 10^decimals.
std::int64_t scaled_weight(Integer weight, int scale, int decimals) {
  Uint128 size = weight.magnitude;
  for (; scale > decimals && size % 10 == 0; --scale) size /= 10;
  for (; scale < decimals && size >> 63 == 0; ++scale) size *= 10;
  if (scale > decimals) throw InvalidArgument("a weight has more decimals than its spec keeps");
  if (size >> 63 != 0) throw OverflowError("a weight needs more than 64 bits");
  return static_cast<std::int64_t>(weight.is_negative ? -size : size);
}

}  // namespace

Rows without_nulls(const Column& column, Rows rows) {
  if (!column.may_have_nulls()) return rows;
  std::size_t kept = 0;
  for (const std::uint32_t row : rows) {
    rows[kept] = row;
    kept += static_cast<std::size_t>(!column.is_null(row));
  }
  return rows.first(kept);
}

bool is_time(const Column& column) { return TimeType::of(column.id()).ticks_per_day != 0; }

int decimals_of(const Column& column) {
  return column.id() == DUCKDB_TYPE_DECIMAL ? duckdb_decimal_scale(column.type()) : 0;
}

std::string_view write_float(double value, char* room) {
  switch (const Key key(value); key.type()) {
    case Key::Type::kUnsigned: return write_number(key.bits(), room);
    case Key::Type::kNegative: return write_number(static_cast<std::int64_t>(key.bits()), room);
    case Key::Type::kFloat: return write_number(value, room);
    default: return {};
  }
}

template <class T, class Cell, class Convert>
std::span<const T> ValueReader::read(const Column& column, Rows& rows, Convert convert) {
  auto& storage = std::get<std::vector<T>>(keys_);
  storage.resize(std::max(storage.size(), rows.size()));
  T* const out = storage.data();
  const Cell* const cells = column.values<Cell>();
  const Rows all = rows;
  std::size_t kept = 0;
  for (const std::uint32_t row : all) {
    const T key = convert(cells[row]);
    out[kept] = key;
    if constexpr (std::integral<T>) {
      ++kept;
    } else {
      all[kept] = row;
      if constexpr (std::same_as<T, Text>) kept += static_cast<std::size_t>(!key.empty());
      if constexpr (std::same_as<T, double>) kept += static_cast<std::size_t>(!std::isnan(key));
    }
  }
  rows = all.first(kept);
  return {out, kept};
}

template <class Cell, class Write>
std::span<const Text> ValueReader::written(const Column& column, Rows& rows, Write write) {
  texts_.resize(std::max(texts_.size(), rows.size() * kLongestText));
  return read<Text, Cell>(column, rows, [write, room = texts_.data()](Cell cell) mutable {
    return write(cell, std::exchange(room, room + kLongestText));
  });
}

Text ValueReader::enum_name(const Type& type, std::uint32_t code) {
  const auto [entry, is_new] = enum_names_.try_emplace(code);
  if (is_new) {
    const std::unique_ptr<char, void (*)(void*)> name(duckdb_enum_dictionary_value(type, code),
                                                      duckdb_free);
    entry->second = name.get();
  }
  return entry->second;
}

ValueReader::KeyList ValueReader::keys(const Column& column, Rows& rows, Spec::Kind kind) {
  rows = without_nulls(column, rows);
  if (rows.empty()) return {};
  const bool is_ordered = kind == Spec::Kind::kQuantiles;
  const duckdb_type id = column.id();

  if (const TimeType time = TimeType::of(id); time.ticks_per_day != 0) {
    const auto times = [&]<class Cell>(Cell) -> KeyList {
      if (is_ordered)
        return read<std::int64_t, Cell>(column, rows, [&](Cell t) { return time.microseconds(t); });
      return written<Cell>(column, rows, [&](Cell t, char* room) { return time.write(t, room); });
    };
    return id == DUCKDB_TYPE_DATE ? times(std::int32_t{}) : times(std::int64_t{});
  }

  const int scale = decimals_of(column);
  const auto numbers = with_integer_cell(stored_type(column), [&]<class Cell>(Cell) -> KeyList {
    if constexpr (std::integral<Cell>) {
      using Wide = std::conditional_t<std::is_signed_v<Cell>, std::int64_t, std::uint64_t>;
      if (scale == 0) return read<Wide, Cell>(column, rows, [](Cell cell) { return Wide{cell}; });
    }
    return written<Cell>(column, rows, [&](Cell cell, char* room) {
      return (is_ordered ? write_digits : write_decimal)(Integer(cell), scale, room);
    });
  });
  if (numbers) return *numbers;

  const auto floats = [&]<class Cell>(Cell, auto widen) -> KeyList {
    if (is_ordered) return read<double, Cell>(column, rows, widen);
    return written<Cell>(column, rows,
                         [&](Cell cell, char* room) { return write_float(widen(cell), room); });
  };
  const auto names = [&]<class Cell>(Cell) -> KeyList {
    enum_names_.clear();
    return read<Text, Cell>(column, rows, [&](Cell code) {
      return enum_name(column.type(), static_cast<std::uint32_t>(Integer(code).magnitude));
    });
  };
  switch (id) {
    case DUCKDB_TYPE_VARCHAR:
    case DUCKDB_TYPE_BLOB:
      return read<Text, duckdb_string_t>(column, rows, [](auto& cell) { return text_of(cell); });
    case DUCKDB_TYPE_BOOLEAN:
      return read<Text, bool>(column, rows, [](bool cell) { return Key(cell).text(); });
    case DUCKDB_TYPE_FLOAT: return floats(float{}, widened);
    case DUCKDB_TYPE_DOUBLE: return floats(double{}, std::identity());
    case DUCKDB_TYPE_UUID: return written<duckdb_uhugeint>(column, rows, write_uuid);
    case DUCKDB_TYPE_ENUM:
      return *with_integer_cell(duckdb_enum_internal_type(column.type()), names);
    case DUCKDB_TYPE_TIME:
    case DUCKDB_TYPE_TIME_NS:
      return written<std::int64_t>(column, rows, [id](std::int64_t ticks, char* room) {
        return Text(room, put_clock(room, id == DUCKDB_TYPE_TIME ? 1000 * ticks : ticks));
      });
    default:
      throw InvalidArgument(
          "a key must be a text, BLOB, BOOLEAN, number, date, time, UUID or ENUM; cast any other "
          "value to VARCHAR");
  }
}

Weights ValueReader::weights(const Column& column, Rows rows, int decimals) {
  weights_.resize(rows.size());
  if (rows.empty()) return {};
  const int scale = decimals_of(column);
  const auto filled = with_integer_cell(stored_type(column), [&]<class Cell>(Cell) {
    return std::ranges::transform(rows, weights_.begin(),
                                  [&, all = column.values<Cell>()](auto n) {
                                    return scaled_weight(Integer(all[n]), scale, decimals);
                                  })
        .out;
  });
  if (!filled) {
    throw InvalidArgument(
        "a weight must be an integer or a DECIMAL; cast a float to one, such as DECIMAL(18, 2)");
  }
  return weights_;
}

}  // namespace weir::sql
