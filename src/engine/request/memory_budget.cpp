#include "engine/request/memory_budget.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "weir/error.hpp"

namespace weir::engine {

std::string format_bytes(std::uint64_t bytes) {
  constexpr std::array kUnits{"bytes", "KiB", "MiB", "GiB", "TiB"};
  auto size = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; size >= 1024 && unit + 1 < kUnits.size(); ++unit) size /= 1024;
  const bool is_whole = size == static_cast<double>(static_cast<std::uint64_t>(size));
  return fmt::format("{:.{}f} {}", size, is_whole ? 0 : 1, kUnits[unit]);
}

MemoryBudget::MemoryBudget(std::uint64_t limit, std::size_t threads)
    : limit_(limit), room_(limit - std::min<std::uint64_t>(limit / 2, (12 + 2 * threads) << 20)) {}

std::uint64_t MemoryBudget::left() const {
  return limit_ - std::min<std::uint64_t>(limit_, std::max<std::int64_t>(used_, 0));
}

void MemoryBudget::charge(std::int64_t bytes, std::string_view what) {
  if (bytes == 0) return;
  const std::int64_t used = used_ += bytes;
  if (bytes > 0 && used > 0 && static_cast<std::uint64_t>(used) > limit_) refuse(what);
}

void MemoryBudget::require(std::uint64_t bytes, std::string_view what) const {
  if (bytes > left()) refuse(fmt::format("{} ({})", what, format_bytes(bytes)));
}

void MemoryBudget::refuse(std::string_view what) const {
  throw Error(fmt::format("{} would pass the --memory limit of {}: raise it, or ask for less", what,
                          format_bytes(limit_)));
}

}  // namespace weir::engine
