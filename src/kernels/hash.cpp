#include "kernels/hash.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <charconv>

#include "kernels/bits.hpp"

namespace weir::kernels {

std::optional<Key> plain_integer(std::string_view text) noexcept {
  constexpr std::size_t kLongest = 20;
  if (text.empty() || text.size() > kLongest) return std::nullopt;
  if (text.size() > 8 && !(all_digits(load<std::uint64_t>(text.data() + 1)) &&
                           all_digits(load<std::uint64_t>(text.data() + text.size() - 8)))) {
    return std::nullopt;
  }
  const bool negative = text[0] == '-';
  const std::string_view digits = text.substr(negative ? 1 : 0);
  if (digits.empty() || (digits[0] == '0' && text.size() > 1)) return std::nullopt;

  std::uint64_t magnitude = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, magnitude);
  if (error != std::errc{} || stop != end) return std::nullopt;
  if (!negative) return Key(magnitude);
  if (magnitude > std::uint64_t{1} << 63) return std::nullopt;
  return Key(static_cast<std::int64_t>(0 - magnitude));
}

std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed) noexcept {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

struct Checksum::State : XXH3_state_t {};

Checksum::Checksum() : state_(new State()) { XXH3_64bits_reset(state_.get()); }

void Checksum::add(std::string_view bytes) {
  XXH3_64bits_update(state_.get(), bytes.data(), bytes.size());
}

std::uint64_t Checksum::value() const { return XXH3_64bits_digest(state_.get()); }

std::uint64_t hash_text(std::string_view text, std::uint64_t seed) noexcept {
  const std::optional<Key> integer = plain_integer(text);
  return integer ? integer->hash(seed) : hash_bytes(text, seed);
}

}  // namespace weir::kernels

std::uint64_t weir::Key::hash(std::uint64_t seed) const noexcept {
  return kernels::hash_key(*this, seed);
}
