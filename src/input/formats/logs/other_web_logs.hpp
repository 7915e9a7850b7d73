// The other layouts that the format `log` reads.
#pragma once

#include "input/formats/schema.hpp"

namespace weir::input::web {

/// The layout that --log-format gives.
Schema bind_custom_log(const Sample& sample);

/// Those in the table of layouts.cpp.
bool has_known_layout(const Sample& sample);
Schema bind_known_layout(const Sample& sample);
/// Whether it is a flow log under a line of names.
bool has_flow_header(const Sample& sample);

}  // namespace weir::input::web
