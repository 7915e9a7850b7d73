// Where the records of a JSON text are, as its first value shows.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "input/formats/schema.hpp"

namespace weir::input {

struct JsonArrangement {
  /// What json_records() takes. Nothing for JSON Lines, and for what is no JSON.
  std::optional<std::string> path;
  std::vector<std::string> notes;
};

/// Looks at the start of a stream, in place of the sample's text.
JsonArrangement find_json_arrangement(ByteStream& stream, const Sample& asked);

}  // namespace weir::input
