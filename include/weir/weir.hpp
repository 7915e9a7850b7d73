// The whole library.
//
// Every sketch is a value type. Use one per thread and merge them; const calls may run together.
// Threads may share a Windowed, a Grouped or a RateLimiter.
// A sketch that has been moved from can only be assigned to or destroyed.
#pragma once

#include "weir/count_min.hpp"
#include "weir/distinct_sample.hpp"
#include "weir/foreign_hyperloglog.hpp"
#include "weir/graph.hpp"
#include "weir/heavy_hitters.hpp"
#include "weir/hyperloglog.hpp"
#include "weir/live/grouped.hpp"
#include "weir/live/rate_limiter.hpp"
#include "weir/live/sketch.hpp"
#include "weir/live/windowed.hpp"
#include "weir/overlap.hpp"
#include "weir/range_sketch.hpp"
#include "weir/saved.hpp"
#include "weir/ultraloglog.hpp"
#include "weir/version.hpp"
