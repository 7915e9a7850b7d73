#include "input/formats/line_range.hpp"

#include <algorithm>
#include <string>

namespace weir::input {

ByteRange whole_lines(RawBytes& file, ByteRange range, std::uint64_t first) {
  const std::uint64_t size = *file.size();
  const auto next_start = [&](std::uint64_t offset) {
    if (offset <= first) return first;
    std::string block;
    for (std::uint64_t at = offset - 1; at < size; at += block.size()) {
      block.resize(std::min(
          {16 * block.size() + 4096, ByteSource::kLargeRead, static_cast<std::size_t>(size - at)}));
      file.read_at(at, block);
      if (const std::size_t end = block.find('\n'); end != std::string::npos) return at + end + 1;
    }
    return size;
  };
  return {next_start(range.begin), next_start(std::max(range.begin, range.end))};
}

Bookmark skip_to(Bookmark bookmark, ByteStream& stream, std::uint64_t offset, RawBytes* file) {
  constexpr std::size_t kStep = 256 << 10;
  if (file != nullptr)
    file->narrow(offset = std::min(bookmark.offset, *file->size()), *file->size());
  while (offset < bookmark.offset || bookmark.is_mid_line) {
    const std::string_view text = stream.peek(kStep);
    if (text.empty()) break;
    std::size_t size = std::min<std::uint64_t>(text.size(), bookmark.offset - offset);
    if (size == 0) {
      bookmark.is_mid_line = text.find('\n') == text.npos;
      bookmark.offset += size = bookmark.is_mid_line ? text.size() : text.find('\n') + 1;
    }
    stream.skip(size);
    offset += size;
  }
  bookmark.offset = offset;
  return bookmark;
}

}  // namespace weir::input
