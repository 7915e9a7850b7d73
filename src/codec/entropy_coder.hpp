// Codes bytes whose frequencies are known beforehand, by range ANS (Duda, 2013). All arithmetic is
// in integers; docs/format.md defines it.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "codec/bytes.hpp"

namespace weir::codec {

inline constexpr int kFrequencyBits = 16;

/// One for each byte value, summing to 2^kFrequencyBits. A value with 0 cannot be coded.
using Frequencies = std::array<std::uint32_t, 256>;

/// There must be an even number of symbols.
void encode_symbols(ByteView symbols, const Frequencies& frequencies, Writer& out);
/// Reads all that is left, and accepts only what encode_symbols() writes.
void decode_symbols(Reader& in, const Frequencies& frequencies, std::span<std::uint8_t> symbols);

}  // namespace weir::codec
