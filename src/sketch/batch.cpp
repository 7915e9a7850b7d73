#include "sketch/batch.hpp"

#include <cmath>
#include <string>
#include <type_traits>

#include "kernels/bits.hpp"
#include "sketch/access.hpp"

namespace weir::sketch {
namespace {

using detail::Access;
using detail::Element;

/// Calls use(pointer) with the keys' own element type.
template <class Use>
auto visit(Keys keys, Use use) {
  const void* data = Access::data(keys);
  switch (Access::element(keys)) {
    case Element::kUint8: return use(static_cast<const std::uint8_t*>(data));
    case Element::kUint16: return use(static_cast<const std::uint16_t*>(data));
    case Element::kUint32: return use(static_cast<const std::uint32_t*>(data));
    case Element::kUint64: return use(static_cast<const std::uint64_t*>(data));
    case Element::kInt8: return use(static_cast<const std::int8_t*>(data));
    case Element::kInt16: return use(static_cast<const std::int16_t*>(data));
    case Element::kInt32: return use(static_cast<const std::int32_t*>(data));
    case Element::kInt64: return use(static_cast<const std::int64_t*>(data));
    case Element::kFloat: return use(static_cast<const float*>(data));
    case Element::kDouble: return use(static_cast<const double*>(data));
    case Element::kView: return use(static_cast<const std::string_view*>(data));
    case Element::kString: return use(static_cast<const std::string*>(data));
    case Element::kKey:
    case Element::kUnsupported: break;
  }
  return use(static_cast<const Key*>(data));
}

/// Integers are copied out bytewise, as the caller's may be long long where ours are long.
template <class T>
Key read_key(const T* key) {
  if constexpr (std::is_integral_v<T>) {
    return Key(kernels::load<T>(key));
  } else {
    return Key(*key);
  }
}

template <class T>
void hash_typed(const T* keys, std::uint64_t seed, std::span<std::uint64_t> out) {
  const std::size_t size = out.size();
  if constexpr (std::is_integral_v<T> && sizeof(T) == 8) {
    kernels::hash_integers(
        {reinterpret_cast<const std::uint64_t*>(keys), size, std::is_signed_v<T>}, seed,
        out.data());
  } else if constexpr (std::is_integral_v<T>) {
    for (std::size_t i = 0; i < size; ++i) out[i] = read_key(keys + i).bits();
    kernels::hash_integers({out.data(), size, std::is_signed_v<T>}, seed, out.data());
  } else if constexpr (std::is_same_v<T, std::string_view>) {
    kernels::hash_texts({keys, size}, seed, out.data());
  } else if constexpr (std::is_same_v<T, std::string>) {
    const std::vector<std::string_view> views(keys, keys + size);
    kernels::hash_texts(views, seed, out.data());
  } else {
    for (std::size_t i = 0; i < size; ++i) out[i] = kernels::hash_key(keys[i], seed);
  }
}

bool has_missing(Keys keys) {
  return visit(keys, [&]<class T>(const T* data) {
    if constexpr (std::is_floating_point_v<T>) {
      return std::any_of(data, data + keys.size(), [](T value) { return std::isnan(value); });
    } else if constexpr (std::is_same_v<T, Key>) {
      return std::any_of(data, data + keys.size(),
                         [](const Key& key) { return key.type() == Key::Type::kMissing; });
    } else {
      return false;
    }
  });
}

}  // namespace

Key key_at(Keys keys, std::size_t index) {
  return visit(keys, [index](const auto* data) { return read_key(data + index); });
}

void hash_keys(Keys keys, std::size_t first, std::uint64_t seed, std::span<std::uint64_t> out) {
  visit(keys, [&](const auto* data) { hash_typed(data + first, seed, out); });
}

std::optional<kernels::Integers> as_integers(Keys keys) {
  const Element element = Access::element(keys);
  if (element != Element::kUint64 && element != Element::kInt64) return std::nullopt;
  return kernels::Integers{static_cast<const std::uint64_t*>(Access::data(keys)), keys.size(),
                           element == Element::kInt64};
}

bool has_text(Keys keys) {
  const bool mixed = Access::element(keys) == Element::kKey;
  for (std::size_t i = 0; i < (mixed ? keys.size() : std::min<std::size_t>(keys.size(), 1)); ++i) {
    if (key_at(keys, i).type() == Key::Type::kText) return true;
  }
  return false;
}

Batch::Batch(Keys keys, Weights weights) : keys_(keys), weights_(weights) {
  require_one_weight_each(keys.size(), weights);
  if (!has_missing(keys)) return;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const Key key = key_at(keys, i);
    if (key.type() == Key::Type::kMissing) continue;
    kept_keys_.push_back(key);
    if (!weights.empty()) kept_weights_.push_back(weights[i]);
  }
  keys_ = kept_keys_;
  weights_ = kept_weights_;
}

}  // namespace weir::sketch
