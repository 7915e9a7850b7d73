// The two files that hold a state for each group and period: one sketch each (Kind::kGrouped), or
// the measures of a table (Kind::kTable). Neither is ever whole in memory. See docs/format.md.
#pragma once

#include "codec/envelope.hpp"
#include "codec/group_run.hpp"

namespace weir::codec {

struct GroupedFile {
  /// Whether a file that starts so, with at least kFrameBytes, says that it is one of the two.
  static bool starts(ByteView start);
  /// Checks all of a kGrouped file, but only the head of a table. Throws FormatError.
  static GroupedFile open(const base::StoredBytes& file);

  void write(const base::Sink& sink) const;
  /// What write() writes before the blocks.
  [[nodiscard]] Bytes head() const;
  [[nodiscard]] std::uint64_t file_size() const;

  Kind kind = Kind::kGrouped;
  std::uint64_t seed = 0;
  Recipe recipe;
  // As in Entries.
  bool partial = false;
  Bytes question;
  std::string zone;
  Bytes inputs;

  /// The number of fields in a group.
  std::uint64_t parts = 0;
  /// The length of a period; at most one is not 0.
  std::uint64_t seconds = 0;
  std::uint64_t months = 0;
  /// The empty sketch, or what a table says of its fields and measures.
  Bytes parameters;
  GroupRun run;
};

/// Reads a whole file of any kind, and throws FormatError unless its checksum matches.
void check_whole(const base::StoredBytes& file);

}  // namespace weir::codec
