// Reads and converts a batch of plain numbers.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "kernels/text.hpp"

namespace weir::kernels {

/// Times 10^-decimals. With kNotShort for its decimals, the text must be read in another way.
struct ShortNumber {
  static constexpr std::uint32_t kNotShort = 8;
  std::uint32_t digits;
  std::uint32_t decimals;
};

/// For up to kMaxPieces texts. A short number has up to eight bytes: digits, and perhaps one
/// `mark`.
void read_short_numbers(std::span<const std::string_view> texts, char mark, ShortNumber* out);

/// Writes each value times `unit`. False unless all are then integers of up to 15 digits that
/// divide back to their value.
bool scale_to_integers(std::span<const double> values, double unit, std::int64_t* out);

}  // namespace weir::kernels
