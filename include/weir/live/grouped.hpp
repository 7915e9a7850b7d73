// A sketch for each of millions of groups: views for each post, pages for each client.
//
// A group's answers are those of a sketch of its own, but a small group takes about 50 bytes and 8
// for each key. S is as for Windowed. A group is text; a number stands for its decimal text.
// Any threads may call it at once, and it starts none. A question sees every add that has returned.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "weir/detail/live.hpp"
#include "weir/live/time.hpp"

namespace weir {

struct GroupedOptions {
  /// With these each group has Periods, and is erased once none of its own is kept.
  Duration every{};
  Duration keep{};
  /// Once memory_bytes() has reached this, adds and merges throw MemoryLimitError and change
  /// nothing. The call that reaches it may go past, and so may from_bytes(). Zero is no limit.
  std::size_t memory = 0;
};

template <class S>
class Grouped {
  static_assert(detail::kIsMergeable<S>);

 public:
  using Options = GroupedOptions;

  Grouped() : Grouped(Options()) {}
  /// Every group starts as a copy of `empty`.
  explicit Grouped(const Options& options, const S& empty = S());

  /// The time matters only with periods: false if it is too old to keep.
  bool add(const Key& group, const detail::Item<S>& key, Time time = {}) {
    return put(group, key, 1, time);
  }
  bool add(const Key& group, Keys keys, Time time = {}) { return put(group, keys, {}, time); }
  bool add(const Key& group, const detail::Item<S>& key, std::int64_t weight, Time time = {})
    requires detail::kHasWeights<S>
  {
    return put(group, key, weight, time);
  }
  bool add(const Key& group, Keys keys, Weights weights, Time time = {})
    requires detail::kHasWeights<S>
  {
    return put(group, keys, weights, time);
  }
  /// Adds the n-th key to the n-th group. If it throws, the rows
  /// before the one at fault have been added.
  bool add_each(Keys groups, Keys keys, Weights weights = {}, Time time = {});
  /// The other has the same `every`, and no lower precision or capacity.
  void merge(const Grouped& other);
  /// False if there was no such group.
  bool erase(const Key& group);

  /// All that is kept of a group; an empty sketch for an unknown one.
  [[nodiscard]] S get(const Key& group) const;
  /// As Windowed::last().
  [[nodiscard]] S last(const Key& group, Duration length, Time now = {}) const;
  [[nodiscard]] bool contains(const Key& group) const;
  /// In the order of their bytes.
  [[nodiscard]] std::vector<std::string> groups() const;
  [[nodiscard]] std::size_t size() const;

  [[nodiscard]] Options options() const;
  /// As Windowed::too_old().
  [[nodiscard]] std::uint64_t too_old() const;
  [[nodiscard]] std::size_t memory_bytes() const;

  /// The program's file for --by. It records neither `keep` nor `memory`, which are given again.
  [[nodiscard]] std::vector<std::uint8_t> to_bytes() const;
  static Grouped from_bytes(std::span<const std::uint8_t> bytes, Duration keep = {},
                            std::size_t memory = 0);

 private:
  explicit Grouped(detail::Box<live::GroupedState> state);
  bool put(const Key& group, const detail::Item<S>& key, std::int64_t weight, Time time);
  bool put(const Key& group, Keys keys, Weights weights, Time time);
  detail::Box<live::GroupedState> state_;
};

}  // namespace weir
