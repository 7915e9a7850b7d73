#include "input/io/byte_stream.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "input/text/errors.hpp"

namespace weir::input {

std::size_t ByteStream::read(std::span<char> out) {
  if (peeked_from_ == peeked_.size()) return ended_ ? 0 : produce(out);
  const std::size_t size = peeked_.copy(out.data(), out.size(), peeked_from_);
  peeked_from_ += size;
  return size;
}

std::string_view ByteStream::peek(std::size_t size, bool or_line) {
  return peek_until(size, or_line ? "\r\n" : "");
}

std::string_view ByteStream::peek_head(std::size_t size) {
  using namespace std::string_view_literals;
  return peek_until(size, "\r\n\0"sv);
}

void ByteStream::forget_peeked() {
  peeked_.clear();
  peeked_from_ = 0;
  ended_ = false;
}

std::string_view ByteStream::peek_until(std::size_t size, std::string_view pauses) {
  constexpr std::size_t kLargestStep = 1 << 20;
  peeked_.erase(0, std::exchange(peeked_from_, 0));
  while (peeked_.size() < size && !ended_) {
    if (!pauses.empty() && !is_ready() && peeked_.find_first_of(pauses) != std::string::npos) break;
    const std::size_t held = peeked_.size();
    peeked_.resize(std::min(size, held + kLargestStep));
    try {
      peeked_.resize(held + produce(std::span(peeked_).subspan(held)));
    } catch (const Stopped&) {
      peeked_.resize(held);
      break;
    }
    ended_ = peeked_.size() == held;
  }
  return peeked_;
}

RawBytes::RawBytes(std::string name, int descriptor, const Control& control)
    : name_(std::move(name)), control_(control), descriptor_(descriptor) {
  struct stat status{};
  if (fstat(descriptor, &status) != 0) return;
  // Files that the kernel makes up as they are read have a false size, and no blocks.
  constexpr off_t kPage = 4096;
  if (S_ISREG(status.st_mode) && (status.st_blocks != 0 || status.st_size > kPage)) {
    base_ = std::clamp<off_t>(lseek(descriptor, 0, SEEK_CUR), 0, status.st_size);
    size_ = status.st_size - base_;
    modified_ = status.st_mtime;
  }
#ifdef F_SETPIPE_SZ
  // A larger pipe means fewer switches between its writer and us. A refusal costs only speed.
  if (S_ISFIFO(status.st_mode)) fcntl(descriptor, F_SETPIPE_SZ, 1 << 20);
#endif
}

RawBytes::RawBytes(std::string name, std::string_view content, const Control& control)
    : name_(std::move(name)), control_(control), content_(content), size_(content.size()) {}

RawBytes::RawBytes(std::string name, std::shared_ptr<ByteSource> source, const Control& control)
    : name_(std::move(name)),
      control_(control),
      source_(std::move(source)),
      size_(source_->size()) {}

RawBytes::~RawBytes() {
  if (descriptor_ > STDIN_FILENO) close(descriptor_);
}

void RawBytes::narrow(std::uint64_t begin, std::uint64_t end) {
  forget_peeked();
  fetched_.clear();
  fetched_from_ = 0;
  position_ = begin;
  size_ = end;
}

std::string RawBytes::fetch(std::uint64_t offset, std::size_t count) {
  std::string bytes = count != 0 ? source_->read(offset, count) : std::string();
  if (size_ && bytes.size() != count) {
    throw InputError(fmt::format("{} changed while it was being read: it gave {} bytes for {}",
                                 name_, bytes.size(), count));
  }
  read_.fetch_add(bytes.size(), std::memory_order_relaxed);
  return bytes;
}

void RawBytes::read_at(std::uint64_t offset, std::span<char> out) {
  if (source_) {
    fetch(offset, out.size()).copy(out.data(), out.size());
    return;
  }
  read_.fetch_add(out.size(), std::memory_order_relaxed);
  if (descriptor_ < 0) {
    content_.copy(out.data(), out.size(), offset);
    return;
  }
  while (!out.empty()) {
    const ssize_t got = pread(descriptor_, out.data(), out.size(), base_ + offset);
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) throw FileError("read", name_, errno);
    if (got == 0) {
      throw InputError(fmt::format("{} shrank while it was being read; read a copy of it", name_));
    }
    out = out.subspan(got);
    offset += got;
  }
}

bool RawBytes::wait(int milliseconds) const {
  pollfd watched{.fd = descriptor_, .events = POLLIN};
  return size_ || source_ || poll(&watched, 1, milliseconds) > 0;
}

bool RawBytes::may_block_its_writer() const {
  pollfd watched{.fd = descriptor_, .events = POLLIN};
  return poll(&watched, 1, 0) > 0 && watched.revents == POLLIN;
}

std::size_t RawBytes::produce_fetched(std::span<char> out) {
  if (fetched_from_ == fetched_.size()) {
    // Requests start small, as a look at the head may be all that is wanted.
    const std::uint64_t count =
        std::clamp<std::uint64_t>(8 * bytes_read(), 128 << 10, ByteSource::kLargeRead);
    fetched_ = fetch(position_, size_ ? std::min(count, *size_ - position_) : count);
    fetched_from_ = 0;
    position_ += fetched_.size();
  }
  const std::size_t size = fetched_.copy(out.data(), out.size(), fetched_from_);
  fetched_from_ += size;
  return size;
}

std::size_t RawBytes::produce(std::span<char> out) {
  if (source_) return produce_fetched(out);
  if (size_) {
    out = out.first(std::min<std::uint64_t>(out.size(), *size_ - position_));
    read_at(position_, out);
    position_ += out.size();
    return out.size();
  }
  constexpr int kPatienceMilliseconds = 50;
  while (!control_.stop) {
    if (!wait(kPatienceMilliseconds)) continue;
    const ssize_t got = ::read(descriptor_, out.data(), out.size());
    if (got < 0 && errno != EINTR && errno != EAGAIN) throw FileError("read", name_, errno);
    // Ctrl-C ends the writer too, perhaps in the middle of a line.
    if (got < 0 || (got == 0 && control_.stop)) continue;
    read_.fetch_add(got, std::memory_order_relaxed);
    return got;
  }
  throw Stopped();
}

}  // namespace weir::input
