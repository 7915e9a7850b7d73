// Floats of 32 and 16 bits, as the numbers that they were written for.
#pragma once

#include <cstdint>

namespace weir::input {

/// The double with the same shortest text: 0.1 for the float that is nearest to 0.1.
double shortest_double(float value);
/// That, or else the very value.
double half_to_double(std::uint16_t bits, bool is_shortest);

}  // namespace weir::input
