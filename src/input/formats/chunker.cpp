#include "input/formats/chunker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <thread>
#include <utility>

#include "input/formats/csv/edge_list_comments.hpp"
#include "input/text/errors.hpp"

namespace weir::input {
namespace {

using kernels::kTextPadding;

/// Room before a block for the unfinished record of the block before.
constexpr std::size_t kHeadroom = 16 << 10;

std::size_t block_bytes() {
  // A block and its batches stay in the second-level cache of most processors.
  constexpr std::size_t kUsual = 256 << 10;
  const char* const setting = std::getenv("WEIR_CHUNK_BYTES");
  if (setting == nullptr) return kUsual;
  return std::clamp<std::size_t>(std::strtoull(setting, nullptr, 10), 1, kMaxRecordBytes / 4);
}

/// A decompressor would stand idle while its next thread wakes, so a short wait is spent awake.
void lock_promptly(std::unique_lock<std::mutex>& lock) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(500);
  while (!lock.try_lock()) {
    if (std::chrono::steady_clock::now() > deadline) return lock.lock();
    std::this_thread::yield();
  }
}

std::string_view view(std::span<char> bytes) { return {bytes.data(), bytes.size()}; }

void add_flags(kernels::LineStats& line_stats, const kernels::LineStats& other) {
  line_stats.has_returns |= other.has_returns;
  line_stats.has_nuls |= other.has_nuls;
  line_stats.has_lone_returns |= other.has_lone_returns;
  line_stats.has_high_bytes |= other.has_high_bytes;
}

/// Ends a chunk with a line feed, and makes every line end one.
void unify_line_ends(Chunk& chunk) {
  std::span<char>& bytes = chunk.bytes;
  // The whole last run of returns, or the new line feed would pair up with one of them.
  for (std::size_t at = bytes.size(); at > 0 && bytes[at - 1] == '\r'; --at) bytes[at - 1] = '\n';
  if (!chunk.line_stats.has_lone_returns) return;
  for (std::size_t at = 0; at + 1 < bytes.size(); ++at) {
    if (bytes[at] == '\r' && bytes[at + 1] != '\n') bytes[at] = '\n';
  }
}

/// The padding has room for the line end that a last record may lack.
std::span<char> terminated(std::span<char> bytes) {
  if (bytes.empty() || bytes.back() == '\n' || bytes.back() == '\r') return bytes;
  bytes = {bytes.data(), bytes.size() + 1};
  bytes.back() = '\n';
  return bytes;
}

}  // namespace

std::uint64_t count_line_ends(std::string_view text) {
  std::uint64_t count = 0;
  for (const char& byte : text) {
    count += byte == '\n' || (byte == '\r' && (&byte)[1] != '\n') ? 1 : 0;
  }
  return count;
}

std::uint64_t Chunk::line_of(const char* byte) const {
  return byte >= landmark ? landmark_line + count_line_ends({landmark, byte})
                          : landmark_line - count_line_ends({byte, landmark});
}

std::span<char> ChunkBuffer::prepare(std::size_t size) {
  constexpr std::size_t kAlignment = 64;
  oversized_ = {};
  oversized_.shrink_to_fit();
  usual_.resize(std::max(usual_.size(), kHeadroom + size + 2 * kAlignment + kTextPadding));
  char* const start = usual_.data() + kHeadroom + kAlignment;
  return {start - reinterpret_cast<std::uintptr_t>(start) % kAlignment, size};
}

std::span<char> ChunkBuffer::prepend(std::string_view front, std::span<char> block) {
  const std::size_t size = front.size() + block.size();
  char* start = nullptr;
  if (front.size() < kHeadroom) {
    start = block.data() - front.size();
  } else {
    oversized_.resize(size + 2 + kTextPadding);
    start = oversized_.data() + 1;
    std::ranges::copy(block, start + front.size());
  }
  std::ranges::copy(front, start);
  return {start, size};
}

Chunk ChunkBuffer::copy(std::string_view text) {
  const std::span<char> room = prepare(text.size());
  std::ranges::copy(text, room.begin());
  Chunk chunk{.bytes = terminated(room), .landmark = room.data()};
  chunk.line_stats = kernels::scan_line_ends(chunk.text());
  unify_line_ends(chunk);
  return chunk;
}

Chunker::Chunker(std::string name, RecordBoundary boundary, std::shared_ptr<ByteStream> stream,
                 RawBytes* file, const Bookmark& from, Resumption* resumption)
    : name_(std::move(name)),
      boundary_(std::move(boundary)),
      stream_(std::move(stream)),
      file_(file),
      resumption_(resumption),
      block_bytes_(block_bytes()),
      offset_(from.offset),
      context_(from.context),
      is_mid_line_(from.is_mid_line),
      line_(from.line),
      joined_(from.offset) {}

std::optional<Chunk> Chunker::next(ChunkBuffer& buffer) {
  std::optional<Block> block = claim(buffer);
  if (!block) return std::nullopt;

  // Whatever goes wrong, the turn must pass on.
  std::exception_ptr failure;
  try {
    examine(*block, buffer);
  } catch (...) {
    failure = std::current_exception();
  }
  for (std::uint32_t turn = 0; (turn = turn_.load(std::memory_order_acquire)) != block->ticket;) {
    turn_.wait(turn, std::memory_order_acquire);
  }
  std::optional<Chunk> chunk;
  try {
    if (!failure && !abandoned_) chunk = join(*block, buffer);
    if (chunk && boundary_.follow != nullptr) {
      chunk->context = context_;
      boundary_.follow(chunk->text(), context_);
    }
    if (chunk && block->is_last && resumption_ != nullptr) leave_bookmark();
  } catch (...) {
    failure = std::current_exception();
  }
  abandoned_ = !chunk;
  turn_.store(block->ticket + 1);
  turn_.notify_all();

  if (failure) std::rethrow_exception(failure);
  // Quotes may protect a return.
  if (chunk && !boundary_.csv) unify_line_ends(*chunk);
  return chunk;
}

std::optional<Chunker::Block> Chunker::claim(ChunkBuffer& buffer) {
  std::unique_lock lock(claiming_, std::try_to_lock);
  if (!lock) {
    const std::scoped_lock next(next_to_claim_);
    lock_promptly(lock);
  }
  if (std::exchange(exhausted_, true)) return std::nullopt;
  Block block;
  if (file_ != nullptr) {
    // Blocks after the first start at round offsets: some processors copy four times slower
    // between addresses that are nearly, but not quite, aligned alike.
    block.bytes =
        buffer.prepare(std::min(block_bytes_ - offset_ % block_bytes_, *file_->size() - offset_));
    block.offset = std::exchange(offset_, offset_ + block.bytes.size());
    block.is_last = offset_ == *file_->size();
  } else {
    block.bytes = buffer.prepare(block_bytes_);
    try {
      block.bytes = block.bytes.first(stream_->read(block.bytes));
    } catch (const Stopped&) {
      return std::nullopt;
    }
    block.is_last = block.bytes.empty();
    block.is_pause = boundary_.yields_at_pauses && !stream_->is_ready();
  }
  block.is_end = block.is_last && (resumption_ == nullptr || !resumption_->may_grow);
  block.ticket = tickets_++;
  exhausted_ = block.is_last;
  return block;
}

void Chunker::examine(Block& block, ChunkBuffer& buffer) const {
  if (file_ != nullptr) file_->read_at(block.offset, block.bytes);
  const std::string_view text = view(block.bytes);
  // Guess that the first line feed ends a record of CSV, which join() can check cheaply.
  if (boundary_.csv && !block.is_end) block.assumed_end = text.find('\n') + 1;
  if (block.assumed_end != 0) {
    kernels::CsvMarks& marks = buffer.block_marks;
    kernels::mark_csv(text.substr(block.assumed_end), *boundary_.csv, false, marks);
    block.cut = block.assumed_end + marks.complete;
    block.line_stats = kernels::scan_line_ends(text.substr(0, block.assumed_end));
    block.line_stats.line_ends += marks.line_stats.line_ends;
    return add_flags(block.line_stats, marks.line_stats);
  }

  block.line_stats = kernels::scan_line_ends(text);
  if (block.is_end || boundary_.csv) return;
  if (block.line_stats.line_ends != 0) {
    const std::size_t known = text.size() - (text.back() == '\r' ? 1 : 0);
    block.cut = (block.line_stats.has_lone_returns ? text.find_last_of("\r\n", known - 1)
                                                   : text.rfind('\n')) +
                1;
  } else if (boundary_.at_spaces && text.find(' ') != std::string_view::npos) {
    block.cut = text.rfind(' ') + 1;
  }
}

Chunk Chunker::join(Block& block, ChunkBuffer& buffer) {
  const std::string_view text = view(block.bytes);
  joined_ += text.size();
  if (!text.empty()) is_mid_line_ = text.back() != '\n' && text.back() != '\r';
  const bool after_lone_return =
      carry_.ends_with('\r') && !text.starts_with('\n') && (block.is_end || !text.empty());
  if (after_lone_return) {
    ++line_;
    carry_stats_.has_lone_returns = true;
    if (!block.cut && !boundary_.csv) block.cut = 0;
  }
  Chunk chunk{.line_stats = block.line_stats, .landmark_line = line_};
  add_flags(chunk.line_stats, carry_stats_);
  line_ += block.line_stats.line_ends;

  const bool stays_in_quotes =
      carry_in_quotes_ && text.find(*boundary_.csv->quote) == std::string_view::npos;
  const bool may_end_record =
      boundary_.csv ? (block.line_stats.line_ends != 0 || after_lone_return) && !stays_in_quotes
                    : block.cut.has_value() || (block.is_last && boundary_.whole_records);
  if (!may_end_record && !block.is_end) {
    carry_in_quotes_ = stays_in_quotes;
    carry_ += text;
    carry_stats_ = chunk.line_stats;
    check_length(carry_, line_);
    return {};
  }

  const std::size_t front = carry_.size();
  std::span<char> all = buffer.prepend(carry_, block.bytes);
  if (block.is_end) all = terminated(all);
  if (boundary_.csv && boundary_.csv_comments &&
      blank_comments(all, *boundary_.csv, buffer.front_marks)) {
    block.cut.reset();  // It was found with the comments' quotes.
  }
  chunk.landmark = all.data() + front;
  std::size_t cut = block.is_end ? all.size() : front + block.cut.value_or(0);
  carry_in_quotes_ = false;
  if (boundary_.csv && !block.is_end) {
    const auto complete_in = [&](std::size_t size) {
      kernels::mark_csv(view(all.first(size)), *boundary_.csv, false, buffer.front_marks);
      return buffer.front_marks.complete;
    };
    if (!block.cut || complete_in(front + block.assumed_end) != front + block.assumed_end) {
      cut = complete_in(all.size());
      carry_in_quotes_ = buffer.front_marks.ends_in_quotes;
    } else {
      chunk.marks = &buffer.block_marks;
      chunk.marked_from = front + block.assumed_end;
    }
  }
  if (boundary_.csv && block.is_last && boundary_.is_cut_short) {
    kernels::mark_csv(view(all), *boundary_.csv, true, buffer.front_marks);
    if (buffer.front_marks.complete != all.size())
      throw CutInCell(fmt::format("{} cannot be divided, as its cells have line breaks", name_));
  }
  if (boundary_.whole_records && !block.is_end) {
    if (!block.cut) cut = view(all).rfind('\n') + 1;
    if (!block.is_pause && (!block.is_last || boundary_.waits_at_end))
      cut = boundary_.whole_records(view(all.first(cut)));
  }
  if (all.size() > kMaxRecordBytes) {
    const std::size_t end = std::min(view(all).find_first_of("\r\n", front), all.size());
    check_length(view(all.first(cut == 0 ? all.size() : end)),
                 cut == 0 ? line_ : chunk.landmark_line);
  }
  carry_ = view(all.subspan(cut));
  carry_stats_ = cut >= front ? block.line_stats : chunk.line_stats;
  chunk.bytes = all.first(cut);
  return chunk;
}

void Chunker::leave_bookmark() {
  const std::string_view rest =
      std::string_view(carry_).substr(0, carry_.find_last_not_of('\r') + 1);
  resumption_->to = {joined_ - carry_.size(), line_ - count_line_ends(rest), context_,
                     !carry_.empty(), is_mid_line_ && carry_.empty()};
}

void Chunker::check_length(std::string_view record, std::uint64_t last_line) const {
  if (record.ends_with('\r')) record.remove_suffix(1);
  if (record.size() <= kMaxRecordBytes) return;
  const std::uint64_t lines = count_line_ends(record);
  throw InputError(fmt::format("{}:{}: the record is longer than the limit of 64 MiB{}", name_,
                               last_line - lines,
                               lines != 0 ? "; a quote in it is probably never closed; if quotes "
                                            "mean nothing here, use --quote none"
                                          : ""));
}

}  // namespace weir::input
