// Bytes in order: from a file or a pipe, or decoded from another stream.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "input/io/byte_source.hpp"
#include "input/io/control.hpp"
#include "input/text/errors.hpp"

namespace weir::input {

class ByteStream {
 public:
  ByteStream() = default;
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
  virtual ~ByteStream() = default;

  /// Waits for at least one byte, and returns 0 only at the end.
  std::size_t read(std::span<char> out);
  /// The next bytes, without taking them: at least `size`, unless the stream ends or is stopped
  /// first or, with `or_line`, a line ends and nothing more has arrived.
  std::string_view peek(std::size_t size, bool or_line = false);
  /// As peek() with `or_line`, but binary data, which has no lines, is not waited for either.
  std::string_view peek_head(std::size_t size);
  /// Takes bytes that peek() has shown.
  void skip(std::size_t size) { peeked_from_ += size; }
  /// Whether peek() has shown all that is left.
  [[nodiscard]] bool peeked_to_end() const { return ended_; }
  /// Whether a read would return at once.
  [[nodiscard]] virtual bool is_ready() const = 0;

 protected:
  void forget_peeked();

 private:
  virtual std::size_t produce(std::span<char> out) = 0;
  /// Once one of `pauses` has arrived, does not wait for more.
  std::string_view peek_until(std::size_t size, std::string_view pauses);

  std::string peeked_;
  std::size_t peeked_from_ = 0;
  bool ended_ = false;
};

/// An input as it is stored.
class RawBytes final : public ByteStream {
 public:
  /// Owns the descriptor unless it is standard input.
  RawBytes(std::string name, int descriptor, const Control& control);
  RawBytes(std::string name, std::string_view content, const Control& control);
  RawBytes(std::string name, std::shared_ptr<ByteSource> source, const Control& control);
  ~RawBytes() override;

  /// For a regular file: its size when it was opened. Bytes appended since are not read.
  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }
  void set_size(std::uint64_t size) { size_ = size; }
  /// Reads on from the start of a range, as if the file ended with it.
  void narrow(std::uint64_t begin, std::uint64_t end);
  [[nodiscard]] const Control& control() const { return control_; }
  /// Whether few large reads are much better than many small ones.
  [[nodiscard]] bool is_fetched() const { return source_ != nullptr; }
  /// Fills `out`, on any thread; throws if the file has shrunk.
  void read_at(std::uint64_t offset, std::span<char> out);
  [[nodiscard]] std::uint64_t bytes_read() const { return read_.load(std::memory_order_relaxed); }
  [[nodiscard]] bool is_ready() const override { return wait(0); }
  /// Whether a read would return at once, now or within this time.
  [[nodiscard]] bool wait(int milliseconds) const;
  /// For a pipe: it holds bytes, and its writer has not finished.
  [[nodiscard]] bool may_block_its_writer() const;

 private:
  std::size_t produce(std::span<char> out) override;
  std::size_t produce_fetched(std::span<char> out);
  std::string fetch(std::uint64_t offset, std::size_t count);

  std::string name_;
  const Control& control_;
  int descriptor_ = -1;
  std::string_view content_;
  std::shared_ptr<ByteSource> source_;
  std::string fetched_;
  std::size_t fetched_from_ = 0;
  std::optional<std::uint64_t> size_;
  /// Where the input starts in the file, as standard input may have been read in part.
  std::uint64_t base_ = 0;
  std::uint64_t position_ = 0;
  std::atomic<std::uint64_t> read_ = 0;
};

}  // namespace weir::input
