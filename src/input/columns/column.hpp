// Some rows of one field: values of one type, and which of them are missing.
#pragma once

#include <limits>
#include <memory>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "input/text/arena.hpp"
#include "input/values/times.hpp"
#include "weir/keys.hpp"

namespace weir::input {

inline constexpr Key kMissingKey{std::numeric_limits<double>::quiet_NaN()};

/// The numbers of some rows.
using Selection = std::span<const std::uint32_t>;

template <class T>
concept KeyLike = std::constructible_from<Key, T>;

class Column {
  template <template <class> class Holder, template <class...> class List>
  using EachType = List<Holder<std::string_view>, Holder<std::int64_t>, Holder<std::uint64_t>,
                        Holder<double>, Holder<Key>, Holder<Timestamp>>;
  template <class T>
  using View = std::span<const T>;
  template <class T>
  using Storage = std::vector<T>;

 public:
  using Values = EachType<View, std::variant>;

  void clear();
  /// Makes the values memory of the column's own, for the caller to fill.
  template <class T>
  std::span<T> make(std::size_t size) {
    auto& storage = std::get<Storage<T>>(storage_);
    if constexpr (std::same_as<T, Key>) {
      storage.resize(std::max(size, storage.size()), kMissingKey);
    } else {
      storage.resize(std::max(size, storage.size()));
    }
    borrow(View<T>(storage.data(), size));
    return {storage.data(), size};
  }
  void borrow(Values values) {
    values_ = values;
    is_pending_ = false;
  }
  /// One flag for each row, for the caller to set. The value of a missing row means nothing.
  std::span<std::uint8_t> missing_flags(std::size_t size) {
    missing_.resize(size);
    return missing_;
  }
  /// Lasts until clear().
  Arena& scratch() { return scratch_; }
  /// For a ColumnSource: a row whose value cannot be read, and why.
  using Fault = std::pair<std::size_t, std::string>;
  void spoil(std::size_t row, std::string why) { faults_.emplace_back(row, std::move(why)); }
  std::vector<Fault> take_faults() { return std::exchange(faults_, {}); }

  /// Takes these rows of another column, whose texts must outlast this one's.
  void gather(const Column& from, Selection rows);
  /// The same, and remembers where they came from, so that work can be done once for each entry.
  /// The values themselves are taken only if someone asks for them.
  void look_up(std::shared_ptr<const Column> dictionary, std::vector<std::uint32_t> indices);
  /// Removes the missing rows, here and from `weights` unless that is empty.
  void drop_missing(std::vector<std::int64_t>& weights);

  [[nodiscard]] std::size_t size() const {
    return std::visit([](auto values) { return values.size(); }, values_);
  }
  [[nodiscard]] const Values& values() const {
    if (is_pending_) take_entries();
    return values_;
  }
  /// Only to see which type they have.
  [[nodiscard]] const Values& type() const { return values_; }
  /// Null unless the values are of this type.
  template <class T>
  [[nodiscard]] const View<T>* get() const {
    return std::holds_alternative<View<T>>(values_) ? &std::get<View<T>>(values()) : nullptr;
  }
  [[nodiscard]] bool may_have_missing() const { return !missing_.empty(); }
  [[nodiscard]] bool is_missing(std::size_t row) const {
    return may_have_missing() && missing_[row] != 0;
  }
  /// Null unless the values are its rows at indices().
  [[nodiscard]] const std::shared_ptr<const Column>& dictionary() const { return dictionary_; }
  [[nodiscard]] Selection indices() const { return indices_; }

  /// The cells as a CSV file would have them; a missing one is empty.
  [[nodiscard]] std::span<const std::string_view> texts() const;
  /// In both, a time is its text.
  [[nodiscard]] Keys keys() const;
  [[nodiscard]] Key key(std::size_t row) const {
    if (is_missing(row)) return kMissingKey;
    return std::visit(
        [&]<class T>(View<T> values) -> Key {
          if constexpr (KeyLike<T>) return values[row];
          return texts()[row];
        },
        values());
  }

  /// Null if nothing is known of its times. It outlasts the rows.
  const InputClock* clock = nullptr;

 private:
  void gather_missing(const Column& from, Selection rows);
  void take_entries() const;

  Values values_;
  /// The values are still to be taken from the dictionary.
  mutable bool is_pending_ = false;
  std::vector<std::uint8_t> missing_;
  std::shared_ptr<const Column> dictionary_;
  std::vector<std::uint32_t> indices_;
  mutable EachType<Storage, std::tuple> storage_;
  mutable std::vector<std::string_view> printed_;
  mutable Arena scratch_;
  std::vector<Fault> faults_;
};

}  // namespace weir::input
