// JSON that is not a record to a line, read as the JSON Lines that it is turned into on the way.
#pragma once

#include <string>

#include "input/io/decoders.hpp"

namespace weir::input {

/// The records one to a line and without spaces: the items of arrays, or objects one after another,
/// or with a `path` the items of the array there in each object. `name` is for messages.
/// One that `may_grow` may end anywhere.
StreamPointer json_records(StreamPointer values, std::string path, std::string name,
                           bool may_grow = false);

}  // namespace weir::input
