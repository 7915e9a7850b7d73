// Hashes texts of 1 to 16 bytes, eight at a time, in AVX-512: XXH3's three paths for such lengths
// and the rule for integers, all without a branch on any one text. Masked loads make it possible
// to fetch a text without reading past its end.
#include <immintrin.h>

#include <array>
#include <cstdint>
#include <string_view>

#include "kernels/bits.hpp"
#include "kernels/hash.hpp"

HWY_BEFORE_NAMESPACE();
namespace weir::kernels::HWY_NAMESPACE {

using Words = std::uint64_t __attribute__((vector_size(64)));

HWY_INLINE __m512i raw(Words words) { return reinterpret_cast<__m512i>(words); }
HWY_INLINE Words words(__m512i vector) { return reinterpret_cast<Words>(vector); }
HWY_INLINE Words all(std::uint64_t value) { return Words{} + value; }
HWY_INLINE Words blend(__mmask8 lanes, Words inside, Words outside) {
  return words(_mm512_mask_mov_epi64(raw(outside), lanes, raw(inside)));
}
HWY_INLINE __mmask8 at_most(Words x, std::uint64_t limit) {
  return _mm512_cmple_epu64_mask(raw(x), raw(all(limit)));
}
// Unlike C++'s shifts, these give zero for a count that is negative or above 63.
HWY_INLINE Words shift_left(Words x, Words bits) {
  return words(_mm512_maskz_sllv_epi64(0xFF, raw(x), raw(bits)));
}
HWY_INLINE Words shift_right(Words x, Words bits) {
  return words(_mm512_maskz_srlv_epi64(0xFF, raw(x), raw(bits)));
}
/// The products of the lower halves.
HWY_INLINE Words multiply_halves(Words a, Words b) {
  return words(_mm512_maskz_mul_epu32(0xFF, raw(a), raw(b)));
}

/// The upper and the lower half of the 128-bit product, xored.
HWY_INLINE Words multiply_and_fold(Words a, Words b) {
  constexpr std::uint64_t kHalf = 0xFFFFFFFF;
  const Words lowest = multiply_halves(a, b);
  const Words inner = multiply_halves(a >> 32, b) + (lowest >> 32);
  const Words middle = multiply_halves(a, b >> 32) + (inner & kHalf);
  const Words upper = multiply_halves(a >> 32, b >> 32) + (inner >> 32) + (middle >> 32);
  return upper ^ (middle << 32 | (lowest & kHalf));
}

HWY_INLINE Words swap_bytes(Words x) {
  constexpr std::uint64_t kEven = 0x0001020304050607;
  constexpr std::uint64_t kOdd = kEven + 8 * kEachByte;
  const Words order{kEven, kOdd, kEven, kOdd, kEven, kOdd, kEven, kOdd};
  return words(_mm512_shuffle_epi8(raw(x), raw(order)));
}

/// Eight texts: their first and second eight bytes, filled up with '0', and their lengths.
struct ShortTexts {
  Words front;
  Words back;
  Words size;
};

class ShortHasher {
 public:
  explicit ShortHasher(std::uint64_t seed) : seed_(seed) {}

  [[nodiscard]] HWY_INLINE Words up_to_3(const ShortTexts& t) const {
    const Words middle = shift_right(t.front, (t.size >> 1) << 3) & 0xFF;
    const Words last = shift_right(t.front, (t.size - 1) << 3) & 0xFF;
    Words h = (t.front & 0xFF) << 16 | middle << 24 | last | t.size << 8;
    h ^= secret<std::uint32_t>(0) + seed_;
    h = (h ^ h >> 33) * XXH_PRIME64_2;
    h = (h ^ h >> 29) * XXH_PRIME64_3;
    return h ^ h >> 32;
  }

  [[nodiscard]] HWY_INLINE Words up_to_8(const ShortTexts& t) const {
    constexpr std::uint64_t kFactor = 0x9FB21C651E98DF25;
    const std::uint64_t seed = seed_ ^ std::uint64_t{__builtin_bswap32(seed_)} << 32;
    Words h = t.front << 32 | (shift_right(t.front, (t.size - 4) << 3) & 0xFFFFFFFF);
    h ^= secret<std::uint64_t>(8) - seed;
    h = (h ^ (h << 49 | h >> 15) ^ (h << 24 | h >> 40)) * kFactor;
    h = (h ^ ((h >> 35) + t.size)) * kFactor;
    return h ^ h >> 28;
  }

  [[nodiscard]] HWY_INLINE Words up_to_16(const ShortTexts& t) const {
    const Words first = t.front ^ (secret<std::uint64_t>(24) + seed_);
    const Words last = last_eight(t) ^ (secret<std::uint64_t>(40) - seed_);
    Words h = t.size + swap_bytes(first) + last + multiply_and_fold(first, last);
    h = (h ^ h >> 37) * 0x165667919E3779F9;
    return h ^ h >> 32;
  }

  /// For texts that are all digits.
  [[nodiscard]] HWY_INLINE Words integer(const ShortTexts& t) const {
    const Words high = shift_left(t.front, 128 - (t.size << 3));
    const Words low = last_eight(t) | shift_left(t.front, 64 - (t.size << 3));
    Words h = multiply_halves(value_of(high), all(100'000'000)) + value_of(low) + offset_;
    h = (h ^ h >> 30) * kMixFirst;
    h = (h ^ h >> 27) * kMixSecond;
    return h ^ h >> 31;
  }

 private:
  /// Two neighbouring words of XXH3's secret, xored.
  template <class T>
  static std::uint64_t secret(std::size_t at) {
    return load<T>(XXH3_kSecret + at) ^ load<T>(XXH3_kSecret + at + sizeof(T));
  }

  /// Zero for a text of less than eight bytes.
  static HWY_INLINE Words last_eight(const ShortTexts& t) {
    return shift_right(t.front, (t.size << 3) - 64) | shift_left(t.back, 128 - (t.size << 3));
  }

  static HWY_INLINE Words value_of(Words digits) {
    const __m512i pairs =
        _mm512_maddubs_epi16(raw(digits & 0x0F * kEachByte), _mm512_set1_epi16(0x010A));
    const Words fours = words(_mm512_madd_epi16(pairs, _mm512_set1_epi32(0x00010064)));
    return multiply_halves(fours, all(10'000)) + (fours >> 32);
  }

  std::uint64_t seed_;
  std::uint64_t offset_ = unsigned_offset(seed_);
};

/// Which classes of length a group of texts has.
struct ShortClasses {
  bool up_to_3;
  bool up_to_8;
  bool up_to_16;
};

/// Writes the hashes of the texts that have 1 to 16 bytes. `lengths` is capped at 255 and filled
/// with zeros to a multiple of eight.
template <std::size_t kMostTexts>
HWY_NOINLINE void hash_short_texts(std::span<const std::string_view> texts,
                                   const std::uint8_t* lengths, ShortClasses classes,
                                   std::uint64_t seed, std::uint64_t* out) {
  alignas(64) std::array<std::uint64_t, 2 * kMostTexts + 16> bytes;
  const __m128i fill = _mm_set1_epi8('0');
#pragma GCC unroll 4
  for (std::size_t i = 0; i < texts.size(); ++i) {
    _mm_store_si128(reinterpret_cast<__m128i*>(&bytes[2 * i]),
                    _mm_mask_loadu_epi8(fill, _bzhi_u32(~0U, lengths[i]), texts[i].data()));
  }
  std::fill_n(&bytes[2 * texts.size()], 16, 0);

  const ShortHasher hasher(seed);
  const Words even{0, 2, 4, 6, 8, 10, 12, 14};
  for (std::size_t i = 0; i < texts.size(); i += 8) {
    const __m512i a = _mm512_load_si512(&bytes[2 * i]);
    const __m512i b = _mm512_load_si512(&bytes[2 * i + 8]);
    const __m128i sizes = _mm_loadl_epi64(reinterpret_cast<const __m128i*>(lengths + i));
    const ShortTexts t{words(_mm512_permutex2var_epi64(a, raw(even), b)),
                       words(_mm512_permutex2var_epi64(a, raw(even + 1), b)),
                       words(_mm512_maskz_cvtepu8_epi64(0xFF, sizes))};
    Words h{};
    if (classes.up_to_16) h = hasher.up_to_16(t);
    if (classes.up_to_8) h = blend(at_most(t.size, 8), hasher.up_to_8(t), h);
    if (classes.up_to_3) h = blend(at_most(t.size, 3), hasher.up_to_3(t), h);

    const __mmask8 is_short = at_most(t.size - 1, 15);
    const Words front = t.front ^ kZeroDigits;
    const Words back = t.back ^ kZeroDigits;
    const Words others = front | back | (front + 0x76 * kEachByte) | (back + 0x76 * kEachByte);
    const __mmask8 digits = is_short & at_most(others & 0x80 * kEachByte, 0);
    if (digits != 0) {
      const __mmask8 leading_zero = at_most(front & 0xFF, 0) & ~at_most(t.size, 1);
      h = blend(digits & ~leading_zero, hasher.integer(t), h);
    }
    _mm512_mask_storeu_epi64(out + i, is_short, raw(h));
    for (unsigned signs = is_short & at_most((t.front & 0xFF) ^ '-', 0); HWY_UNLIKELY(signs != 0);
         signs &= signs - 1) {
      const std::size_t n = i + __builtin_ctz(signs);
      out[n] = hash_text(texts[n], seed);
    }
  }
}

}  // namespace weir::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
