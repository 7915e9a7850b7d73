// Cuts an input into chunks of whole records, for several threads at once.
//
// Each thread reads a block and looks for its last record end. Then, in the order of the blocks,
// each takes over the unfinished record of the block before and leaves its own.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "input/io/byte_stream.hpp"
#include "input/io/resumption.hpp"
#include "input/text/limits.hpp"
#include "kernels/text.hpp"

namespace weir::input {

/// Text that ends with a line feed (or a space for words, a return for CSV), with room around it
/// for the kernels.
struct Chunk {
  std::span<char> bytes;
  kernels::LineStats line_stats;
  /// A byte in the chunk or just after it, and the number of its line.
  const char* landmark = nullptr;
  std::uint64_t landmark_line = 1;
  /// What RecordBoundary::follow has kept of the records before these.
  std::string context;
  /// For CSV, if the search for the last record end has marked the bytes from a record on.
  const kernels::CsvMarks* marks = nullptr;
  std::size_t marked_from = 0;

  [[nodiscard]] std::string_view text() const { return {bytes.data(), bytes.size()}; }
  [[nodiscard]] std::uint64_t line_of(const char* byte) const;
  [[nodiscard]] kernels::Splitter splitter() const {
    return {.text = text(),
            .strip_returns = line_stats.has_returns,
            .typical_size = bytes.size() / (line_stats.line_ends + 1)};
  }
};

/// Line feeds and lone carriage returns; the byte after the text must be readable.
std::uint64_t count_line_ends(std::string_view text);

/// A thread's room for a chunk.
class ChunkBuffer {
 public:
  /// Room for `size` bytes, which may be overwritten until the next call.
  std::span<char> prepare(std::size_t size);
  /// Puts `front` before a block from prepare(), moving both if need be.
  std::span<char> prepend(std::string_view front, std::span<char> block);
  /// A chunk that is a copy of whole records.
  Chunk copy(std::string_view text);

  kernels::CsvMarks block_marks;
  kernels::CsvMarks front_marks;

 private:
  std::string usual_;
  std::string oversized_;
};

struct RecordBoundary {
  /// For CSV, whose records may have line ends in quotes.
  std::optional<kernels::CsvSyntax> csv;
  /// For words, where a line may be of any length.
  bool at_spaces = false;
  /// For CSV with comment lines, which arrive as blank ones.
  bool csv_comments = false;
  /// For formats in which a line changes how later ones are read. Sees each chunk, in order.
  void (*follow)(std::string_view records, std::string& context) = nullptr;
  /// The file goes on after a line feed that is only assumed to end a record.
  bool is_cut_short = false;
};

class Chunker {
 public:
  /// Reads `file` from the bookmark on, in parallel, if it is given; otherwise the rest of
  /// `stream`. A `resumption` is told where the last record ended.
  Chunker(std::string name, RecordBoundary boundary, std::shared_ptr<ByteStream> stream,
          RawBytes* file, const Bookmark& from, Resumption* resumption = nullptr);

  /// Nothing at the end of the input. A chunk may be empty.
  std::optional<Chunk> next(ChunkBuffer& buffer);

 private:
  struct Block {
    std::span<char> bytes;
    std::uint64_t offset = 0;
    std::uint32_t ticket = 0;
    bool is_last = false;
    /// It is the last, and no more will ever come.
    bool is_end = false;
    kernels::LineStats line_stats;
    /// The size of its whole records, if it has an end of one.
    std::optional<std::size_t> cut;
    /// For CSV, the cut holds if a record ends with this many bytes.
    std::size_t assumed_end = 0;
  };

  std::optional<Block> claim(ChunkBuffer& buffer);
  void examine(Block& block, ChunkBuffer& buffer) const;
  Chunk join(Block& block, ChunkBuffer& buffer);
  void leave_bookmark();
  void check_length(std::string_view record, std::uint64_t last_line) const;

  std::string name_;
  RecordBoundary boundary_;
  std::shared_ptr<ByteStream> stream_;
  RawBytes* file_;
  Resumption* resumption_;
  std::size_t block_bytes_;

  /// Held by the one thread that stays awake for claiming_.
  std::mutex next_to_claim_;
  std::mutex claiming_;
  std::uint64_t offset_;
  std::uint32_t tickets_ = 0;
  bool exhausted_ = false;

  // These belong to the thread whose turn it is.
  std::atomic<std::uint32_t> turn_ = 0;
  std::string context_;
  std::string carry_;
  kernels::LineStats carry_stats_;
  bool carry_in_quotes_ = false;
  bool is_mid_line_;
  bool abandoned_ = false;
  std::uint64_t line_;
  /// Of the end of the latest block.
  std::uint64_t joined_;
};

}  // namespace weir::input
