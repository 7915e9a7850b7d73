#include "codec/entropy_coder.hpp"

#include <algorithm>
#include <cstring>
#include <memory>
#include <numeric>

#include "kernels/bits.hpp"

namespace weir::codec {
namespace {

// A state lies in [2^24, 2^40) and trades 16-bit words with the stream. Even and odd symbols have
// a state each, so that the processor can work on two at once.
using Word = std::uint16_t;
constexpr int kWordBits = 16;
constexpr std::uint64_t kLeastState = 1 << 24;
constexpr std::size_t kStateBytes = 5;
constexpr std::uint32_t kSlots = 1 << kFrequencyBits;

Frequencies first_slots(const Frequencies& frequencies) {
  Frequencies first{};
  std::exclusive_scan(frequencies.begin(), frequencies.end(), first.begin(), 0U);
  return first;
}

void write_state(std::uint64_t state, Writer& out) {
  for (std::size_t i = 0; i < kStateBytes; ++i) out.byte(state >> (8 * i));
}

std::uint64_t read_state(Reader& in) {
  std::uint64_t state = 0;
  std::memcpy(&state, in.raw(kStateBytes).data(), kStateBytes);
  if (state < kLeastState) damaged("its registers start wrongly");
  return state;
}

}  // namespace

void encode_symbols(ByteView symbols, const Frequencies& frequencies, Writer& out) {
  const Frequencies first = first_slots(frequencies);
  const auto words = std::make_unique_for_overwrite<Word[]>(symbols.size());
  Word* const end = words.get() + symbols.size();
  Word* begin = end;
  const auto push = [&](std::uint64_t& state, std::uint8_t symbol) {
    const std::uint64_t frequency = frequencies[symbol];
    const bool full = state >= frequency * kLeastState;
    begin[-1] = static_cast<Word>(state);
    begin -= full;
    state >>= kWordBits * full;
    state = (state / frequency << kFrequencyBits) + state % frequency + first[symbol];
  };
  std::uint64_t even = kLeastState;
  std::uint64_t odd = kLeastState;
  for (std::size_t i = symbols.size(); i != 0; i -= 2) {
    push(odd, symbols[i - 1]);
    push(even, symbols[i - 2]);
  }
  write_state(even, out);
  write_state(odd, out);
  out.raw({reinterpret_cast<const std::uint8_t*>(begin), (end - begin) * sizeof(Word)});
}

void decode_symbols(Reader& in, const Frequencies& frequencies, std::span<std::uint8_t> symbols) {
  const Frequencies first = first_slots(frequencies);
  const auto table = std::make_unique_for_overwrite<std::uint8_t[]>(kSlots);
  std::uint8_t* const symbol_at = table.get();
  for (std::size_t symbol = 0; symbol < frequencies.size(); ++symbol) {
    std::fill_n(symbol_at + first[symbol], frequencies[symbol], symbol);
  }
  std::uint64_t even = read_state(in);
  std::uint64_t odd = read_state(in);
  const ByteView words = in.raw(in.remaining());
  std::size_t used = 0;
  const auto pop = [&](std::uint64_t& state) {
    const std::uint32_t slot = state % kSlots;
    const std::uint8_t symbol = symbol_at[slot];
    state = frequencies[symbol] * (state >> kFrequencyBits) + slot - first[symbol];
    const std::uint64_t word =
        used + sizeof(Word) <= words.size() ? kernels::load<Word>(words.data() + used) : 0;
    // No branch: when a state needs a word cannot be predicted.
    const std::uint64_t low = state < kLeastState;
    state = state << (kWordBits * low) | (word & (0 - low));
    used += sizeof(Word) * low;
    return symbol;
  };
  for (std::size_t i = 0; i < symbols.size(); i += 2) {
    symbols[i] = pop(even);
    symbols[i + 1] = pop(odd);
  }
  if (used != words.size() || even != kLeastState || odd != kLeastState) {
    damaged("its registers do not end where they should");
  }
}

}  // namespace weir::codec
