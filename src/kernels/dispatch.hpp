// Picks the instruction set for every kernel.
//
// Highway is used for its headers alone: loading its shared library costs some milliseconds of
// start-up, and its dispatch state is shared with every other user of Highway in the process.
#pragma once

namespace weir::kernels {

/// k128 is SSE4 on x86-64 and NEON on AArch64. kAvx512 is that of Ice Lake, Zen 4 and later.
enum class Level { kScalar, k128, kAvx2, kAvx512 };

/// The best level that the processor has and WEIR_SIMD allows.
Level supported_level() noexcept;
Level active_level() noexcept;
/// For tests and benchmarks that compare levels. Never raises it above supported_level().
void cap_level(Level cap) noexcept;

template <class Function>
Function* choose(Function* scalar, Function* bits128, Function* avx2, Function* avx512) {
  switch (active_level()) {
    case Level::kAvx512: return avx512;
    case Level::kAvx2: return avx2;
    case Level::k128: return bits128;
    case Level::kScalar: break;
  }
  return scalar;
}

}  // namespace weir::kernels

// NOLINTBEGIN(bugprone-macro-parentheses)
#if defined(__x86_64__)
#define WEIR_DISPATCH(name) \
  choose(HWY_CHOOSE_FALLBACK(name), &N_SSE4::name, &N_AVX2::name, &N_AVX3_DL::name)
#elif defined(__aarch64__)
#define WEIR_DISPATCH(name) \
  choose(HWY_CHOOSE_FALLBACK(name), &N_NEON::name, &N_NEON::name, &N_NEON::name)
#else
#define WEIR_DISPATCH(name) HWY_CHOOSE_FALLBACK(name)
#endif
// NOLINTEND(bugprone-macro-parentheses)
