#include "input/columns/lists.hpp"

namespace weir::input {

void append_item(std::string_view item, std::string& list) {
  if (item.empty()) return;
  if (list.empty()) {
    list += '[';
  } else {
    list.back() = ',';
  }
  list += '"';
  for (const char byte : item) {
    if (byte == '"' || byte == '\\') list += '\\';
    list += byte;
  }
  list += "\"]";
}

const char* ListReader::read(std::string_view cell, Arena& scratch,
                             std::vector<std::string_view>& items) {
  if (!cell.starts_with('[')) {
    if (!cell.empty()) items.push_back(cell);
    return nullptr;
  }
  padded_.assign(cell).append(kernels::kTextPadding, '\n');
  const std::string_view text(padded_.data(), cell.size());
  json_.start(text);
  json_.enter(text);
  const std::size_t before = items.size();
  json_.for_each_member(1, scratch, [&](std::string_view /*number*/) {
    const std::string_view item = json_.value(1, scratch);
    if (!item.empty()) items.push_back(scratch.copy(item));
    return true;
  });
  json_.expect_end();
  if (json_.fault() != nullptr) items.resize(before);
  return json_.fault();
}

}  // namespace weir::input
