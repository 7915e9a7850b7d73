// Vector hashing of integers, and the sieve that discards hashes too common to matter.
#include "kernels/targets.hpp"

#include "kernels/bits.hpp"
#include "kernels/hash.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/hash_integers.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace weir::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using D = hn::ScalableTag<std::uint64_t>;
using V = hn::Vec<D>;

template <bool kSigned>
class Hasher {
 public:
  explicit Hasher(std::uint64_t seed)
      : offset_(unsigned_offset(seed)), negative_step_(negative_offset(seed) - offset_) {}

  [[nodiscard]] HWY_INLINE V vector(const std::uint64_t* keys) const {
    V x = hn::LoadU(D(), keys);
    if constexpr (kSigned) {
      const auto sign = hn::BroadcastSignBit(hn::BitCast(hn::RebindToSigned<D>(), x));
      x = hn::Add(x, hn::And(hn::BitCast(D(), sign), hn::Set(D(), negative_step_)));
    }
    x = hn::Add(x, hn::Set(D(), offset_));
    x = hn::Mul(hn::Xor(x, hn::ShiftRight<30>(x)), hn::Set(D(), kMixFirst));
    x = hn::Mul(hn::Xor(x, hn::ShiftRight<27>(x)), hn::Set(D(), kMixSecond));
    return hn::Xor(x, hn::ShiftRight<31>(x));
  }
  [[nodiscard]] HWY_INLINE std::uint64_t one(const std::uint64_t* key) const {
    const auto x = load<std::uint64_t>(key);
    return mix(x + offset_ + (kSigned && x >> 63 != 0 ? negative_step_ : 0));
  }

 private:
  std::uint64_t offset_;
  std::uint64_t negative_step_;
};

struct Unchanged {
  [[nodiscard]] HWY_INLINE V vector(const std::uint64_t* hashes) const {
    return hn::LoadU(D(), hashes);
  }
  [[nodiscard]] HWY_INLINE std::uint64_t one(const std::uint64_t* hash) const { return *hash; }
};

template <class Hash>
HWY_INLINE void hash_all(Hash hash, const std::uint64_t* keys, std::size_t size,
                         std::uint64_t* out) {
  const std::size_t lanes = hn::Lanes(D());
  std::size_t i = 0;
  for (; i + lanes <= size; i += lanes) hn::StoreU(hash.vector(keys + i), D(), out + i);
  for (; i < size; ++i) out[i] = hash.one(keys + i);
}

HWY_INLINE std::size_t keep(V hashes, V mask, std::uint64_t* out) {
  const auto passes = hn::Eq(hn::And(hashes, mask), hn::Zero(D()));
  // Compressing in a register is far faster than compressing to memory on Zen 4.
  hn::StoreU(hn::Compress(hashes, passes), D(), out);
  return hn::CountTrue(D(), passes);
}

template <class Hash>
HWY_INLINE std::size_t sieve(Hash hash, const std::uint64_t* keys, std::size_t size,
                             std::uint64_t mask, std::uint64_t* out) {
  constexpr std::size_t kPrefetchAhead = 256;
  const std::size_t lanes = hn::Lanes(D());
  const V masks = hn::Set(D(), mask);
  std::size_t kept = 0;
  std::size_t i = 0;
  for (; i + 8 <= size; i += 8) {
    __builtin_prefetch(keys + i + kPrefetchAhead);
    for (std::size_t j = 0; j < 8; j += lanes) {
      kept += keep(hash.vector(keys + i + j), masks, out + kept);
    }
  }
  for (; i < size; ++i) {
    const std::uint64_t value = hash.one(keys + i);
    out[kept] = value;
    kept += (value & mask) == 0;
  }
  return kept;
}

void hash_integers(Integers keys, std::uint64_t seed, std::uint64_t* out) {
  keys.is_signed ? hash_all(Hasher<true>(seed), keys.data, keys.size, out)
                 : hash_all(Hasher<false>(seed), keys.data, keys.size, out);
}

std::size_t sieve_hashes(std::span<const std::uint64_t> hashes, std::uint64_t mask,
                         std::uint64_t* out) {
  return sieve(Unchanged(), hashes.data(), hashes.size(), mask, out);
}

std::size_t sieve_integers(Integers keys, std::uint64_t seed, std::uint64_t mask,
                           std::uint64_t* out) {
  return keys.is_signed ? sieve(Hasher<true>(seed), keys.data, keys.size, mask, out)
                        : sieve(Hasher<false>(seed), keys.data, keys.size, mask, out);
}

}  // namespace weir::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace weir::kernels {

void hash_integers(Integers keys, std::uint64_t seed, std::uint64_t* out) {
  WEIR_DISPATCH(hash_integers)(keys, seed, out);
}

std::size_t sieve_hashes(std::span<const std::uint64_t> hashes, std::uint64_t mask,
                         std::uint64_t* out) {
  return WEIR_DISPATCH(sieve_hashes)(hashes, mask, out);
}

std::size_t sieve_integers(Integers keys, std::uint64_t seed, std::uint64_t mask,
                           std::uint64_t* out) {
  return WEIR_DISPATCH(sieve_integers)(keys, seed, mask, out);
}

}  // namespace weir::kernels
#endif
