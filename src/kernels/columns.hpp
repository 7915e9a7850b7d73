// The row hashes of a Count-Min sketch: from a key's hash to a column.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/hash.hpp"

namespace weir::kernels {

/// Multiply-shift with a multiplier of its own for each row, so that rows fail independently.
struct RowHash {
  RowHash(std::uint64_t seed, std::size_t row, std::uint32_t columns)
      : multiplier(derive(seed, 4 + row) | 1), width(columns) {}

  [[nodiscard]] std::uint32_t operator()(std::uint64_t hash) const {
    return ((hash * multiplier) >> 32) * width >> 32;
  }

  std::uint64_t multiplier;
  std::uint32_t width;
};

/// Writes the column of each hash.
void find_columns(std::span<const std::uint64_t> hashes, RowHash row, std::uint32_t* out);

}  // namespace weir::kernels
