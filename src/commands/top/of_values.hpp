// `top` on a range sketch.
#pragma once

#include <algorithm>
#include "engine/plan.hpp"
#include "input/values/decimal.hpp"
#include "sketch/checks.hpp"

namespace weir::engine {

/// Whether `top` needs ranges: for --prefixes, for a saved RangeSketch, or because weights on
/// integers or addresses may delete.
bool top_needs_ranges(const Request& request, const Inputs& inputs);
void ask_top_values(Plan& plan, const Request& request);

/// With --alert, leaves only the rows that certainly have --share of the total, and --min-count.
template <class Ranking>
void keep_alerts(const Request& request, std::int64_t total, int decimals, Ranking& ranking) {
  if (!request.alert) return;
  std::int64_t least = 0;
  if (__builtin_mul_overflow(request.min_count.value_or(0), input::numerals::kPowersOfTen[decimals],
                             &least))
    least = std::numeric_limits<std::int64_t>::max();
  least = std::max<std::int64_t>(
      {1, least, sketch::share_of(*request.share, std::max<std::int64_t>(total, 0))});
  if (std::erase_if(ranking.rows, [least](const auto& row) { return row.count.lower < least; }) !=
      0)
    ranking.proven = false;
}

}  // namespace weir::engine
