// The inputs that a history has read, known by their content. See docs/format.md.
#pragma once

#include <compare>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "codec/bytes.hpp"
#include "input/io/resumption.hpp"

namespace weir::input {

/// A hash of some bytes that end at an offset.
struct Mark {
  auto operator<=>(const Mark&) const = default;

  std::uint64_t offset = 0;
  std::uint64_t hash = 0;
};

struct KnownInput {
  [[nodiscard]] std::uint64_t size() const { return ends.empty() ? 0 : ends.back().offset; }
  /// Keeps some of the earlier ends, fewer the further back they lie.
  void add_end(Mark end);

  /// Of its first bytes. For a file that is only ever read whole, of all that it is known by.
  Mark start;
  /// Where readings of it have ended, in order. The earlier ones serve to know an older copy.
  std::vector<Mark> ends;
  /// Empty if it cannot be read on.
  std::optional<Bookmark> bookmark;
  /// The generations since it was last met.
  std::uint64_t age = 0;

  // Not saved.
  bool is_met = false;
  /// Under which this run has read it.
  std::string name;
};

class KnownInputs {
 public:
  using Pointer = std::shared_ptr<KnownInput>;

  /// A generation is a run, or a step of --follow, that brings a new input.
  static constexpr std::uint64_t kGenerations = 1000;

  /// Adds those of a saved list, and says whether any was here already. Throws FormatError.
  bool merge(codec::ByteView saved);
  /// Never empty.
  [[nodiscard]] codec::Bytes to_bytes() const;
  [[nodiscard]] std::size_t size() const { return inputs_.size(); }

  /// Those whose start ends after `first` and up to `last`, and has the hash that hash_to() gives.
  [[nodiscard]] std::vector<Pointer> starting(
      std::uint64_t first, std::uint64_t last,
      const std::function<std::uint64_t(std::uint64_t)>& hash_to) const;
  static void meet(KnownInput& input);
  /// Adds an input, or moves one whose start has grown.
  void put(const Pointer& input, Mark start);
  void begin_generation();

 private:
  void forget_the_oldest();

  std::multimap<Mark, Pointer> inputs_;
  bool has_aged_ = false;
};

}  // namespace weir::input
