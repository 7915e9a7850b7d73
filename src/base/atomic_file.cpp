#include "base/atomic_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <filesystem>
#include <utility>

#include "base/file_error.hpp"

namespace weir::base {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void cannot_save(const std::string& path, int number = errno) {
  throw FileError("save to", path, number);
}

/// A file, at the end of any symbolic links, or a descriptor that is open already.
struct Destination {
  fs::path file;
  int descriptor = -1;
};

Destination resolve(const std::string& path) {
  if (path == "-") return {.descriptor = STDOUT_FILENO};
  constexpr int kMostLinks = 40;
  std::error_code error;
  const fs::path descriptors = fs::weakly_canonical("/dev/fd", error);
  fs::path next = fs::absolute(path, error);
  // One link at a time, as the last may lead nowhere yet, and /dev/stdout must not be followed.
  for (int links = 0; links < kMostLinks; ++links) {
    const fs::path folder = fs::canonical(next.parent_path(), error);
    if (error) cannot_save(path, error.value());
    const std::string name = next.filename();
    Destination found{folder / name};
    if (folder == descriptors)
      std::from_chars(name.data(), name.data() + name.size(), found.descriptor);
    if (found.descriptor >= 0 || !fs::is_symlink(found.file, error)) return found;
    next = folder / fs::read_symlink(found.file, error);
  }
  cannot_save(path, ELOOP);
}

bool still_names(const fs::path& path, const Descriptor& file) {
  struct stat named{};
  struct stat held{};
  return lstat(path.c_str(), &named) == 0 && fstat(file.get(), &held) == 0 &&
         named.st_dev == held.st_dev && named.st_ino == held.st_ino;
}

/// Where the file system has no locks, nothing is ever busy.
bool is_busy(const Descriptor& file) {
  return flock(file.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

/// A writer holds a lock on its temporary file, so one without a lock was left by a killed run, and
/// makes way. Returns a closed descriptor on failure.
Descriptor create_temporary(const fs::path& folder, fs::path& name) {
  for (int number = 0;; ++number) {
    name = folder / (".weir-" + std::to_string(number) + ".tmp");
    const Descriptor old(open(name.c_str(), O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
    if (old.get() >= 0 && flock(old.get(), LOCK_EX | LOCK_NB) == 0 && still_names(name, old))
      unlink(name.c_str());
    Descriptor file(open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (file.get() < 0 ? errno != EEXIST : !is_busy(file) && still_names(name, file)) return file;
  }
}

/// Gives a file a second name that is not taken. False, with errno set, on failure.
bool back_up(const fs::path& file, std::string& name) {
  for (int number = 1;; ++number) {
    name = file.string() + ".bak" + (number == 1 ? "" : std::to_string(number));
    if (link(file.c_str(), name.c_str()) == 0) return true;
    if (errno == EEXIST) continue;
    // Not every file system has hard links.
    std::error_code error;
    fs::copy_file(file, name, error);
    errno = error.value();
    if (errno != EEXIST) return !error;
  }
}

/// A signal that would end the program waits until the temporary file is gone.
class HeldSignals {
 public:
  HeldSignals() {
    sigset_t held;
    sigemptyset(&held);
    for (const int number : {SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM}) sigaddset(&held, number);
    pthread_sigmask(SIG_BLOCK, &held, &before_);
  }
  HeldSignals(const HeldSignals&) = delete;
  HeldSignals& operator=(const HeldSignals&) = delete;
  ~HeldSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

void copy_ownership(const struct stat& old, const Descriptor& file) {
  // Only root may give a file away, but anyone may choose among their groups.
  for (const uid_t owner : {old.st_uid, static_cast<uid_t>(-1)}) {
    if (fchown(file.get(), owner, old.st_gid) == 0) break;
  }
  fchmod(file.get(), old.st_mode & 0777);
}

}  // namespace

Descriptor::~Descriptor() {
  const int cause = errno;
  if (number_ >= 0) close(number_);
  errno = cause;
}

bool write_all(int descriptor, Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes = bytes.subspan(written);
  }
  return true;
}

bool is_standard_output(const std::string& path) {
  return resolve(path).descriptor == STDOUT_FILENO;
}

void require_writable(const std::string& path) {
  const auto [file, descriptor] = resolve(path);
  if (descriptor >= 0) {
    const int mode = fcntl(descriptor, F_GETFL);
    if (mode < 0 || (mode & O_ACCMODE) == O_RDONLY) cannot_save(path, EBADF);
    return;
  }
  struct stat status{};
  const bool exists = stat(file.c_str(), &status) == 0;
  if (!exists && errno != ENOENT) cannot_save(path);
  if (exists && S_ISDIR(status.st_mode)) cannot_save(path, EISDIR);
  if (exists && access(file.c_str(), W_OK) != 0) cannot_save(path);
  if (exists && !S_ISREG(status.st_mode)) return;
  if (access((file.parent_path() / ".").c_str(), W_OK | X_OK) != 0) cannot_save(path);
}

Descriptor lock_for_saving(const std::string& path, const std::function<void()>& wait) {
  const auto [file, descriptor] = resolve(path);
  for (std::error_code error; descriptor < 0 && fs::is_regular_file(file, error); wait()) {
    Descriptor held(open(file.c_str(), O_RDWR | O_CLOEXEC));
    // Whoever had the lock may have replaced the file meanwhile.
    if (held.get() < 0 || (!is_busy(held) && still_names(file, held))) return held;
  }
  return Descriptor(-1);
}

NameLock::NameLock(const std::string& path, const std::function<void()>& wait)
    : name_([file = resolve(path).file] {
        return file.parent_path() / ("." + file.filename().string() + ".lock");
      }()),
      file_([&] {
        for (;; wait()) {
          Descriptor file(open(name_.c_str(), O_RDONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666));
          if (file.get() < 0) cannot_save(path);
          if (!is_busy(file) && still_names(name_, file)) return file;
        }
      }()) {}

NameLock::~NameLock() { unlink(name_.c_str()); }

std::string write_atomically(const std::string& path, const std::function<void(const Sink&)>& write,
                             bool keeps_old) {
  const auto fill = [&](const Descriptor& file) {
    if (file.get() < 0) cannot_save(path);
    write([&](Bytes bytes) {
      if (!write_all(file.get(), bytes)) cannot_save(path);
    });
  };
  const auto [target, descriptor] = resolve(path);
  struct stat old{};
  const bool exists = descriptor < 0 && stat(target.c_str(), &old) == 0;
  if (descriptor >= 0 || (exists && !S_ISREG(old.st_mode))) {
    const Descriptor device(descriptor >= 0 ? dup(descriptor)
                                            : open(target.c_str(), O_WRONLY | O_CLOEXEC));
    fill(device);
    return {};
  }

  const HeldSignals signals;
  fs::path temporary;
  const Descriptor file = create_temporary(target.parent_path(), temporary);
  if (file.get() < 0) cannot_save(path);
  if (exists) copy_ownership(old, file);
  std::string backup;
  try {
    fill(file);
    if (fsync(file.get()) != 0 || (exists && keeps_old && !back_up(target, backup)) ||
        rename(temporary.c_str(), target.c_str()) != 0)
      cannot_save(path);
  } catch (...) {
    unlink(temporary.c_str());
    throw;
  }
  // The new name lasts through a power cut only once its folder is synced.
  const Descriptor folder(open(target.parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  if (folder.get() >= 0) fsync(folder.get());
  return backup;
}

}  // namespace weir::base
