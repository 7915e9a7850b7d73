// A sketch of the last hour, or the last 30 days, as time passes.
//
// It holds a sketch for each period, and a window is their merge, with that sketch's bounds. S is
// HyperLogLog, UltraLogLog, DistinctSample (without labels), CountMin, HeavyHitters or RangeSketch.
// Any threads may call it at once, and it starts none. A question sees every add that has returned.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "weir/detail/live.hpp"
#include "weir/live/time.hpp"

namespace weir {

template <class S>
class Windowed {
  static_assert(detail::kIsMergeable<S>);

 public:
  /// Every period starts as a copy of `empty`.
  explicit Windowed(Periods periods, const S& empty = S());

  /// False if the time is too old to keep.
  bool add(const detail::Item<S>& key, Time time = {}) { return put(key, 1, time); }
  bool add(Keys keys, Time time = {}) { return put(keys, {}, time); }
  bool add(const detail::Item<S>& key, std::int64_t weight, Time time = {})
    requires detail::kHasWeights<S>
  {
    return put(key, weight, time);
  }
  bool add(Keys keys, Weights weights, Time time = {})
    requires detail::kHasWeights<S>
  {
    return put(keys, weights, time);
  }
  /// The other has the same `every`, and no lower precision or capacity.
  void merge(const Windowed& other);

  /// The whole periods that end with now's. Throws InvalidArgument if some have been dropped.
  [[nodiscard]] S last(Duration length, Time now = {}) const;
  /// All the periods that are kept.
  [[nodiscard]] S all() const;

  [[nodiscard]] Periods periods() const;
  /// The keys, and the periods of merged sketches, that came too late to keep. It is not saved.
  [[nodiscard]] std::uint64_t too_old() const;
  [[nodiscard]] std::size_t memory_bytes() const;

  /// The program's file for --every. It does not record `keep`, which is given again.
  [[nodiscard]] std::vector<std::uint8_t> to_bytes() const;
  static Windowed from_bytes(std::span<const std::uint8_t> bytes, Duration keep = {});

 private:
  explicit Windowed(detail::Box<live::WindowedState> state);
  bool put(const detail::Item<S>& key, std::int64_t weight, Time time);
  bool put(Keys keys, Weights weights, Time time);
  detail::Box<live::WindowedState> state_;
};

}  // namespace weir
