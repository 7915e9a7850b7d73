// The lines of a file that go with a range of its bytes, or follow a bookmark.
#pragma once

#include <cstdint>

#include "input/columns/column_source.hpp"
#include "input/io/byte_stream.hpp"
#include "input/io/resumption.hpp"

namespace weir::input {

/// The bytes of the lines that start in the range, where the first line starts at `first`.
ByteRange whole_lines(RawBytes& file, ByteRange range, std::uint64_t first);

/// Moves a stream that is at `offset` on to a bookmark, and past the rest of a line that was read
/// without it. `file` is given if it is the stream itself. Returns where that is.
Bookmark skip_to(Bookmark bookmark, ByteStream& stream, std::uint64_t offset, RawBytes* file);

}  // namespace weir::input
