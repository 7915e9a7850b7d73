// The codes with which programs colour their output on a terminal.
#pragma once

#include <string>
#include <string_view>

#include "input/formats/schema.hpp"

namespace weir::input {

bool has_colours(std::string_view text);
std::string without_colours(std::string_view text);
/// Makes a schema that was found for lines without the codes read those that have them.
void pass_over_colours(Schema& schema);
/// The size of as many of some lines as the same without their codes has in its first `size` bytes.
std::size_t size_with_colours(std::string_view coloured, std::string_view plain, std::size_t size);

}  // namespace weir::input
