#include "input/formats/parquet/cells.hpp"

#include <fmt/format.h>
#include <array>
#include <numeric>

namespace weir::input::parquet {
namespace {

/// The nanoseconds of the day, and the Julian day.
Timestamp time_of_int96(std::string_view cell) {
  constexpr std::int64_t kJulian1970 = 2'440'588;
  const auto nanoseconds = kernels::load<std::int64_t>(cell.data());
  const std::int64_t rest = nanoseconds % kNanosPerDay;
  return {kernels::load<std::int32_t>(cell.data() + 8) - kJulian1970 +
              floor_divide(nanoseconds, kNanosPerDay),
          rest < 0 ? rest + kNanosPerDay : rest, Timestamp::Style::kLocal};
}

/// As ISO 8601 writes it: P1M2DT3.5S.
std::string interval_text(std::string_view cell) {
  const auto part = [cell](std::size_t n) {
    return kernels::load<std::uint32_t>(cell.data() + 4 * n);
  };
  std::string text = "P";
  if (part(0) != 0) text += fmt::format("{}M", part(0));
  if (part(1) != 0) text += fmt::format("{}D", part(1));
  if (part(2) != 0 || text.size() == 1) text += fmt::format("T{}S", part(2) / 1000.0);
  return text;
}

/// From any number of bytes, the highest first, to the sixteen that Arrow has.
void widen_decimal(std::string_view cell, char* out) {
  const char sign = !cell.empty() && (cell[0] & 0x80) != 0 ? '\xFF' : '\0';
  while (cell.size() > 16 && cell[0] == sign) cell.remove_prefix(1);
  if (cell.size() > 16) throw Damage("a decimal has more digits than its type");
  std::fill(std::ranges::reverse_copy(cell, out).out, out + 16, sign);
}

}  // namespace

void read_plain(const Field& field, ByteCursor& in, std::span<std::string_view> cells) {
  if (field.width != 0) {
    for (std::string_view& cell : cells) cell = in.take(field.width);
    return;
  }
  // A length that is loaded from the padding is caught with those that are too long.
  const char* const start = in.rest().data();
  const std::size_t size = in.rest().size();
  std::size_t at = 0;
  for (std::string_view& cell : cells) {
    const std::size_t length = kernels::load<std::uint32_t>(start + at);
    cell = {start + at + 4, length};
    at += 4 + length;
    if (at > size) throw EndOfBytes();
  }
  in.take(at);
}

void fill_column(const Field& field, std::span<std::string_view> cells, Column& column) {
  using Type = ArrayView::Type;
  if (field.is_interval) {
    std::ranges::transform(
        cells, column.make<std::string_view>(cells.size()).begin(), [&](std::string_view cell) {
          return cell.empty() ? cell : column.scratch().copy(interval_text(cell));
        });
    return;
  }
  if (field.meaning.type == Type::kOffsets)
    return column.borrow(std::span<const std::string_view>(cells));
  if (field.stored == Stored::kInt96) {
    const std::span<Timestamp> times = column.make<Timestamp>(cells.size());
    for (std::size_t row = 0; row < cells.size(); ++row)
      times[row] = column.is_missing(row) ? Timestamp() : time_of_int96(cells[row]);
    return;
  }
  ArrayView view = field.meaning;
  if (view.type == Type::kDecimal) view.width = 16;
  char* const packed = column.scratch().allocate(view.width * cells.size());
  std::fill_n(packed, view.width * cells.size(), 0);
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (view.type == Type::kDecimal) {
      widen_decimal(cells[row], packed + row * view.width);
    } else {
      std::ranges::copy(cells[row], packed + row * view.width);
    }
  }
  view.data = packed;
  view.stride = static_cast<std::ptrdiff_t>(view.width);
  view.read(0, cells.size(), column);
}

bool fill_range(const Field& field, const Chunk& chunk, Column& column) {
  if (!chunk.least || !chunk.greatest) return false;
  const std::array ends{*chunk.least, *chunk.greatest};
  const std::size_t width = field.stored == Stored::kBoolean ? 1 : field.width;
  if (width != 0 && (ends[0].size() != width || ends[1].size() != width)) return false;
  return with_cell_type(field, [&]<class Cell>(Cell) {
    std::array<Cell, 2> cells{};
    for (std::size_t n = 0; n < 2; ++n) {
      if constexpr (std::is_same_v<Cell, std::string_view>) {
        cells[n] = ends[n];
      } else {
        std::memcpy(&cells[n], ends[n].data(), width);
      }
    }
    Column borrowing;
    fill_column(field, std::span<Cell>(cells), borrowing);
    column.gather(borrowing, std::array<std::uint32_t, 2>{0, 1});
    // The text of a UUID or a long decimal lies in the scratch room.
    column.scratch() = std::move(borrowing.scratch());
    return !column.is_missing(0) && !column.is_missing(1);
  });
}

}  // namespace weir::input::parquet
