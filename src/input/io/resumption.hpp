// Reading a text on from where an earlier reading of it ended.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace weir::input {

class ByteStream;
class RawBytes;

/// The end of the last record that was read.
struct Bookmark {
  /// In the text as its parser gets it: decompressed, and in UTF-8.
  std::uint64_t offset = 0;
  std::uint64_t line = 1;
  /// What RecordBoundary::follow has kept.
  std::string context;
  /// An unfinished record follows, and was left for later.
  bool has_rest = false;
  /// The last line was read although it had no end, so what comes of it later is no new record.
  bool is_mid_line = false;
};

struct Resumption {
  /// The very bytes that were examined, whatever has the file's name by now.
  std::function<std::shared_ptr<RawBytes>()> open;
  /// If set, it wraps them once they are decompressed.
  std::function<std::shared_ptr<ByteStream>(std::shared_ptr<ByteStream>)> watch;
  /// Then a last record without its end is left for later.
  bool may_grow = false;
  std::optional<Bookmark> from;
  /// Set by a reader of text: as it opens the file, and again at the end.
  std::optional<Bookmark> to;
};

}  // namespace weir::input
