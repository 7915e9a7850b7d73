// A list in a cell is the text of a JSON array, whichever format it comes from.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "input/text/json_cursor.hpp"

namespace weir::input {

/// Adds an item to a list, which starts as the empty text. An empty item is left out.
void append_item(std::string_view item, std::string& list);

class ListReader {
 public:
  /// Adds the items that are not missing; a cell that is no array is its only one. Returns what is
  /// wrong with the array, or null.
  const char* read(std::string_view cell, Arena& scratch, std::vector<std::string_view>& items);

 private:
  std::string padded_;
  JsonCursor json_;
};

}  // namespace weir::input
