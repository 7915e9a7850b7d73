// A run: the states of groups, in order of group and period, in blocks with an index.
// It is the body of a grouped file, and what is spilled when groups outgrow memory.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/spool.hpp"
#include "codec/bytes.hpp"

namespace weir::codec {

struct SavedGroup {
  static SavedGroup read(Reader& in);
  void write(Writer& out) const;

  std::string_view group;
  std::int64_t period = 0;
  ByteView state;
};

struct GroupRun {
  /// A block ends with the state that takes it to this size.
  static constexpr std::size_t kBlockBytes = 32 << 10;
  /// As much of a name as the index has, so that long ones do not fill memory with it.
  static std::string indexed(std::string_view group) { return std::string(group.substr(0, 256)); }

  struct Block {
    std::string first_group;
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
    std::uint64_t checksum = 0;
  };

  base::StoredBytes bytes;
  std::vector<Block> blocks;
  /// The number of states.
  std::uint64_t size = 0;
};

class RunWriter {
 public:
  explicit RunWriter(std::size_t most_in_memory) : spool_(most_in_memory) {}

  /// In order of group, then period. Throws FileError.
  void add(const SavedGroup& saved);
  [[nodiscard]] GroupRun finish();

 private:
  void end_block();

  base::Spool spool_;
  GroupRun run_;
  Writer block_;
  std::uint64_t written_ = 0;
};

/// Holds one block at a time, and checks it.
class RunReader {
 public:
  /// Starts at the first group that is not before `from`.
  explicit RunReader(const GroupRun& run, std::string_view from = {});

  /// Null at the end. Valid until the next call. Throws FormatError.
  const SavedGroup* next();

 private:
  const GroupRun* run_;
  std::string from_;
  std::size_t next_block_;
  Bytes buffer_;
  Reader in_{{}};
  SavedGroup latest_;
  bool has_latest_ = false;
};

}  // namespace weir::codec
