// What every saved sketch is wrapped in: magic, version, kind, seed, recipe and checksum.
#pragma once

#include <cstdint>
#include <string_view>

#include "codec/bytes.hpp"
#include "weir/recipe.hpp"

namespace weir::codec {

/// No text in UTF-8 or UTF-16 with a byte-order mark starts with 0x89.
inline constexpr std::string_view kMagic = "\x89WER";
/// The highest. A file is written in the lowest version that can hold it.
inline constexpr std::uint8_t kFormatVersion = 2;
inline constexpr int kMaxWeightDecimals = 18;

enum class Kind : std::uint8_t {
  kHyperLogLog = 1,
  kUltraLogLog = 2,
  kCountMin = 3,
  kHeavyHitters = 4,
  kRangeSketch = 5,
  kGrouped = 6,
  kDistinctSample = 7,
  kReport = 8,
  kTable = 9,
  kRateLimiter = 10,
};

std::string_view name_of(Kind kind);

/// What version 2 adds. An empty view is an entry that is not there.
struct Entries {
  /// It was saved by a run that was interrupted, or made from such a file.
  bool partial = false;
  /// The flags that --remember kept.
  ByteView question;
  /// For a HeavyHitters: a second one, of the negative weights.
  ByteView taken;
  /// For a grouped file: the name of the zone of its periods, unless that is UTC.
  ByteView zone;
  /// The inputs that --history has read.
  ByteView inputs;

  [[nodiscard]] bool any() const {
    return partial || !question.empty() || !taken.empty() || !zone.empty() || !inputs.empty();
  }
};

struct Envelope {
  Kind kind;
  std::uint64_t seed = 0;
  Recipe recipe;
  /// The sketch's parameters and content.
  ByteView payload;
  Entries entries;
};

/// Whether these bytes start as a saved sketch does, whole or not.
bool has_magic(ByteView bytes);

/// Of a file that unseal() has accepted.
inline int version_of(ByteView bytes) { return bytes[kMagic.size()]; }

Bytes seal(const Envelope& envelope);
/// Checks magic, version, length and checksum. The views point into `bytes`.
Envelope unseal(ByteView bytes);
Envelope unseal(ByteView bytes, Kind expected);

/// Without a look at the checksum.
Recipe recipe_of(ByteView bytes);
/// A file with the partial mark, the question and the inputs of `entries`. One of another system
/// stays as it is.
Bytes with_entries(Bytes bytes, const Entries& entries);

// The steps of seal() and unseal(), for a file that is not whole in memory.
inline constexpr std::size_t kChecksumBytes = 8;
/// Enough for the magic, the version, the length and the kind.
inline constexpr std::size_t kFrameBytes = 16;
/// Magic, version and length, for a header and a payload of `size` bytes together.
void write_frame(const Envelope& envelope, std::uint64_t size, Writer& out);
void write_header(const Envelope& envelope, Writer& header);
/// Returns the size of the frame, with which a file of `size` bytes starts.
std::size_t check_frame(ByteView bytes, std::uint64_t size);
/// All but the payload.
Envelope read_header(Reader& body, int version);
void require_kind(Kind found, Kind expected);

}  // namespace weir::codec
