// Which bytes of CSV text are inside quotes.
//
// If every quote of a block is where RFC 4180 allows it, the answer is the running parity of the
// quotes. Blocks with any other quote are walked a quote at a time.
#include "kernels/targets.hpp"

#include <array>

#include "kernels/text.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/csv.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/masks-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace weir::kernels::HWY_NAMESPACE {

HWY_INLINE std::uint64_t running_parity(std::uint64_t bits) {
#if HWY_TARGET <= HWY_AVX2
  const hn::Full128<std::uint64_t> d;
  return hn::GetLane(hn::CLMulLower(hn::Set(d, bits), hn::Set(d, ~std::uint64_t{0})));
#else
  for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
  return bits;
#endif
}

/// The quotes of the block at `base` that open or close something.
HWY_NOINLINE std::uint64_t real_quotes(std::string_view text, char delimiter, std::size_t base,
                                       std::uint64_t quotes, bool inside, bool after_closing,
                                       std::vector<std::uint32_t>& faults) {
  const auto is_space = [&](std::size_t at) { return text[at] == ' ' && delimiter != ' '; };
  const auto is_edge = [&](std::size_t at) {
    return text[at] == delimiter || text[at] == '\n' || text[at] == '\r';
  };
  std::uint64_t real = 0;
  std::size_t reopens_at = after_closing ? base : text.size();
  for (; quotes != 0; quotes &= quotes - 1) {
    const std::size_t at = base + __builtin_ctzll(quotes);
    if (inside) {
      reopens_at = at + 1;
      std::size_t next = at + 1;
      if (next < text.size() && text[next] != '"') {
        while (next < text.size() && is_space(next)) ++next;
        if (next < text.size() && !is_edge(next)) faults.push_back(at);
      }
    } else if (at != reopens_at) {
      std::size_t start = at;
      while (start != 0 && is_space(start - 1)) --start;
      if (start != 0 && !is_edge(start - 1)) continue;
    }
    inside = !inside;
    real |= quotes & -quotes;
  }
  return real;
}

void mark_csv(std::string_view text, char delimiter, CsvMarks& marks) {
  std::uint64_t* const HWY_RESTRICT separators = marks.separators.prepare(text.size());
  std::uint64_t* const HWY_RESTRICT ends = marks.ends.prepare(text.size());
  std::uint64_t* const HWY_RESTRICT all_quotes = marks.quotes.prepare(text.size());
  marks.faults.clear();
  // All ones inside quotes; and in bit 0, what the block before ended with.
  std::uint64_t state = 0;
  std::uint64_t after_edge = 1;
  std::uint64_t after_closing = 0;
  std::array<bool, 256> follows_closing{};
  for (const std::uint8_t byte : {'"', delimiter, '\n', '\r'}) follows_closing[byte] = true;

  for (std::size_t at = 0; at < text.size(); at += 64) {
    const char* const bytes = text.data() + at;
    std::uint64_t quotes = all_quotes[at / 64] = mask_equal(bytes, '"');
    const std::uint64_t delimiters = mask_equal(bytes, delimiter);
    const std::uint64_t returns = mask_equal(bytes, '\r');
    std::uint64_t line_ends = mask_equal(bytes, '\n');
    const std::uint64_t edges = delimiters | line_ends | returns;
    const std::uint64_t may_close =
        (quotes | edges) >> 1 | std::uint64_t{follows_closing[static_cast<std::uint8_t>(bytes[64])]}
                                    << 63;
    const bool is_last = text.size() - at <= 64;
    if (returns != 0) {
      line_ends |= returns & ~mask_equal(bytes + 1, '\n') & low_bits(text.size() - at - 1);
    }
    if (HWY_UNLIKELY(is_last)) {
      quotes &= low_bits(text.size() - at);
      line_ends &= low_bits(text.size() - at);
    }

    std::uint64_t inside = running_parity(quotes) ^ state;
    const std::uint64_t closing = quotes & ~inside;
    const std::uint64_t may_open = (edges | closing) << 1 | after_edge | after_closing;
    if (HWY_UNLIKELY(((quotes & inside & ~may_open) | (closing & ~may_close)) != 0)) {
      quotes =
          real_quotes(text, delimiter, at, quotes, state != 0, after_closing != 0, marks.faults);
      inside = running_parity(quotes) ^ state;
    }
    separators[at / 64] = delimiters & ~inside;
    ends[at / 64] = line_ends & ~inside;
    state = 0 - (inside >> 63);
    after_edge = edges >> 63;
    after_closing = (quotes & ~inside) >> 63;
  }

  marks.ends_in_quotes = state != 0;
  std::size_t word = (text.size() + 63) / 64;
  while (word != 0 && ends[word - 1] == 0) --word;
  marks.complete = word == 0 ? 0 : 64 * word - __builtin_clzll(ends[word - 1]);
}

}  // namespace weir::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace weir::kernels {

void mark_csv(std::string_view text, char delimiter, CsvMarks& marks) {
  WEIR_DISPATCH(mark_csv)(text, delimiter, marks);
}

}  // namespace weir::kernels
#endif
