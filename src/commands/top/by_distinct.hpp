// `top --distinct`: the keys with the most different values of another field.
#pragma once

#include "engine/plan.hpp"

namespace weir::engine {

void ask_top_distinct(Plan& plan, const Request& request);

}  // namespace weir::engine
