// How keys and weights were prepared before they reached a sketch.
#pragma once

#include <cstdint>

namespace weir {

/// A label that is saved with a sketch, so that data prepared in different ways is never merged.
/// The weir program applies it to inputs and queries; the library takes keys as they are given.
struct Recipe {
  bool fold_case = false;            ///< Text was case-folded.
  bool unordered = false;            ///< The parts of each key were sorted, as for pairs.
  std::uint8_t key_parts = 1;        ///< Fields in a composite key.
  std::uint8_t weight_decimals = 0;  ///< Weights were multiplied by 10 to this power, 0 to 18.

  friend bool operator==(const Recipe&, const Recipe&) = default;
};

}  // namespace weir
