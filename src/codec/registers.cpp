#include "codec/registers.hpp"

#include <algorithm>
#include <array>

#include "codec/range_coder.hpp"

namespace weir::codec {
namespace {

/// Registers are independent and alike, so one adaptive model per rank captures all there is.
class RegisterModel {
 public:
  RegisterModel(RegisterShape shape, int lowest) : shape_(shape), lowest_(lowest) {}

  template <class Coder>
  std::uint8_t code(Coder& coder, std::uint8_t value) {
    const int known_rank = shape_.history ? value >> 2 : value;
    int rank = lowest_;
    while (rank < shape_.max_rank && coder.code(exceeds_[rank], known_rank > rank)) ++rank;
    if (!shape_.history) return rank;
    const bool one_below = rank > 1 && coder.code(seen_[rank - 1], (value & 2) != 0);
    const bool two_below = rank > 2 && coder.code(seen_[rank - 2], (value & 1) != 0);
    return 4 * rank + 2 * one_below + two_below;
  }

 private:
  RegisterShape shape_;
  int lowest_;
  std::array<BitModel, 64> exceeds_;
  std::array<BitModel, 64> seen_;
};

}  // namespace

void encode_registers(std::span<const std::uint8_t> registers, RegisterShape shape, Writer& out) {
  const int lowest = std::ranges::min(registers) >> (shape.history ? 2 : 0);
  out.varint(lowest);
  RegisterModel model(shape, lowest);
  BitEncoder encoder(out);
  for (const std::uint8_t value : registers) model.code(encoder, value);
  encoder.finish();
}

void decode_registers(Reader& in, RegisterShape shape, std::span<std::uint8_t> registers) {
  RegisterModel model(shape, static_cast<int>(in.varint(0, shape.max_rank, "the lowest rank")));
  BitDecoder decoder(in.raw(in.remaining()));
  for (std::uint8_t& value : registers) value = model.code(decoder, 0);
  decoder.finish();
}

}  // namespace weir::codec
