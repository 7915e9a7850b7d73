// The key rule: how integers, floats and text become 64-bit hashes. See docs/format.md.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "weir/key.hpp"

namespace weir::kernels {

inline constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;
inline constexpr std::uint64_t kMixFirst = 0xBF58476D1CE4E5B9;
inline constexpr std::uint64_t kMixSecond = 0x94D049BB133111EB;

/// SplitMix64's finaliser.
[[gnu::always_inline]] constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * kMixFirst;
  x = (x ^ (x >> 27)) * kMixSecond;
  return x ^ (x >> 31);
}

/// The n-th constant drawn from a seed, n >= 1. The first three offset numeric keys.
constexpr std::uint64_t derive(std::uint64_t seed, std::uint64_t n) {
  return mix(seed + n * kGolden);
}
constexpr std::uint64_t unsigned_offset(std::uint64_t seed) { return derive(seed, 1); }
constexpr std::uint64_t negative_offset(std::uint64_t seed) { return derive(seed, 2); }

/// The integer whose plain decimal form this text is, if there is one.
std::optional<Key> plain_integer(std::string_view text) noexcept;

/// XXH3-64, with no look for an integer.
std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed = 0) noexcept;

/// hash_bytes() of bytes that come in pieces.
class Checksum {
 public:
  Checksum();
  void add(std::string_view bytes);
  [[nodiscard]] std::uint64_t value() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

std::uint64_t hash_text(std::string_view text, std::uint64_t seed) noexcept;

/// Key::hash, for callers that want it inlined.
inline std::uint64_t hash_key(const Key& key, std::uint64_t seed) noexcept {
  if (key.type() == Key::Type::kText) return hash_text(key.text(), seed);
  static_assert(static_cast<int>(Key::Type::kUnsigned) == 1 &&
                static_cast<int>(Key::Type::kNegative) == 2 &&
                static_cast<int>(Key::Type::kFloat) == 3);
  // A number's type is the index of its offset, which saves a branch on its sign.
  return mix(key.bits() + derive(seed, static_cast<std::uint64_t>(key.type())));
}

/// hash_key for one seed, with the offsets of numbers worked out once.
class KeyHasher {
 public:
  explicit KeyHasher(std::uint64_t seed)
      : by_type_{seed, derive(seed, 1), derive(seed, 2), derive(seed, 3)} {}

  [[nodiscard]] static bool is_number(const Key& key) {
    return key.type() != Key::Type::kText && key.type() != Key::Type::kMissing;
  }
  [[nodiscard]] std::uint64_t seed() const { return by_type_[0]; }
  [[nodiscard]] std::uint64_t of_number(const Key& key) const {
    return mix(key.bits() + by_type_[static_cast<std::size_t>(key.type())]);
  }

 private:
  std::array<std::uint64_t, 4> by_type_;
};

/// 64-bit integers in memory; `is_signed` says whether a set top bit means a negative number.
struct Integers {
  const std::uint64_t* data;
  std::size_t size;
  bool is_signed;
};

/// Each writes one hash per key, in the order of the keys.
void hash_texts(std::span<const std::string_view> texts, std::uint64_t seed, std::uint64_t* out);
void hash_integers(Integers keys, std::uint64_t seed, std::uint64_t* out);

/// Room that the output of a sieve needs beyond the size of its input.
inline constexpr std::size_t kSieveSlack = 16;

/// Copies the hashes with no bit of `mask` set and returns their number. `out` may be the input.
std::size_t sieve_hashes(std::span<const std::uint64_t> hashes, std::uint64_t mask,
                         std::uint64_t* out);
/// hash_integers and sieve_hashes in one pass.
std::size_t sieve_integers(Integers keys, std::uint64_t seed, std::uint64_t mask,
                           std::uint64_t* out);

}  // namespace weir::kernels
