// Answers from the states of a SketchMeasure. A short list gives them without a sketch.
#pragma once

#include <functional>

#include "engine/kinds/range.hpp"
#include "engine/measures/functions.hpp"
#include "engine/measures/sketch_measure.hpp"
#include "sketch/window.hpp"

namespace weir::engine {

/// A group's rows, in order of period.
using GroupRows = std::span<const Row* const>;

/// Its windows of `length` periods that end from `first` to `last`.
std::vector<sketch::Window> windows_of(GroupRows rows, std::int64_t length, std::int64_t first,
                                       std::int64_t last);

/// Calls use(window, row) with the union of one measure's states in each.
void for_each_window(const Measure& measure, GroupRows rows,
                     std::span<const sketch::Window> windows, const MemoryBudget& budget,
                     const std::function<void(const sketch::Window&, const Row&)>& use);

// For a measure of range sketches.
void with_quantiles(const Measure& measure, const Row& row,
                    const std::function<void(const Quantiles&)>& use);
/// As for_each_window(), but far faster over many windows.
void for_each_window_of_quantiles(
    const Measure& measure, GroupRows rows, std::span<const sketch::Window> windows,
    const MemoryBudget& budget,
    const std::function<void(const sketch::Window&, const Quantiles&)>& use);

}  // namespace weir::engine
