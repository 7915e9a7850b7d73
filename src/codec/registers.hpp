// Entropy coding of the registers of a distinct-count sketch.
#pragma once

#include <cstdint>
#include <span>

#include "codec/bytes.hpp"

namespace weir::codec {

struct RegisterShape {
  int max_rank;
  /// UltraLogLog registers: the rank, then a bit for each of the two ranks below it.
  bool history;
};

void encode_registers(std::span<const std::uint8_t> registers, RegisterShape shape, Writer& out);
/// Reads all that is left. Whatever the bytes, every register it gives is a possible one.
void decode_registers(Reader& in, RegisterShape shape, std::span<std::uint8_t> registers);

}  // namespace weir::codec
