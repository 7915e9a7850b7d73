#include "input/feed/open_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

namespace weir::input {

OpenFile::OpenFile(const std::string& name, const Control& control)
    : name_(name == "-" ? "standard input" : name),
      control_(&control),
      descriptor_(std::make_shared<base::Descriptor>(
          name == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                      : ::open(name.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK))) {
  if (descriptor_->get() < 0) throw FileError("open", name_, errno);
  refresh();
}

bool OpenFile::is_regular(const std::string& name) {
  struct stat status{};
  const bool exists =
      name == "-" ? fstat(STDIN_FILENO, &status) == 0 && lseek(STDIN_FILENO, 0, SEEK_CUR) == 0
                  : stat(name.c_str(), &status) == 0;
  return exists && S_ISREG(status.st_mode);
}

bool OpenFile::refresh() {
  const std::pair old(status_.st_size, modified());
  if (fstat(descriptor_->get(), &status_) != 0) throw FileError("read", name_, errno);
  return old != std::pair(status_.st_size, modified());
}

OpenFile::Time OpenFile::modified() const {
#ifdef __APPLE__
  const timespec time = status_.st_mtimespec;
#else
  const timespec time = status_.st_mtim;
#endif
  return Time(std::chrono::seconds(time.tv_sec) + std::chrono::microseconds(time.tv_nsec / 1000));
}

FileState OpenFile::state(bool may_grow) const {
  const auto open = [file = *this] {
    const int own = fcntl(file.descriptor_->get(), F_DUPFD_CLOEXEC, 3);
    if (own < 0) throw FileError("open", file.name_, errno);
    auto bytes = std::make_shared<RawBytes>(file.name_, own, *file.control_);
    bytes->set_size(file.status_.st_size);
    return bytes;
  };
  return {name_, open, may_grow};
}

}  // namespace weir::input
