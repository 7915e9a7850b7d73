// Sliding windows over the periods of one group, for sketches that merge but cannot forget.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace weir::sketch {

/// The windows that end with the periods from `first` to `last` hold the same states: those
/// numbered from `begin` up to `end`.
struct Window {
  std::int64_t first;
  std::int64_t last;
  std::size_t begin;
  std::size_t end;
};

/// The windows of `length` periods that end from `first` to `last` and hold any state. `periods`
/// are those of the states, in order.
inline std::vector<Window> windows_of(std::span<const std::int64_t> periods, std::int64_t length,
                                      std::int64_t first, std::int64_t last) {
  std::vector<Window> windows;
  std::size_t begin = 0;
  std::size_t end = 0;
  for (std::int64_t period = first; period <= last;) {
    while (end < periods.size() && periods[end] <= period) ++end;
    while (begin < end && periods[begin] + length <= period) ++begin;
    std::int64_t next = end < periods.size() ? std::min(periods[end], last + 1) : last + 1;
    if (begin != end) {
      next = std::min(next, periods[begin] + length);
      windows.push_back({period, next - 1, begin, end});
    }
    period = next;
  }
  return windows;
}

/// Calls use(window, union of its states) for each window, in order. merge(union, n) adds the n-th
/// state. `shared` starts empty, with `begin` and `end` left out.
///
/// What all of some windows share is merged once, and each half of them adds to that what it shares
/// itself. Of windows with n states, about log n unions are held at a time, and each state is
/// merged that many times.
template <class Union, class Merge, class Use>
void for_each_union(std::span<const Window> windows, Union& shared, const Merge& merge,
                    const Use& use, std::size_t begin = 0, std::size_t end = 0) {
  if (windows.empty()) return;
  if (begin == end) begin = end = windows.back().begin;
  while (end < windows.front().end) merge(shared, end++);
  while (begin > windows.back().begin) merge(shared, --begin);
  if (windows.size() == 1) return use(windows[0], shared);
  {
    Union copy = shared;
    for_each_union(windows.first(windows.size() / 2), copy, merge, use, begin, end);
  }
  for_each_union(windows.subspan(windows.size() / 2), shared, merge, use, begin, end);
}

}  // namespace weir::sketch
