#include "kernels/targets.hpp"

#include <algorithm>
#include <array>

#include "kernels/columns.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/columns.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace weir::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

HWY_INLINE void find_columns(std::span<const std::uint64_t> hashes, RowHash row, std::uint32_t* out) {
  std::size_t i = 0;
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  const hn::ScalableTag<std::uint64_t> d;
  const hn::Repartition<std::uint32_t, decltype(d)> halves;
  const std::size_t lanes = hn::Lanes(d);
  const auto multiplier = hn::Set(d, row.multiplier);
  const auto width = hn::Set(halves, row.width);
  for (; i + 2 * lanes <= hashes.size(); i += 2 * lanes) {
    const auto low = hn::ShiftRight<32>(hn::Mul(hn::LoadU(d, &hashes[i]), multiplier));
    const auto high = hn::ShiftRight<32>(hn::Mul(hn::LoadU(d, &hashes[i + lanes]), multiplier));
    hn::StoreU(
        hn::ConcatOdd(halves, hn::BitCast(halves, hn::MulEven(hn::BitCast(halves, high), width)),
                      hn::BitCast(halves, hn::MulEven(hn::BitCast(halves, low), width))),
        halves, out + i);
  }
#endif
  for (; i < hashes.size(); ++i) out[i] = row(hashes[i]);
}

void add_ticks(std::span<const std::uint64_t> hashes, std::span<const RowHash> rows,
               std::uint8_t* ticks, std::int64_t* cells) {
  constexpr std::size_t kRun = 128;
  const std::size_t width = rows[0].width;
  const bool prefetch = rows.size() * width > kCacheBytes;
  alignas(64) std::array<std::array<std::uint32_t, kRun>, kMaxRows> columns;
  for (std::size_t first = 0; first < hashes.size(); first += kRun) {
    const std::size_t size = std::min(kRun, hashes.size() - first);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      HWY_NAMESPACE::find_columns(hashes.subspan(first, size), rows[row], columns[row].data());
      for (std::size_t i = 0; prefetch && i < size; ++i) {
        __builtin_prefetch(ticks + row * width + columns[row][i], 1);
      }
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
      std::uint8_t* const row_ticks = ticks + row * width;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < size; ++i) {
        const std::size_t column = columns[row][i];
        if (HWY_UNLIKELY(++row_ticks[column] == 0)) cells[row * width + column] += 256;
      }
    }
  }
}

}  // namespace weir::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace weir::kernels {

void find_columns(std::span<const std::uint64_t> hashes, RowHash row, std::uint32_t* out) {
  WEIR_DISPATCH(find_columns)(hashes, row, out);
}

void add_ticks(std::span<const std::uint64_t> hashes, std::span<const RowHash> rows,
               std::uint8_t* ticks, std::int64_t* cells) {
  WEIR_DISPATCH(add_ticks)(hashes, rows, ticks, cells);
}

}  // namespace weir::kernels
#endif
