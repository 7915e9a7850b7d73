// Decimals rounded to significant digits. The rounded values are numbered in order, as cells.
#pragma once

#include <cstdint>
#include <span>

#include "sketch/range/ordinals.hpp"

namespace weir::sketch {

class Rounding {
 public:
  /// Beyond this, a scaled double no longer tells neighbouring cells apart with room to spare.
  static constexpr int kMaxDigits = 12;

  explicit Rounding(int digits);

  [[nodiscard]] std::uint64_t last_cell() const { return 2 * zero_cell_; }
  /// Never falls as the code rises.
  [[nodiscard]] std::uint64_t cell_of(std::uint64_t code) const;
  void to_cells(std::span<std::uint64_t> codes) const;

  /// The code of the cell's rounded value.
  [[nodiscard]] std::uint64_t code_of(std::uint64_t cell) const;
  /// Those of `codes`, which reach into the cell, that round to it. They are found by asking
  /// cell_of, so bounds hold whatever floating point does at the edges.
  [[nodiscard]] Interval codes_in(std::uint64_t cell, Interval codes) const;

  /// An answer in cells as codes, where no code lies outside `extent`.
  [[nodiscard]] Bounded<std::uint64_t> codes_of(Bounded<std::uint64_t> cells,
                                                Interval extent) const;

 private:
  int digits_;
  /// 10^(digits - 1).
  std::int64_t least_mantissa_ = 1;
  std::int64_t zero_cell_;
};

}  // namespace weir::sketch
