// Not part of the API: the sketches that Windowed and Grouped take, and what is added to them.
#pragma once

#include <concepts>
#include <type_traits>

#include "weir/count_min.hpp"
#include "weir/distinct_sample.hpp"
#include "weir/heavy_hitters.hpp"
#include "weir/range_sketch.hpp"
#include "weir/ultraloglog.hpp"

namespace weir::live {
class GroupedState;
class WindowedState;
}  // namespace weir::live

namespace weir::detail {

template <class S>
inline constexpr bool kHasWeights =
    std::same_as<S, CountMin> || std::same_as<S, HeavyHitters> || std::same_as<S, RangeSketch>;

template <class S>
inline constexpr bool kIsMergeable =
    kHasWeights<S> || std::same_as<S, HyperLogLog> || std::same_as<S, UltraLogLog> ||
    std::same_as<S, DistinctSample>;

template <class S>
using Item = std::conditional_t<std::same_as<S, RangeSketch>, RangeSketch::Value, Key>;

}  // namespace weir::detail
