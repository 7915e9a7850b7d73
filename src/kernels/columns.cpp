#include "kernels/targets.hpp"

#include "kernels/columns.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/columns.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace weir::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void find_columns(std::span<const std::uint64_t> hashes, RowHash row, std::uint32_t* out) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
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

}  // namespace weir::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace weir::kernels {

void find_columns(std::span<const std::uint64_t> hashes, RowHash row, std::uint32_t* out) {
  WEIR_DISPATCH(find_columns)(hashes, row, out);
}

}  // namespace weir::kernels
#endif
