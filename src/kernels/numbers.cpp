#include "kernels/targets.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "kernels/bits.hpp"
#include "kernels/numbers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/numbers.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace weir::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Eight bytes with zeros in front; or, for a text that cannot be a short number, no digits.
HWY_INLINE std::uint64_t padded_number(std::string_view text, char mark) {
  const std::size_t size = text.size();
  const auto* const bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  if (size - 4 <= 4) {
    const std::uint64_t last = load<std::uint32_t>(bytes + size - 4);
    return pad_digits(load<std::uint32_t>(bytes) | last << 8 * (size - 4), size);
  }
  if (size - 1 > 2 || text[0] == mark) return 0;
  return pad_digits(
      bytes[0] | bytes[size / 2] << 8 * (size / 2) | bytes[size - 1] << 8 * (size - 1), size);
}

void read_short_numbers(std::span<const std::string_view> texts, char mark, ShortNumber* out) {
  const hn::CappedTag<std::uint64_t, 8> d;
  std::array<std::uint64_t, kMaxPieces + 8> words;
  for (std::size_t n = 0; n < texts.size(); ++n) words[n] = padded_number(texts[n], mark);
  std::fill_n(&words[texts.size()], 8, 0);
  const auto all = [d](std::uint64_t value) HWY_ATTR { return hn::Set(d, value); };
  const auto each = [d](std::uint8_t byte) HWY_ATTR { return hn::Set(d, byte * kEachByte); };
  for (std::size_t n = 0; n < texts.size(); n += hn::Lanes(d)) {
    auto v = hn::Xor(hn::LoadU(d, &words[n]), each('0'));
    const auto others = hn::Xor(v, each(mark ^ '0'));
    const auto marks = hn::And(hn::AndNot(others, hn::Sub(others, each(1))), each(0x80));
    const auto has_none = hn::Eq(marks, all(0));
    // The bytes up to and including the mark move up by one, over it. Those after it are decimals.
    const auto moved = hn::IfThenZeroElse(has_none, hn::Xor(marks, hn::Sub(marks, all(1))));
    v = hn::Or(hn::AndNot(moved, v), hn::And(moved, hn::ShiftLeft<8>(v)));
    const auto after = hn::IfThenZeroElse(has_none, hn::AndNot(moved, each(1)));
    const auto is_digits = hn::Eq(hn::And(hn::Or(v, hn::Add(v, each(0x76))), each(0x80)), all(0));
    auto decimals = hn::Add(after, hn::ShiftRight<32>(after));
    decimals = hn::Add(decimals, hn::ShiftRight<16>(decimals));
    decimals = hn::And(hn::Add(decimals, hn::ShiftRight<8>(decimals)), all(7));
    decimals = hn::IfThenElse(is_digits, decimals, all(ShortNumber::kNotShort));

    const auto times_ten = [](auto x)
                               HWY_ATTR { return hn::Add(hn::ShiftLeft<3>(x), hn::Add(x, x)); };
    v = hn::And(hn::Add(times_ten(v), hn::ShiftRight<8>(v)), all(0x00FF00FF00FF00FF));
    v = hn::And(hn::Add(times_ten(times_ten(v)), hn::ShiftRight<16>(v)), all(0x0000FFFF0000FFFF));
    const auto high = times_ten(times_ten(times_ten(times_ten(hn::And(v, all(0xFFFF))))));
    hn::StoreU(hn::Or(hn::Add(high, hn::ShiftRight<32>(v)), hn::ShiftLeft<32>(decimals)), d,
               &words[n]);
  }
  std::memcpy(out, words.data(), texts.size() * sizeof(ShortNumber));
}

bool scale_to_integers(std::span<const double> values, double unit, std::int64_t* out) {
  // Adding this rounds to an integer, and leaves it in the low bits. The compiler vectorises the
  // loop.
  constexpr double kRounder = 0x1.8p52;
  std::uint64_t faults = 0;
  for (const double value : values) {
    const double shifted = value * unit + kRounder;
    const double whole = shifted - kRounder;
    faults |= static_cast<std::uint64_t>(whole / unit != value) |
              static_cast<std::uint64_t>(std::abs(whole) >= 1e15);
    *out++ = static_cast<std::int64_t>(std::bit_cast<std::uint64_t>(shifted) -
                                       std::bit_cast<std::uint64_t>(kRounder));
  }
  return faults == 0;
}

}  // namespace weir::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace weir::kernels {

void read_short_numbers(std::span<const std::string_view> texts, char mark, ShortNumber* out) {
  WEIR_DISPATCH(read_short_numbers)(texts, mark, out);
}

bool scale_to_integers(std::span<const double> values, double unit, std::int64_t* out) {
  return WEIR_DISPATCH(scale_to_integers)(values, unit, out);
}

}  // namespace weir::kernels
#endif
