#include "codec/bytes.hpp"

#include "kernels/bits.hpp"
#include "weir/error.hpp"

#include <array>

namespace weir::codec {

namespace {

std::string damage_message(std::string_view what) {
  return "the sketch is damaged (" + std::string(what) + "): restore it from a copy or rebuild it";
}

}  // namespace

void damaged(std::string_view what) {
  throw FormatError(FormatError::Code::kDamaged, damage_message(what));
}

EndsEarly::EndsEarly(std::string_view what) : FormatError(Code::kDamaged, damage_message(what)) {}

void Writer::fixed64(std::uint64_t value) {
  raw(std::bit_cast<std::array<std::uint8_t, 8>>(value));
}

void Writer::signed_varint(std::int64_t value) {
  varint((static_cast<std::uint64_t>(value) << 1) ^ static_cast<std::uint64_t>(value >> 63));
}

void Writer::raw(ByteView bytes) { bytes_.insert(bytes_.end(), bytes.begin(), bytes.end()); }

void Writer::sized(ByteView bytes) {
  varint(bytes.size());
  raw(bytes);
}

std::uint64_t Reader::fixed64() { return kernels::load<std::uint64_t>(raw(8).data()); }

std::uint64_t Reader::long_varint() {
  std::uint64_t value = 0;
  for (int shift = 0;; shift += 7) {
    const std::uint8_t next = byte();
    if ((shift == 63 && next > 1) || (shift != 0 && next == 0)) damaged("a malformed number");
    value |= std::uint64_t{next & 0x7FU} << shift;
    if (next < 0x80) return value;
  }
}

std::uint64_t Reader::varint(std::uint64_t low, std::uint64_t high, std::string_view name) {
  const std::uint64_t value = varint();
  if (value < low || value > high) damaged(std::string(name) + " is out of range");
  return value;
}

std::int64_t Reader::signed_varint() {
  const std::uint64_t zigzag = varint();
  return static_cast<std::int64_t>((zigzag >> 1) ^ (0 - (zigzag & 1)));
}

std::size_t Reader::count(std::size_t item_bytes) {
  const std::uint64_t items = varint();
  if (items > remaining() / item_bytes) throw EndsEarly("it lists more items than it holds");
  return items;
}

void Reader::finish() const {
  if (!rest_.empty()) damaged("bytes follow its content");
}

}  // namespace weir::codec
