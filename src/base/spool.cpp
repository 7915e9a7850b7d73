#include "base/spool.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "base/file_error.hpp"

namespace weir::base {

StoredBytes StoredBytes::of(std::vector<std::uint8_t> bytes) {
  const auto held = std::make_shared<const std::vector<std::uint8_t>>(std::move(bytes));
  return {held->size(), [held](std::uint64_t offset, std::size_t count, auto& /*buffer*/) {
            return Bytes(*held).subspan(offset, count);
          }};
}

void StoredBytes::copy(std::uint64_t begin, std::uint64_t end, const Sink& sink) const {
  constexpr std::uint64_t kPiece = 256 << 10;
  std::vector<std::uint8_t> buffer;
  for (; begin < end; begin += kPiece) sink(read(begin, std::min(kPiece, end - begin), buffer));
}

std::string temporary_folder() {
  const char* const setting = std::getenv("TMPDIR");
  return setting != nullptr && *setting != '\0' ? setting : "/tmp";
}

int open_temporary() {
#ifdef O_TMPFILE
  const int unnamed = open(temporary_folder().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
  if (unnamed >= 0) return unnamed;
#endif
  std::string path = temporary_folder() + "/weir-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor >= 0) unlink(path.c_str());
  return descriptor;
}

void Spool::append(Bytes bytes) {
  size_ += bytes.size();
  if (size_ <= most_in_memory_) {
    held_.insert(held_.end(), bytes.begin(), bytes.end());
    return;
  }
  if (!file_) file_ = std::make_shared<Descriptor>(open_temporary());
  if (file_->get() < 0 || !write_all(file_->get(), std::exchange(held_, {})) ||
      !write_all(file_->get(), bytes)) {
    const int cause = errno;
    throw FileError("put what does not fit in memory into a temporary file in",
                    temporary_folder() + " (set TMPDIR, or raise --memory)", cause);
  }
}

StoredBytes Spool::finish() {
  if (!file_) return StoredBytes::of(std::move(held_));
  return {size_, [file = file_](std::uint64_t offset, std::size_t count, auto& buffer) {
            buffer.resize(count);
            for (std::size_t done = 0; done < count;) {
              const ssize_t got = pread(file->get(), &buffer[done], count - done, offset + done);
              const int cause = got == 0 ? EIO : errno;
              if (got <= 0 && cause != EINTR)
                throw FileError("read a temporary file in", temporary_folder(), cause);
              done += std::max<ssize_t>(got, 0);
            }
            return Bytes(buffer);
          }};
}

}  // namespace weir::base
