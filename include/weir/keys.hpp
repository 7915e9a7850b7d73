// A batch of keys: the vector path into every sketch.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

#include "weir/detail/element.hpp"
#include "weir/key.hpp"

namespace weir {

/// A view of a span, vector or array of integers, floats, string_views, strings or Keys.
/// 64-bit integers and string_views are read in place; other types are converted in blocks.
class Keys {
 public:
  template <detail::KeyArray R>
  Keys(const R& keys)
      : data_(keys.data()),
        size_(keys.size()),
        element_(detail::element_of<typename R::value_type>()) {}

  [[nodiscard]] std::size_t size() const noexcept { return size_; }

 private:
  friend struct detail::Access;
  const void* data_;
  std::size_t size_;
  detail::Element element_;
};

/// One weight for each key of a batch. An empty span means that every weight is 1.
using Weights = std::span<const std::int64_t>;

}  // namespace weir
