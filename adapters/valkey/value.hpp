// What a key holds, and how the server saves, loads and copies it.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <variant>
#include <vector>

#include "api.hpp"
#include "limits.hpp"
#include "weir/live/rate_limiter.hpp"
#include "weir/live/sketch.hpp"

namespace weir::valkey {

using Value = std::variant<Sketch, RateLimiter>;

/// Null until register_type() has succeeded.
inline api::Type* value_type = nullptr;
bool register_type(api::Context* context);

/// Parsed once, so that the keys made from one text share its memory.
[[nodiscard]] Spec shared_spec(std::string_view text);

/// A .weir file.
[[nodiscard]] std::vector<std::uint8_t> to_file(const Value& value);
/// A file does not record `keep`, so it is given. Sizes are checked before anything is loaded.
[[nodiscard]] Value from_file(std::string_view file, Duration keep, Limits limits);

inline std::span<const std::uint8_t> as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(std::span<const std::uint8_t> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace weir::valkey
