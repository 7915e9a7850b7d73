// What this build of the library is and runs on.
#pragma once

#include <string_view>

namespace weir {

/// The library's version, as "major.minor.patch".
std::string_view version() noexcept;

/// The instruction set in use: "avx512", "avx2", "sse4", "neon" or "scalar". The environment
/// variable WEIR_SIMD caps it at one of those names. No result depends on it.
std::string_view instruction_set() noexcept;

}  // namespace weir
