// What the content of a file is known by: hashes of its start, and of the bytes before any offset.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "input/feed/known_inputs.hpp"
#include "input/io/decoders.hpp"

namespace weir::input {

/// Of a file that does not grow, as it is stored: its size, and a hash of both its ends.
Mark mark_of_whole(RawBytes& file, std::uint64_t seed);

/// All offsets are those after decompression.
class Fingerprint {
 public:
  /// Reads the start. `memory` is as for decompressed().
  Fingerprint(std::shared_ptr<RawBytes> file, const std::string& name, std::uint64_t seed,
              std::uint64_t memory);

  [[nodiscard]] bool is_compressed() const { return stream_ != file_; }
  /// The first line and a little more, after any hole. Empty if the file has nothing else.
  [[nodiscard]] std::string_view head() const { return head_; }
  /// Of the head, as far as it lies before `end`.
  [[nodiscard]] Mark start(std::uint64_t end) const;
  [[nodiscard]] std::vector<KnownInputs::Pointer> alike(const KnownInputs& known) const;

  /// For a compressed file, which cannot be read at just any place: reads it through, after which
  /// its size and the marks at the ends of these inputs are known.
  void read_through(std::span<const KnownInputs::Pointer> inputs);
  /// Or has that size and its mark found by whoever reads the stream that it returns.
  StreamPointer watch(StreamPointer stream);

  [[nodiscard]] std::uint64_t size() const;
  /// Up to size(). Throws InputError if the file has shrunk.
  [[nodiscard]] Mark mark_at(std::uint64_t offset) const;

 private:
  class Watched;

  std::shared_ptr<RawBytes> file_;
  StreamPointer stream_;
  std::uint64_t seed_;
  std::uint64_t hole_ = 0;
  std::string head_;
  std::shared_ptr<Watched> watched_;
  std::map<std::uint64_t, Mark> marks_;
};

}  // namespace weir::input
