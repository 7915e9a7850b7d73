// Composite keys: each part is its length as a varint, then its bytes.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "input/arena.hpp"

namespace weir::jobs {

/// A single part stands for itself. Empty if every part is.
std::string_view join_parts(std::span<const std::string_view> parts, input::Arena& scratch);
/// Bytes that are not a composite key come back as one part.
std::vector<std::string_view> split_parts(std::string_view key);

}  // namespace weir::jobs
