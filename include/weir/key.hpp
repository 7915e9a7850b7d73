// A key is bytes, an integer in [-2^63, 2^64) or a float.
//
// 42, 42u, 42.0 and "42" are one key; "042" and "4.0" are text. A bool is the text "true" or
// "false". NaN is missing: adding it changes nothing. The empty string is a key.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>

namespace weir {

/// A view of one key. It does not own the bytes of a text.
class Key {
 public:
  enum class Type : std::uint8_t { kText, kUnsigned, kNegative, kFloat, kMissing };

  constexpr Key(std::string_view text) : text_(text) {}
  constexpr Key(const char* text) : text_(text) {}
  Key(const std::string& text) : text_(text) {}

  template <std::integral T>
  constexpr Key(T value) {
    static_assert(!std::same_as<T, char>, "pass a character as a string or as a sized integer");
    static_assert(sizeof(T) <= sizeof(std::uint64_t), "integer keys have at most 64 bits");
    if constexpr (std::same_as<T, bool>) {
      text_ = value ? "true" : "false";
    } else {
      bits_ = static_cast<std::uint64_t>(+value);
      type_ = std::signed_integral<T> && bits_ >> 63 != 0 ? Type::kNegative : Type::kUnsigned;
    }
  }

  constexpr Key(double value) : bits_(std::bit_cast<std::uint64_t>(value)), type_(Type::kFloat) {
    if (value != value) {
      type_ = Type::kMissing;
    } else if (value >= 0 && value < 0x1p64) {
      const auto whole = static_cast<std::uint64_t>(value);
      if (static_cast<double>(whole) == value) *this = Key(whole);
    } else if (value < 0 && value >= -0x1p63) {
      const auto whole = static_cast<std::int64_t>(value);
      if (static_cast<double>(whole) == value) *this = Key(whole);
    }
  }

  [[nodiscard]] constexpr Type type() const noexcept { return type_; }
  /// The bytes of a kText key.
  [[nodiscard]] constexpr std::string_view text() const noexcept { return text_; }
  /// An integer in two's complement, or the bits of a double.
  [[nodiscard]] constexpr std::uint64_t bits() const noexcept { return bits_; }
  /// The hash that every sketch with this seed uses; docs/format.md defines it.
  [[nodiscard]] std::uint64_t hash(std::uint64_t seed = 0) const noexcept;

 private:
  std::string_view text_;
  std::uint64_t bits_ = 0;
  Type type_ = Type::kText;
};

}  // namespace weir
