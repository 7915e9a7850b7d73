// What the flags of `stats` ask for: the states to keep, and the terms to work out from them.
#pragma once

#include "commands/stats/terms.hpp"

namespace weir::engine {

struct StatsQuery {
  /// Throws InvalidArgument, or if a saved input lacks a measure MismatchError.
  StatsQuery(Plan& plan, const Request& request);

  Query query;
  std::vector<Term> terms;
  /// The columns of the answer, and the term of each.
  std::vector<std::string> names;
  std::vector<std::size_t> shown;
  std::size_t sorted_by = 0;
  /// The term for each of the fields of --having.
  std::vector<std::size_t> tested;
};

/// The query that keeps all that the saved tables have, or if there are none these measures.
Query table_query(Plan& plan, const Request& request, std::vector<MeasureSpec> measures = {});

/// Each as the measure that is named after it, such as "count, sum(ms) where status = 200".
std::string list_states(std::span<const MeasureSpec> states);

}  // namespace weir::engine
