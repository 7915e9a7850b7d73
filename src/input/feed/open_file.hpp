// A file that is held open, so that it can be read whatever becomes of its name.
#pragma once

#include <sys/stat.h>

#include <chrono>
#include <memory>
#include <string>

#include "base/atomic_file.hpp"
#include "input/feed/unread.hpp"

namespace weir::input {

class OpenFile {
 public:
  using Time = std::chrono::system_clock::time_point;

  /// "-" is standard input. Throws FileError.
  OpenFile(const std::string& name, const Control& control);

  /// Whether a path, or standard input for "-", is a file and no pipe, device or folder.
  static bool is_regular(const std::string& name);

  /// Looks at the file again, and says whether it has changed.
  bool refresh();
  [[nodiscard]] bool is(const struct stat& other) const {
    return other.st_dev == status_.st_dev && other.st_ino == status_.st_ino;
  }
  [[nodiscard]] bool is(const OpenFile& other) const { return is(other.status_); }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_deleted() const { return status_.st_nlink == 0; }
  [[nodiscard]] Time modified() const;
  [[nodiscard]] FileState state(bool may_grow) const;

 private:
  std::string name_;
  const Control* control_;
  std::shared_ptr<base::Descriptor> descriptor_;
  struct stat status_{};
};

}  // namespace weir::input
