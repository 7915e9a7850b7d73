// Integers and strings to bytes and back. The reader never trusts its input.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "weir/error.hpp"

namespace weir::codec {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline ByteView as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(ByteView bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Throws the FormatError for a sketch whose content is impossible.
[[noreturn]] void damaged(std::string_view what);

/// That error, where more bytes might have mended it.
struct EndsEarly : FormatError {
  explicit EndsEarly(std::string_view what);
};

class Writer {
 public:
  void byte(std::uint8_t value) { bytes_.push_back(value); }
  void fixed64(std::uint64_t value);
  /// LEB128.
  void varint(std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) byte(value | 0x80);
    byte(value);
  }
  /// Zigzag, then LEB128.
  void signed_varint(std::int64_t value);
  void raw(ByteView bytes);
  /// A varint length, then the bytes.
  void sized(ByteView bytes);

  [[nodiscard]] ByteView view() const { return bytes_; }
  void clear() { bytes_.clear(); }
  [[nodiscard]] Bytes take() { return std::move(bytes_); }

 private:
  Bytes bytes_;
};

class Reader {
 public:
  explicit Reader(ByteView bytes) : rest_(bytes) {}

  std::uint8_t byte() { return raw(1)[0]; }
  std::uint64_t fixed64();
  std::uint64_t varint() { return !rest_.empty() && rest_[0] < 0x80 ? byte() : long_varint(); }
  /// A varint that must lie in [low, high]; `name` says what it is.
  std::uint64_t varint(std::uint64_t low, std::uint64_t high, std::string_view name);
  std::int64_t signed_varint();
  /// A number of items, each of which takes at least `item_bytes` of what is left.
  std::size_t count(std::size_t item_bytes);
  ByteView raw(std::size_t size) {
    if (size > rest_.size()) throw EndsEarly("its content ends early");
    return std::exchange(rest_, rest_.subspan(size)).first(size);
  }
  ByteView sized() { return raw(varint()); }

  [[nodiscard]] std::size_t remaining() const { return rest_.size(); }
  /// Refuses bytes left over.
  void finish() const;

 private:
  std::uint64_t long_varint();

  ByteView rest_;
};

}  // namespace weir::codec
