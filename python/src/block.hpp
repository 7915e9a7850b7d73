// Some rows of a column, in one of the forms that the sketches read fastest.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory_resource>
#include <span>
#include <stdexcept>
#include <string_view>
#include <tuple>
#include <variant>
#include <vector>

#include "weir/keys.hpp"

namespace weir::python {

/// Becomes Python's TypeError.
class WrongType : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

inline constexpr Key kMissing{std::numeric_limits<double>::quiet_NaN()};

/// What dates and timestamps are read as. Those without a zone count from 1970 as if in UTC.
enum class Times : std::uint8_t { kText, kMicroseconds };

class Block {
 public:
  using Values = std::variant<std::span<const std::int64_t>, std::span<const std::uint64_t>,
                              std::span<const double>, std::span<const std::string_view>,
                              std::span<const Key>>;

  explicit Block(Times times = Times::kText) : times_(times) {}
  [[nodiscard]] Times times() const { return times_; }

  void clear() {
    values_ = {};
    missing_.clear();
    texts_.release();
  }

  /// Makes the values memory of the block's own, for the caller to fill.
  template <class T>
  std::span<T> make(std::size_t size) {
    auto& storage = std::get<std::vector<T>>(storage_);
    if (storage.size() < size) storage.resize(size, blank<T>());
    values_ = std::span<const T>(storage.data(), size);
    return {storage.data(), size};
  }
  void borrow(Values values) { values_ = values; }

  /// Room for text that lasts until clear().
  char* allocate(std::size_t size) { return static_cast<char*>(texts_.allocate(size + 1, 1)); }
  std::string_view keep(std::string_view text) {
    char* copy = allocate(text.size());
    return {copy, text.copy(copy, text.size())};
  }

  /// One flag for each row, for the caller to set. The value of a missing row means nothing.
  std::span<std::uint8_t> missing_flags(std::size_t size) {
    missing_.resize(size);
    return missing_;
  }
  [[nodiscard]] bool may_have_missing() const { return !missing_.empty(); }
  [[nodiscard]] bool is_missing(std::size_t row) const {
    return may_have_missing() && missing_[row] != 0;
  }

  /// Removes the missing rows, here and from `weights` unless that is empty.
  void drop_missing(std::vector<std::int64_t>& weights) {
    if (!may_have_missing()) return;
    if (!weights.empty()) weights.resize(compact<std::int64_t>(weights, weights.data()));
    std::visit(
        [this]<class T>(std::span<const T> all) {
          T* kept = make<T>(all.size()).data();
          values_ = std::span<const T>(kept, compact(all, kept));
        },
        Values(values_));
    missing_.clear();
  }

  [[nodiscard]] const Values& values() const { return values_; }
  [[nodiscard]] Keys keys() const {
    return std::visit([](auto values) { return Keys(values); }, values_);
  }
  [[nodiscard]] std::size_t size() const { return keys().size(); }
  [[nodiscard]] Key key(std::size_t row) const {
    if (is_missing(row)) return kMissing;
    return std::visit([row](auto values) { return Key(values[row]); }, values_);
  }

 private:
  template <class T>
  static T blank() {
    if constexpr (std::is_same_v<T, Key>) {
      return kMissing;
    } else {
      return {};
    }
  }

  template <class T>
  std::size_t compact(std::span<const T> all, T* out) const {
    const std::uint8_t* missing = missing_.data();
    std::size_t kept = 0;
    for (std::size_t row = 0; row < all.size(); ++row) {
      out[kept] = all[row];
      kept += missing[row] == 0;
    }
    return kept;
  }

  Times times_;
  Values values_;
  std::vector<std::uint8_t> missing_;
  std::tuple<std::vector<std::int64_t>, std::vector<std::uint64_t>, std::vector<double>,
             std::vector<std::string_view>, std::vector<Key>>
      storage_;
  std::pmr::monotonic_buffer_resource texts_{std::size_t{1} << 15};
};

}  // namespace weir::python
