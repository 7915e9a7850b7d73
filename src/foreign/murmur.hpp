// Austin Appleby's two 64-bit Murmur hashes, which the other systems' formats fix.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "kernels/bits.hpp"

namespace weir::foreign {

/// Up to eight bytes as a little-endian number, without a loop and without reading past them.
inline std::uint64_t load_short(const char* bytes, std::size_t size) {
  using kernels::load;
  if (size >= 4) {
    return load<std::uint32_t>(bytes) | std::uint64_t{load<std::uint32_t>(bytes + size - 4)}
                                            << 8 * (size - 4);
  }
  if (size == 0) return 0;
  const auto at = [bytes](std::size_t i) {
    return std::uint64_t{load<std::uint8_t>(bytes + i)} << 8 * i;
  };
  return at(0) | at(size / 2) | at(size - 1);
}

/// The bytes after the last whole word of a text, as a little-endian number.
inline std::uint64_t load_tail(std::string_view text) {
  if (text.size() < 8) return load_short(text.data(), text.size());
  const auto last = kernels::load<std::uint64_t>(text.data() + text.size() - 8);
  return last >> 8 >> (56 - 8 * (text.size() % 8));
}

/// MurmurHash64A.
inline std::uint64_t murmur2(std::string_view text, std::uint64_t seed) {
  constexpr std::uint64_t kFactor = 0xC6A4A7935BD1E995;
  const auto spread = [](std::uint64_t x) { return x ^ x >> 47; };
  std::uint64_t hash = seed ^ text.size() * kFactor;
  for (std::size_t at = 0; at + 8 <= text.size(); at += 8) {
    const auto word = kernels::load<std::uint64_t>(text.data() + at);
    hash = (hash ^ spread(word * kFactor) * kFactor) * kFactor;
  }
  hash = (hash ^ load_tail(text)) * (text.size() % 8 == 0 ? 1 : kFactor);
  return spread(spread(hash) * kFactor);
}

struct Hash128 {
  std::uint64_t low;
  std::uint64_t high;
};

/// MurmurHash3_x64_128.
inline Hash128 murmur3(std::string_view text, std::uint64_t seed) {
  constexpr std::uint64_t kFirst = 0x87C37B91114253D5;
  constexpr std::uint64_t kSecond = 0x4CF5AD432745937F;
  const auto word = [text](std::size_t at) { return kernels::load<std::uint64_t>(&text[at]); };
  const auto for_low = [](std::uint64_t x) { return std::rotl(x * kFirst, 31) * kSecond; };
  const auto for_high = [](std::uint64_t x) { return std::rotl(x * kSecond, 33) * kFirst; };
  const auto finish = [](std::uint64_t x) {
    x = (x ^ x >> 33) * 0xFF51AFD7ED558CCD;
    x = (x ^ x >> 33) * 0xC4CEB9FE1A85EC53;
    return x ^ x >> 33;
  };

  std::uint64_t low = seed;
  std::uint64_t high = seed;
  std::size_t at = 0;
  for (; at + 16 <= text.size(); at += 16) {
    low = (std::rotl(low ^ for_low(word(at)), 27) + high) * 5 + 0x52DCE729;
    high = (std::rotl(high ^ for_high(word(at + 8)), 31) + low) * 5 + 0x38495AB5;
  }
  if (text.size() - at >= 8) {
    low ^= for_low(word(at));
    high ^= for_high(load_tail(text));
  } else {
    low ^= for_low(load_tail(text));
  }
  high ^= text.size();
  low = (low ^ text.size()) + high;
  high = finish(high + low);
  low = finish(low) + high;
  return {low, high + low};
}

}  // namespace weir::foreign
