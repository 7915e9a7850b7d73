// Logs that come wrapped: each record is a field of another, as Docker and syslog write them.
#pragma once

#include <optional>

#include "input/formats/schema.hpp"

namespace weir::input {

/// Nothing if the lines have no envelope, or the fields that are asked for can be read with it on.
std::optional<Schema> bind_envelope(const Sample& sample);

}  // namespace weir::input
