// Cutting text into lines and words.
#include "kernels/targets.hpp"

#include <array>

#include "kernels/text.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/split.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <algorithm>
#include <cstring>

#include "kernels/masks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace weir::kernels::HWY_NAMESPACE {

LineStats scan_line_ends(std::string_view text) {
  const char* const data = text.data();
  const std::size_t whole = text.size() / 64 * 64;
  LineStats result;
  std::size_t line_ends = 0;
  auto high = hn::Zero(Bytes());
  auto least = hn::Set(Bytes(), 0xFF);
  auto lowest = least;
  for (std::size_t at = 0; at < whole; at += 64) {
    line_ends += __builtin_popcountll(mask_equal(data + at, '\n'));
    for (std::size_t i = 0; i < 64; i += hn::Lanes(Bytes())) {
      const auto bytes = load_bytes(data, at + i);
      high = hn::Or(high, bytes);
      lowest = hn::Min(lowest, bytes);
      least = hn::Min(least, hn::Xor(bytes, hn::Set(Bytes(), '\r')));
    }
  }
  const std::uint64_t tail = low_bits(text.size() - whole);
  line_ends += __builtin_popcountll(mask_equal(data + whole, '\n') & tail);
  result.has_high_bytes =
      has_high_bit(high) || (mask_between(data + whole, 0x80, 0xFF) & tail) != 0;
  result.has_returns = to_bits(hn::Eq(least, hn::Zero(Bytes()))) != 0 ||
                       (mask_equal(data + whole, '\r') & tail) != 0;
  result.has_nuls = to_bits(hn::Eq(lowest, hn::Zero(Bytes()))) != 0 ||
                    (mask_equal(data + whole, '\0') & tail) != 0;

  for (std::size_t at = 0; result.has_returns && at + 1 < text.size(); at += 64) {
    const std::uint64_t lone = mask_equal(data + at, '\r') & ~mask_equal(data + at + 1, '\n');
    if (lone == 0) continue;
    const std::size_t count = __builtin_popcountll(lone & low_bits(text.size() - 1 - at));
    result.has_lone_returns |= count != 0;
    line_ends += count;
  }
  result.line_ends = line_ends;
  return result;
}

/// Lists the bits of mask(offset) until there are more than `enough` or the text ends.
template <std::size_t kEager, class Mask>
HWY_INLINE std::size_t list_masks(Splitter& splitter, Mask mask, std::size_t enough,
                                  std::uint32_t* out) {
  const std::size_t size = splitter.text.size();
  std::size_t at = splitter.searched;
  std::size_t count = 0;
  for (; at + 64 <= size && count <= enough; at += 64) {
    count += list_few_bits<kEager>(mask(at), at, out + count);
  }
  if (at < size && count <= enough) {
    count += list_few_bits<kEager>(mask(at) & low_bits(size - at), at, out + count);
    at = size;
  }
  splitter.searched = at;
  return count;
}

/// Writes the pieces between `ends` in whole vectors, lowers `least` to 0 if one is empty, and
/// returns how many it wrote. Compilers do not vectorise stores to string_views.
HWY_INLINE std::size_t make_most_views([[maybe_unused]] const char* data,
                                       [[maybe_unused]] const std::uint32_t* ends,
                                       [[maybe_unused]] std::size_t count,
                                       [[maybe_unused]] std::string_view* out,
                                       [[maybe_unused]] std::uint32_t& least) {
  std::size_t n = 0;
#if HWY_TARGET <= HWY_AVX2
  const hn::ScalableTag<std::uint64_t> d;
  const hn::Rebind<std::uint32_t, decltype(d)> narrow;
  const bool size_is_first =
      std::bit_cast<std::array<std::uint64_t, 2>>(std::string_view("a"))[0] == 1;
  auto shortest = hn::Set(narrow, 1);
  for (; n + hn::Lanes(d) <= count; n += hn::Lanes(d)) {
    const auto starts = hn::Add(hn::LoadU(narrow, ends + n), hn::Set(narrow, 1));
    const auto lengths = hn::Sub(hn::LoadU(narrow, ends + n + 1), starts);
    shortest = hn::Min(shortest, lengths);
    const auto sizes = hn::PromoteTo(d, lengths);
    const auto pointers =
        hn::Add(hn::PromoteTo(d, starts), hn::Set(d, reinterpret_cast<std::uintptr_t>(data)));
    hn::StoreInterleaved2(size_is_first ? sizes : pointers, size_is_first ? pointers : sizes, d,
                          reinterpret_cast<std::uint64_t*>(out + n));
  }
  if (!hn::AllFalse(narrow, hn::Eq(shortest, hn::Zero(narrow)))) least = 0;
#endif
  return n;
}

template <class Mask>
HWY_INLINE std::size_t split(Splitter& splitter, Mask mask, std::string_view* HWY_RESTRICT out) {
  constexpr std::size_t kEnough = kMaxPieces - 64;
  std::array<std::uint32_t, kMaxPieces + 65> ends;
  ends[0] = splitter.start - 1;
  const std::size_t typical = splitter.typical_size;
  const std::size_t count = typical >= 96   ? list_masks<1>(splitter, mask, kEnough, &ends[1])
                            : typical >= 26 ? list_masks<3>(splitter, mask, kEnough, &ends[1])
                            : typical >= 12 ? list_masks<6>(splitter, mask, kEnough, &ends[1])
                            : typical >= 6  ? list_masks<16>(splitter, mask, kEnough, &ends[1])
                                            : list_masks<32>(splitter, mask, kEnough, &ends[1]);
  splitter.start = static_cast<std::uint32_t>(ends[count] + 1);

  const char* const data = splitter.text.data();
  std::uint32_t least = 1;
  if (splitter.strip_returns) {
    for (std::size_t n = 0; n < count; ++n) {
      const std::uint32_t start = ends[n] + 1;
      std::uint32_t size = ends[n + 1] - start;
      size -= static_cast<std::uint32_t>(size != 0) & ((data + ends[n + 1])[-1] == '\r' ? 1 : 0);
      out[n] = {data + start, size};
      least = least < size ? least : size;
    }
  } else {
    for (std::size_t n = make_most_views(data, ends.data(), count, out, least); n < count; ++n) {
      const std::uint32_t start = ends[n] + 1;
      const std::uint32_t size = ends[n + 1] - start;
      out[n] = {data + start, size};
      least = least < size ? least : size;
    }
  }
  splitter.found_empty = least == 0;
  return count;
}

struct LineFeeds {
  const char* data;
  HWY_INLINE std::uint64_t operator()(std::size_t at) const { return mask_equal(data + at, '\n'); }
};

/// Bits where a word starts or has just ended.
struct WordEdges {
  const char* data;

  static HWY_INLINE std::uint64_t letters(const char* bytes) {
    return mask_between(bytes, 'a', 'z') | mask_between(bytes, '0', '9') |
           mask_between(bytes, 0x80, 0xFF);
  }
  static HWY_INLINE std::uint64_t is_letter(char byte) {
    return (byte >= 'a' && byte <= 'z') || (byte >= '0' && byte <= '9') || (byte & 0x80) != 0;
  }

  HWY_INLINE std::uint64_t operator()(std::size_t at) const {
    const std::uint64_t here = letters(data + at);
    const std::uint64_t before = letters(data + at - 1) & (at == 0 ? ~1ULL : ~0ULL);
    const std::uint64_t quotes = mask_equal(data + at, '\'');
    std::uint64_t inside = here;
    std::uint64_t carry = before & 1;
    if (quotes != 0) inside |= quotes & before & (here >> 1 | is_letter(data[at + 64]) << 63);
    if (at != 0 && HWY_UNLIKELY(data[at - 1] == '\'')) carry = is_letter(data[at - 2]) & here;
    return inside ^ (inside << 1 | carry);
  }
};

std::size_t split_lines(Splitter& splitter, std::string_view* out) {
  return split(splitter, LineFeeds{splitter.text.data()}, out);
}

std::size_t split_words(Splitter& splitter, std::string_view* HWY_RESTRICT out) {
  const char* const data = splitter.text.data();
  std::array<std::uint32_t, 2 * kMaxPieces + 65> edges;
  // A word that the last batch ended in has its start kept, counted from 1.
  const std::size_t open = splitter.start != 0 ? 1 : 0;
  edges[0] = splitter.start - 1;
  const std::size_t count =
      open + list_masks<32>(splitter, WordEdges{data}, 2 * kMaxPieces - 66, &edges[open]);
  splitter.start = count % 2 != 0 ? edges[count - 1] + 1 : 0;
  for (std::size_t n = 0; n < count / 2; ++n) {
    out[n] = {data + edges[2 * n], edges[2 * n + 1] - edges[2 * n]};
  }
  return count / 2;
}

void lower_ascii(std::span<char> text) {
  for (char& byte : text) {
    byte = static_cast<char>(byte + (static_cast<std::uint8_t>(byte - 'A') < 26 ? 32 : 0));
  }
}

void mark_bytes(std::string_view text, char first, char second, Bitmap& marks) {
  std::uint64_t* const words = marks.prepare(text.size());
  for (std::size_t at = 0; at < text.size(); at += 64) {
    words[at / 64] = mask_equal(text.data() + at, first, second);
  }
}

bool mark_json(std::string_view text, Bitmap& specials, Bitmap& starts) {
  std::uint64_t* const special_words = specials.prepare(text.size());
  const char* const data = text.data();
  const std::size_t words = (text.size() + 63) / 64;
  const auto all = [](std::uint8_t value) HWY_ATTR { return hn::Set(Bytes(), value); };
  // Gets a zero if a brace follows anything but a quote, a colon or a line feed. The last two
  // differ in two bits. Masks would cost more than these vectors.
  auto least = all(1);
  for (std::size_t n = 0; n < words; ++n) {
    special_words[n] = mask_equal(data + 64 * n, '"', '\\');
    for (std::size_t at = 64 * n; at < 64 * n + 64; at += hn::Lanes(Bytes())) {
      const auto before = load_bytes(data, at);
      const auto lead =
          hn::Min(hn::Xor(hn::Or(before, all(0x30)), all(':')), hn::Xor(before, all('"')));
      least = hn::Min(least, hn::Or(hn::Xor(load_bytes(data, at + 1), all('{')),
                                    hn::SaturatedSub(all(1), lead)));
    }
  }
  if (hn::AllFalse(Bytes(), hn::Eq(least, all(0)))) return false;

  std::uint64_t* const start_words = starts.prepare(text.size());
  std::uint64_t any = 0;
  for (std::size_t n = 0; n < words; ++n) {
    const char* const bytes = data + 64 * n;
    std::uint64_t braces = mask_equal(bytes, '{') & low_bits(text.size() - 64 * n);
    // Some writers put a space after the colon.
    braces &= ~(n == 0 ? mask_equal(bytes, ':') << 2 | 1 : mask_equal(bytes - 2, ':'));
    any |= start_words[n] = braces & ~mask_equal(bytes - 1, ':', '\n', '"', '[');
  }
  return any != 0;
}

std::size_t find_closing_quote(std::string_view text) {
  std::uint64_t is_escaped = 0;
  for (std::size_t at = 0; at < text.size(); at += 64) {
    std::uint64_t escapes = mask_equal(text.data() + at, '\\');
    std::uint64_t quotes = mask_equal(text.data() + at, '"');
    // Or GCC moves these to and from the mask registers, at each step of one long chain.
    asm("" : "+r"(escapes), "+r"(quotes));
    escapes &= ~is_escaped;
    // Of backslashes in a row, every other one is escaped itself.
    for (std::uint64_t twins = 0; (twins = escapes & escapes << 1) != 0;) escapes ^= twins & -twins;
    quotes &= ~(escapes << 1 | is_escaped);
    if (quotes != 0) return std::min<std::size_t>(at + __builtin_ctzll(quotes), text.size());
    is_escaped = escapes >> 63;
  }
  return text.size();
}

char* unescape_quotes(std::string_view& text, char* out) {
  const char* bytes = text.data();
  const char* const end = bytes + text.size();
  for (std::uint64_t others = 0; others == 0 && bytes != end;) {
    // The last byte of the 64 only shows what is escaped.
    std::size_t size = std::min<std::size_t>(end - bytes, 63);
    std::uint64_t escapes = mask_equal(bytes, '\\') & low_bits(size);
    others = escapes & ~(mask_equal(bytes, '"') >> 1);
    if (others != 0) escapes &= low_bits(size = __builtin_ctzll(others));
#if HWY_TARGET == HWY_AVX3_DL
    _mm512_storeu_si512(out, _mm512_maskz_compress_epi8(~escapes, _mm512_loadu_si512(bytes)));
    out += size - __builtin_popcountll(escapes);
#else
    std::size_t from = 0;
    for (escapes |= std::uint64_t{1} << size; escapes != 0; escapes &= escapes - 1) {
      const std::size_t to = __builtin_ctzll(escapes);
      std::memcpy(out, bytes + from, 32);
      if (to - from > 32) std::memcpy(out + 32, bytes + from + 32, 32);
      out += to - from;
      from = to + 1;
    }
#endif
    bytes += size;
  }
  text = {bytes, end};
  return out;
}

void mark_high_bytes(std::string_view text, Bitmap& marks) {
  std::uint64_t* const words = marks.prepare(text.size());
  for (std::size_t at = 0; at < text.size(); at += 64) {
    words[at / 64] = mask_between(text.data() + at, 0x80, 0xFF);
  }
}

}  // namespace weir::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace weir::kernels {

LineStats scan_line_ends(std::string_view text) { return WEIR_DISPATCH(scan_line_ends)(text); }

std::size_t split_lines(Splitter& splitter, std::string_view* out) {
  return WEIR_DISPATCH(split_lines)(splitter, out);
}

std::size_t split_words(Splitter& splitter, std::string_view* out) {
  return WEIR_DISPATCH(split_words)(splitter, out);
}

void lower_ascii(std::span<char> text) { WEIR_DISPATCH(lower_ascii)(text); }

void mark_bytes(std::string_view text, char first, char second, Bitmap& marks) {
  WEIR_DISPATCH(mark_bytes)(text, first, second, marks);
}

bool mark_json(std::string_view text, Bitmap& specials, Bitmap& starts) {
  return WEIR_DISPATCH(mark_json)(text, specials, starts);
}

std::size_t find_closing_quote(std::string_view text) {
  return WEIR_DISPATCH(find_closing_quote)(text);
}

char* unescape_quotes(std::string_view& text, char* out) {
  return WEIR_DISPATCH(unescape_quotes)(text, out);
}

void mark_high_bytes(std::string_view text, Bitmap& marks) {
  WEIR_DISPATCH(mark_high_bytes)(text, marks);
}

}  // namespace weir::kernels
#endif
