// The heaviest values and networks, found by descending into ranges that are heavy themselves.
#pragma once

#include <cstddef>

#include "sketch/range/survey.hpp"

namespace weir::sketch {

RangeSketch::Ranking heaviest_values(const Survey& survey, std::size_t k);
RangeSketch::Ranking values_above(const Survey& survey, double share);
RangeSketch::Prefixes networks_above(const Survey& survey, double share);

}  // namespace weir::sketch
