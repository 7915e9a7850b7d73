// Bytes that may be too many for memory: written once, then read at any place.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/atomic_file.hpp"

namespace weir::base {

/// Bytes in memory or in a file. Copies share them, and any thread may read.
struct StoredBytes {
  static StoredBytes of(std::vector<std::uint8_t> bytes);

  /// Passes on those from `begin` up to `end`, a piece at a time.
  void copy(std::uint64_t begin, std::uint64_t end, const Sink& sink) const;

  std::uint64_t size = 0;
  /// The result may lie in `buffer`. Throws FileError.
  std::function<Bytes(std::uint64_t offset, std::size_t size, std::vector<std::uint8_t>& buffer)>
      read;
};

/// TMPDIR, or else /tmp.
std::string temporary_folder();
/// A file there that has no name, so that nothing is left however the program ends. -1 on failure.
int open_temporary();

/// Collects bytes in memory and, past a limit, in a temporary file.
class Spool {
 public:
  explicit Spool(std::size_t most_in_memory) : most_in_memory_(most_in_memory) {}

  /// Throws FileError.
  void append(Bytes bytes);
  [[nodiscard]] StoredBytes finish();

 private:
  std::size_t most_in_memory_;
  std::uint64_t size_ = 0;
  std::vector<std::uint8_t> held_;
  std::shared_ptr<Descriptor> file_;
};

}  // namespace weir::base
