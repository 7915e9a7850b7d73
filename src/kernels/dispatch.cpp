#include "kernels/dispatch.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <string_view>

#include "weir/version.hpp"

namespace weir::kernels {
namespace {

Level processor_level() {
#if defined(__x86_64__)
  __builtin_cpu_init();
  const bool sse4 = __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("pclmul") &&
                    __builtin_cpu_supports("aes");
  const bool avx2 = sse4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                    __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma");
  const bool avx512 =
      avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2") &&
      __builtin_cpu_supports("avx512bitalg") && __builtin_cpu_supports("avx512vpopcntdq") &&
      __builtin_cpu_supports("vpclmulqdq");
  return avx512 ? Level::kAvx512 : avx2 ? Level::kAvx2 : sse4 ? Level::k128 : Level::kScalar;
#elif defined(__aarch64__)
  return Level::k128;
#else
  return Level::kScalar;
#endif
}

Level environment_cap() {
  const char* setting = std::getenv("WEIR_SIMD");
  const std::string_view name = setting == nullptr ? "" : setting;
  if (name == "scalar") return Level::kScalar;
  if (name == "sse4" || name == "neon") return Level::k128;
  return name == "avx2" ? Level::kAvx2 : Level::kAvx512;
}

std::atomic<Level>& level() {
  static std::atomic<Level> active{supported_level()};
  return active;
}

}  // namespace

Level supported_level() noexcept { return std::min(processor_level(), environment_cap()); }
Level active_level() noexcept { return level().load(std::memory_order_relaxed); }
void cap_level(Level cap) noexcept { level() = std::min(cap, supported_level()); }

}  // namespace weir::kernels

namespace weir {

std::string_view version() noexcept { return WEIR_VERSION; }

std::string_view instruction_set() noexcept {
  switch (kernels::active_level()) {
    case kernels::Level::kAvx512: return "avx512";
    case kernels::Level::kAvx2: return "avx2";
#if defined(__aarch64__)
    case kernels::Level::k128: return "neon";
#else
    case kernels::Level::k128: return "sse4";
#endif
    case kernels::Level::kScalar: break;
  }
  return "scalar";
}

}  // namespace weir
