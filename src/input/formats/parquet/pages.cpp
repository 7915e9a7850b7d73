#include "input/formats/parquet/pages.hpp"

#include <isa-l/crc.h>

#include <bit>

#include "input/formats/parquet/codecs.hpp"

namespace weir::input::parquet {

struct PageReader::Header {
  enum Kind : std::uint32_t { kData = 0, kIndex = 1, kDictionary = 2, kDataV2 = 3 };

  std::uint32_t kind = kData;
  std::size_t unpacked = 0;
  std::size_t packed = 0;
  std::optional<std::uint32_t> checksum;
  std::optional<std::size_t> count;
  Encoding encoding = Encoding::kPlain;
  Encoding level_encoding = Encoding::kRuns;
  Encoding repetition_encoding = Encoding::kRuns;
  /// In version 2 the levels come first, and are never compressed.
  std::size_t repetition_bytes = 0;
  std::size_t level_bytes = 0;
  bool is_compressed = true;

  explicit Header(Thrift& in) {
    in.fields([&](int id) {
      if (id == 1) kind = in.count();
      if (id == 2) unpacked = in.count();
      if (id == 3) packed = in.count();
      if (id == 4) checksum = in.integer();
      if (id != 5 && id != 7 && id != 8) return;
      in.fields([&](int part) {
        if (part == 1) count = in.count();
        if (part == (id == 8 ? 4 : 2)) encoding = Encoding{in.count()};
        if (id == 5 && part == 3) level_encoding = Encoding{in.count()};
        if (id == 5 && part == 4) repetition_encoding = Encoding{in.count()};
        if (id == 8 && part == 5) level_bytes = in.count();
        if (id == 8 && part == 6) repetition_bytes = in.count();
        if (id == 8 && part == 7) is_compressed = in.boolean();
      });
    });
  }
};

PageReader::PageReader(const File& file, const Field& field, const Chunk& chunk,
                       PageOptions options)
    : bytes_(*file.bytes),
      codec_(chunk.codec),
      level_bits_(std::bit_width(field.level)),
      is_list_(field.is_list),
      options_(options),
      offset_(chunk.begin),
      // Early writers left the header of the dictionary out of a chunk's size.
      end_(std::min(chunk.end + 100, file.footer_offset)) {}

std::string_view PageReader::peek(std::uint64_t size) {
  if (size <= held_.size() || offset_ == end_) return held_;
  const std::string kept(held_);
  const std::size_t more = std::min(size - kept.size() + options_.read_ahead, end_ - offset_);
  const std::span<char> room = window_.prepare(kept.size() + more);
  std::ranges::copy(kept, room.begin());
  bytes_.read_at(offset_, room.last(more));
  offset_ += more;
  return held_ = {room.data(), room.size()};
}

PageReader::Header PageReader::read_header() {
  // A header does not tell its length, and its statistics may be long.
  constexpr std::size_t kLongest = 16 << 20;
  for (std::size_t size = 64;; size = 8 * held_.size()) {
    Thrift in(peek(size));
    try {
      const Header header(in);
      held_ = in.rest();
      return header;
    } catch (const EndOfBytes&) {
      if (offset_ == end_ || size > kLongest) throw Damage("its pages end too soon");
    }
  }
}

Page PageReader::next(Buffer& room) {
  for (;;) {
    const Header header = read_header();
    if (header.packed > held_.size() + (end_ - offset_))
      throw Damage("a page runs past its column");
    options_.limit.require(header.packed);
    const std::string_view stored = peek(header.packed).substr(0, header.packed);
    held_.remove_prefix(header.packed);
    if (header.kind == Header::kIndex || header.kind > Header::kDataV2) continue;
    if (!header.count) throw Damage("a page has no header of its kind");
    const auto* const data = reinterpret_cast<const unsigned char*>(stored.data());
    if (header.checksum && *header.checksum != crc32_gzip_refl(0, data, stored.size()))
      throw Damage("a page's checksum is wrong");

    const std::size_t front = header.repetition_bytes + header.level_bytes;
    if (front > std::min(header.packed, header.unpacked))
      throw Damage("a page's levels are longer than the page");
    const std::uint32_t codec = header.is_compressed ? codec_ : kUncompressed;
    check_sizes(codec, header.packed - front, header.unpacked - front);
    options_.limit.require(header.unpacked);
    const std::span<char> bytes = room.prepare(header.unpacked);
    stored.copy(bytes.data(), front);
    decompress(codec, stored.substr(front), bytes.subspan(front));

    Page page{header.kind == Header::kDictionary, *header.count, header.encoding};
    ByteCursor in({bytes.data(), bytes.size()});
    if (header.kind == Header::kDataV2) {
      page.repetitions = Runs(in.take(header.repetition_bytes), 1);
      page.levels = Runs(in.take(header.level_bytes), level_bits_);
    } else if (header.kind == Header::kData && level_bits_ != 0) {
      const auto take_levels = [&](Encoding encoding, unsigned bits) {
        if (encoding == Encoding::kRuns) return Runs(in.take(in.fixed<std::uint32_t>()), bits);
        if (encoding != Encoding::kBitPacked)
          throw Damage("a page's levels are in no known encoding");
        const std::string_view packed = in.take((page.count * bits + 7) / 8);
        return Runs::of_bit_packed(bytes.subspan(packed.data() - bytes.data(), packed.size()),
                                   bits);
      };
      if (is_list_) page.repetitions = take_levels(header.repetition_encoding, 1);
      page.levels = take_levels(header.level_encoding, level_bits_);
    }
    page.values = in.rest();
    return page;
  }
}

}  // namespace weir::input::parquet
