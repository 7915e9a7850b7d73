// Small scalar pieces that hashing and parsing share.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace weir::kernels {

static_assert(std::endian::native == std::endian::little, "weir needs a little-endian processor");

__extension__ using Int128 = __int128;
__extension__ using Uint128 = unsigned __int128;

template <class T>
[[gnu::always_inline]] inline T load(const void* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

inline constexpr std::uint64_t kEachByte = 0x0101010101010101;
inline constexpr std::uint64_t kZeroDigits = '0' * kEachByte;

/// Whether all eight bytes are ASCII digits.
[[gnu::always_inline]] constexpr bool all_digits(std::uint64_t word) {
  const std::uint64_t values = word ^ kZeroDigits;
  return ((values | (values + 0x76 * kEachByte)) & (0x80 * kEachByte)) == 0;
}

/// The value of eight ASCII digits, the most significant in the lowest byte.
[[gnu::always_inline]] constexpr std::uint64_t eight_digits(std::uint64_t word) {
  word &= 0x0F * kEachByte;
  word = (word * (10 * 0x100 + 1) >> 8) & 0x00FF00FF00FF00FF;
  word = (word * (100 * 0x10000 + 1) >> 16) & 0x0000FFFF0000FFFF;
  return word * (10000 * 0x100000000 + 1) >> 32;
}

/// The low `size` bytes of a word (1 to 8) as eight digits, with zeros in front.
[[gnu::always_inline]] constexpr std::uint64_t pad_digits(std::uint64_t word, std::size_t size) {
  return ((word ^ kZeroDigits) << (64 - 8 * size)) ^ kZeroDigits;
}

}  // namespace weir::kernels
