// What a measure says of one group: an estimate with its bounds.
#pragma once

#include <cmath>

#include "codec/bytes.hpp"
#include "engine/report/report.hpp"
#include "weir/estimate.hpp"

namespace weir::engine {

/// Its texts are views. Without a value, all of it is null.
struct Cell {
  /// What limits the sketch behind it.
  enum Traits : std::uint8_t { kInexact = 1, kHasLevels = 2, kHasLongIntegers = 4, kUnproven = 8 };

  static Cell exactly(ResultValue value) { return {value, value, value, value.number()}; }
  /// In whole numbers, with the bounds rounded outwards.
  static Cell rounded(const Estimate& count) {
    return {ResultValue::rounded(count.estimate), ResultValue::rounded(std::floor(count.lower)),
            ResultValue::rounded(std::ceil(count.upper)), std::round(count.estimate)};
  }

  /// That of a table's row whose column has Role::kMeasure.
  static Cell at(const ResultTable& table, std::size_t row, std::size_t column) {
    const auto next_is = [&](Role role) {
      return column + 1 < table.width() && table.columns()[column + 1].role == role;
    };
    const std::span<const ResultValue> values = table.row(row);
    const ResultValue key = next_is(Role::kMeasureCount) ? values[column++] : ResultValue();
    const std::size_t step = next_is(Role::kMeasureBound) ? 1 : 0;
    return {values[column], values[column + step], values[column + 2 * step], 0, key};
  }

  [[nodiscard]] bool has_value() const { return estimate.type() != ResultValue::Type::kNull; }
  [[nodiscard]] bool is_exact() const { return lower == estimate && upper == estimate; }

  /// For the sorting of an answer, which only this program reads. `number` is not kept.
  void write(codec::Writer& out) const {
    const bool has_key = key.type() != ResultValue::Type::kNull;
    out.byte(traits << 2 | int{has_key} << 1 | int{is_exact()});
    estimate.write(out);
    if (has_key) key.write(out);
    if (is_exact()) return;
    lower.write(out);
    upper.write(out);
  }
  static Cell read(codec::Reader& in) {
    const std::uint8_t form = in.byte();
    Cell cell{.estimate = ResultValue::read(in), .traits = static_cast<std::uint8_t>(form >> 2)};
    if ((form & 2) != 0) cell.key = ResultValue::read(in);
    cell.lower = (form & 1) != 0 ? cell.estimate : ResultValue::read(in);
    cell.upper = (form & 1) != 0 ? cell.estimate : ResultValue::read(in);
    return cell;
  }

  ResultValue estimate;
  ResultValue lower;
  ResultValue upper;
  /// Sorts as the estimate does, also where that is a time or an address.
  double number = 0;
  /// The value that the estimate is the count of, if there is one.
  ResultValue key;
  std::uint8_t traits = 0;
};

}  // namespace weir::engine
