// Not part of the API: the element types that a batch of keys may have.
#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>

#include "weir/key.hpp"

namespace weir::detail {

struct Access;

// clang-format off
enum class Element : std::uint8_t {
  kUint8, kUint16, kUint32, kUint64, kInt8, kInt16, kInt32, kInt64,
  kFloat, kDouble, kView, kString, kKey, kUnsupported
};
// clang-format on

template <class T>
constexpr Element element_of() {
  if constexpr (std::same_as<T, char> || std::same_as<T, bool>) return Element::kUnsupported;
  if constexpr (std::integral<T> && sizeof(T) <= 8) {
    return static_cast<Element>((std::is_signed_v<T> ? 4 : 0) + std::countr_zero(sizeof(T)));
  }
  if constexpr (std::same_as<T, float>) return Element::kFloat;
  if constexpr (std::same_as<T, double>) return Element::kDouble;
  if constexpr (std::same_as<T, std::string_view>) return Element::kView;
  if constexpr (std::same_as<T, std::string>) return Element::kString;
  if constexpr (std::same_as<T, Key>) return Element::kKey;
  return Element::kUnsupported;
}

template <class R>
concept KeyArray = requires(const R& keys) {
  { keys.data() } -> std::convertible_to<const typename R::value_type*>;
  keys.size();
} && (element_of<typename R::value_type>() != Element::kUnsupported);

}  // namespace weir::detail
