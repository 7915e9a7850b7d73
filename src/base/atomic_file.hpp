// A file is replaced whole or not at all.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <utility>

namespace weir::base {

using Bytes = std::span<const std::uint8_t>;

/// Takes bytes, a piece at a time.
using Sink = std::function<void(Bytes)>;

/// An open file, or -1.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&&) = delete;
  /// Leaves errno as it is.
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

/// False, with errno set, on failure.
bool write_all(int descriptor, Bytes bytes);

bool is_standard_output(const std::string& path);
/// Throws now the FileError that write_atomically() would throw after all the work.
void require_writable(const std::string& path);
/// Until the result goes, no other caller gets the file at this path, if there is one. Calls
/// `wait`, which may throw, for as long as another has it.
[[nodiscard]] Descriptor lock_for_saving(const std::string& path,
                                         const std::function<void()>& wait);
/// The same for a file that need not exist, and for as long as it is held, however often the file
/// is replaced. It takes a hidden file beside that one.
class NameLock {
 public:
  NameLock(const std::string& path, const std::function<void()>& wait);
  NameLock(const NameLock&) = delete;
  NameLock& operator=(const NameLock&) = delete;
  ~NameLock();

 private:
  std::string name_;
  Descriptor file_;
};

/// Devices, pipes and open descriptors, such as "-" and /dev/stdout, are simply written to. With
/// `keeps_old`, returns the name under which the file that it replaced stays, if there was one.
std::string write_atomically(const std::string& path, const std::function<void(const Sink&)>& write,
                             bool keeps_old = false);

}  // namespace weir::base
