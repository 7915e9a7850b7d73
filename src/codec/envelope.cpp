#include "codec/envelope.hpp"

#include <algorithm>
#include <array>
#include <string>

#include <utility>
#include "kernels/bits.hpp"
#include "kernels/hash.hpp"
#include "weir/error.hpp"
#include "weir/saved.hpp"

namespace weir::codec {
namespace {

constexpr std::uint8_t kFoldCase = 1;
constexpr std::uint8_t kUnordered = 2;

using Code = FormatError::Code;

[[noreturn]] void truncated(std::size_t size) {
  throw FormatError(Code::kTruncated, "the sketch is cut short after " + std::to_string(size) +
                                          " bytes: copy it again or rebuild it");
}

/// A reader may skip an even tag that it does not know, but not an odd one.
enum Tag : std::uint8_t {
  kPartialTag = 1,
  kQuestionTag = 2,
  kTakenTag = 3,
  kInputsTag = 4,
  kZoneTag = 5
};

void write_entries(const Entries& entries, Writer& out) {
  const auto write = [&out](Tag tag, ByteView content) {
    out.varint(tag);
    out.sized(content);
  };
  if (entries.partial) write(kPartialTag, {});
  if (!entries.question.empty()) write(kQuestionTag, entries.question);
  if (!entries.taken.empty()) write(kTakenTag, entries.taken);
  if (!entries.inputs.empty()) write(kInputsTag, entries.inputs);
  if (!entries.zone.empty()) write(kZoneTag, entries.zone);
  out.varint(0);
}

Entries read_entries(Reader& in, Kind kind) {
  Entries entries;
  std::uint64_t previous = 0;
  while (const std::uint64_t tag = in.varint()) {
    if (tag <= std::exchange(previous, tag)) damaged("its entries are out of order");
    const ByteView content = in.sized();
    const bool is_known = tag <= kZoneTag;
    if (!is_known && tag % 2 == 1) {
      throw FormatError(Code::kNewerVersion, "this weir does not know entry " +
                                                 std::to_string(tag) +
                                                 ", which the sketch needs: upgrade weir");
    }
    if (is_known && content.empty() != (tag == kPartialTag)) damaged("an entry has the wrong size");
    if ((tag == kTakenTag && kind != Kind::kHeavyHitters) ||
        (tag == kZoneTag && kind != Kind::kGrouped && kind != Kind::kTable))
      damaged("an entry is for another kind");
    if (tag == kPartialTag) entries.partial = true;
    if (tag == kQuestionTag) entries.question = content;
    if (tag == kTakenTag) entries.taken = content;
    if (tag == kInputsTag) entries.inputs = content;
    if (tag == kZoneTag) entries.zone = content;
  }
  if (previous == 0) damaged("format version 2 without an entry");
  return entries;
}

}  // namespace

std::string_view name_of(Kind kind) {
  switch (kind) {
    case Kind::kHyperLogLog: return "HyperLogLog";
    case Kind::kUltraLogLog: return "UltraLogLog";
    case Kind::kCountMin: return "CountMin";
    case Kind::kHeavyHitters: return "HeavyHitters";
    case Kind::kRangeSketch: return "RangeSketch";
    case Kind::kDistinctSample: return "DistinctSample";
    case Kind::kReport: return "report";
    case Kind::kTable: return "table";
    case Kind::kRateLimiter: return "RateLimiter";
    case Kind::kGrouped: break;
  }
  return "grouped sketch";
}

bool has_magic(ByteView bytes) { return as_text(bytes).starts_with(kMagic); }

void write_header(const Envelope& envelope, Writer& header) {
  const Recipe& recipe = envelope.recipe;
  header.byte(static_cast<std::uint8_t>(envelope.kind));
  header.varint(envelope.seed);
  header.byte((recipe.fold_case ? kFoldCase : 0) | (recipe.unordered ? kUnordered : 0));
  header.byte(recipe.key_parts);
  header.byte(recipe.weight_decimals);
  if (envelope.entries.any()) write_entries(envelope.entries, header);
}

void write_frame(const Envelope& envelope, std::uint64_t size, Writer& out) {
  out.raw(as_bytes(kMagic));
  out.byte(envelope.entries.any() ? 2 : 1);
  out.varint(size + kChecksumBytes);
}

Bytes seal(const Envelope& envelope) {
  Writer header;
  write_header(envelope, header);
  Writer out;
  write_frame(envelope, header.view().size() + envelope.payload.size(), out);
  out.raw(header.view());
  out.raw(envelope.payload);
  out.fixed64(kernels::hash_bytes(as_text(out.view())));
  return out.take();
}

std::size_t check_frame(ByteView bytes, std::uint64_t size) {
  const std::size_t compared = std::min(bytes.size(), kMagic.size());
  if (!std::equal(bytes.begin(), bytes.begin() + compared, as_bytes(kMagic).begin())) {
    throw FormatError(Code::kNotASketch, "this is not a weir sketch: it starts with other bytes");
  }
  if (bytes.size() <= kMagic.size()) truncated(size);
  const std::uint8_t version = bytes[kMagic.size()];
  if (version > kFormatVersion) {
    throw FormatError(Code::kNewerVersion, "the sketch has format version " +
                                               std::to_string(version) +
                                               " and this weir reads up to " +
                                               std::to_string(kFormatVersion) + ": upgrade weir");
  }
  if (version == 0) damaged("format version 0");

  const ByteView rest = bytes.subspan(kMagic.size() + 1);
  if (std::ranges::all_of(rest, [](std::uint8_t b) { return b >= 0x80; })) truncated(size);
  Reader frame(rest);
  const std::uint64_t length = frame.varint();
  const std::size_t frame_size = bytes.size() - frame.remaining();
  if (length > size - frame_size) truncated(size);
  if (length < size - frame_size) damaged("bytes follow its end");
  if (length < kChecksumBytes) damaged("it has no checksum");
  return frame_size;
}

Envelope unseal(ByteView bytes) {
  Reader frame(bytes.subspan(check_frame(bytes, bytes.size())));
  Reader body(frame.raw(frame.remaining() - kChecksumBytes));
  if (frame.fixed64() != kernels::hash_bytes(as_text(bytes.first(bytes.size() - kChecksumBytes)))) {
    damaged("its checksum does not match");
  }

  Envelope envelope = read_header(body, version_of(bytes));
  envelope.payload = body.raw(body.remaining());
  return envelope;
}

Envelope read_header(Reader& body, int version) {
  const std::uint8_t kind = body.byte();
  if (kind == 0) damaged("kind 0");
  if (kind > static_cast<std::uint8_t>(Kind::kRateLimiter)) {
    throw FormatError(Code::kNewerVersion, "this weir does not know sketch kind " +
                                               std::to_string(kind) + ": upgrade weir");
  }
  const std::uint64_t seed = body.varint();
  const std::uint8_t flags = body.byte();
  const Recipe recipe{.fold_case = (flags & kFoldCase) != 0,
                      .unordered = (flags & kUnordered) != 0,
                      .key_parts = body.byte(),
                      .weight_decimals = body.byte()};
  if (flags > (kFoldCase | kUnordered) || recipe.key_parts == 0 ||
      recipe.weight_decimals > kMaxWeightDecimals) {
    damaged("an impossible recipe");
  }
  const Entries entries = version == 1 ? Entries() : read_entries(body, static_cast<Kind>(kind));
  return {static_cast<Kind>(kind), seed, recipe, {}, entries};
}

Recipe recipe_of(ByteView bytes) {
  Reader body(bytes.subspan(check_frame(bytes, bytes.size())));
  return read_header(body, version_of(bytes)).recipe;
}

Bytes with_entries(Bytes bytes, const Entries& entries) {
  if (!entries.any() || !has_magic(bytes)) return bytes;
  Envelope envelope = unseal(bytes);
  envelope.entries.partial = entries.partial;
  envelope.entries.question = entries.question;
  envelope.entries.inputs = entries.inputs;
  return seal(envelope);
}

void require_kind(Kind found, Kind expected) {
  if (found == expected) return;
  throw FormatError(Code::kWrongKind, "expected a sketch of kind " +
                                          std::string(name_of(expected)) + ", but found " +
                                          std::string(name_of(found)));
}

Envelope unseal(ByteView bytes, Kind expected) {
  const Envelope envelope = unseal(bytes);
  require_kind(envelope.kind, expected);
  return envelope;
}

}  // namespace weir::codec

bool weir::is_partial(std::span<const std::uint8_t> bytes) {
  return codec::unseal(bytes).entries.partial;
}
