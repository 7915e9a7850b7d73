// An input that is a saved sketch.
#pragma once

#include <fmt/format.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "codec/grouped_file.hpp"
#include "engine/request/query.hpp"
#include "weir/error.hpp"

namespace weir::engine {

struct SavedSketch {
  /// From a whole file of weir's own. Both throw FormatError.
  static SavedSketch of(std::string name, codec::Bytes bytes);
  static SavedSketch of(std::string name, codec::GroupedFile file);

  /// A sketch to take parameters from.
  [[nodiscard]] codec::ByteView model() const { return groups ? groups->parameters : bytes; }
  /// As a file.
  void write(const base::Sink& sink) const { groups ? groups->write(sink) : sink(bytes); }

  std::string name;
  /// The whole file, unless it has `groups`.
  codec::Bytes bytes;
  std::shared_ptr<const codec::GroupedFile> groups;
  /// Of the sketch, or of each group's sketch. Empty for another system's sketch.
  std::optional<codec::Kind> kind;
  std::uint64_t seed = 0;
  Recipe recipe;
  GroupBy group_by;
  bool is_partial = false;
  /// Empty unless --remember kept one.
  codec::Bytes question;
  /// Empty unless it is a history, or was made from one.
  codec::Bytes inputs;
};

inline std::vector<const SavedSketch*> pointers_to(std::span<const SavedSketch> saved) {
  std::vector<const SavedSketch*> pointers;
  for (const SavedSketch& each : saved) pointers.push_back(&each);
  return pointers;
}

/// Runs `action`, and puts the name of a file, if it has one, before the message of a FormatError
/// or mismatch.
template <class Action>
auto with_file_name(const std::string& name, Action action) {
  try {
    return action();
  } catch (const FormatError& error) {
    if (name.empty()) throw;
    throw FormatError(error.code(), fmt::format("{}: {}", name, error.what()));
  } catch (const MismatchError& error) {
    if (name.empty()) throw;
    throw MismatchError(fmt::format("cannot merge {}: {}", name, error.what()));
  }
}

}  // namespace weir::engine
