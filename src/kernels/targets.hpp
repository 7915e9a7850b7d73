// Include first in a kernel's source file: chooses the targets that Highway compiles it for.
#pragma once

#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_WANT_AVX3_DL
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_AVX3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
// Highway's debug assertions would need its shared library.
#define HWY_IS_DEBUG_BUILD 0

#include "kernels/dispatch.hpp"
