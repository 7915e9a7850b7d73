// Floats of 32 and 16 bits, as the numbers that they were written for.
#pragma once

#include <cstdint>

namespace weir::input {

/// The double with the same shortest text: 0.1 for the float that is nearest to 0.1.
double shortest_double(float value);
double shortest_double_of_half(std::uint16_t bits);

}  // namespace weir::input
