// Takes changed bytes past the length and the checksum, which would stop nearly all of them.
#pragma once

#include <algorithm>
#include <cstring>

#include "codec/envelope.hpp"
#include "kernels/hash.hpp"
#include "targets.hpp"

namespace weir::fuzz {

inline constexpr std::size_t kMagicAndVersion = 5;
inline constexpr std::size_t kChecksumBytes = 8;

/// The file with a length and a checksum that fit its content.
inline codec::Bytes resealed(codec::ByteView file) {
  std::size_t body = kMagicAndVersion;
  while (body < file.size() && file[body] >= 0x80) ++body;
  if (++body + kChecksumBytes > file.size()) return {file.begin(), file.end()};
  codec::Writer out;
  out.raw(file.first(kMagicAndVersion));
  out.varint(file.size() - body);
  out.raw(file.subspan(body, file.size() - body - kChecksumBytes));
  out.fixed64(kernels::hash_bytes(codec::as_text(out.view())));
  return out.take();
}

/// A grouped file with a fitting checksum on each sketch inside it whose length fits.
inline codec::Bytes with_inner_checksums(codec::ByteView file) {
  codec::Bytes mended(file.begin(), file.end());
  for (std::size_t start = 1; start + kMagicAndVersion < file.size(); ++start) {
    if (!codec::has_magic(file.subspan(start))) continue;
    accepted<FormatError>([&] {
      codec::Reader in(file.subspan(start + kMagicAndVersion));
      in.sized();
      const codec::Bytes inner =
          resealed(file.subspan(start, file.size() - in.remaining() - start));
      std::ranges::copy(inner, &mended[start]);
    });
  }
  return mended;
}

/// A saved table with a fitting checksum on each block and on its head, if its index can be read.
inline codec::Bytes with_table_checksums(codec::Bytes file) {
  accepted<FormatError>([&] {
    if (file.size() < kMagicAndVersion) return;
    codec::Reader in(codec::ByteView(file).subspan(kMagicAndVersion));
    const auto at = [&] { return file.size() - in.remaining(); };
    const auto seal = [&](std::size_t place, std::size_t begin, std::size_t size) {
      if (begin > file.size() || size > file.size() - begin) return;
      const std::uint64_t checksum =
          kernels::hash_bytes(codec::as_text(codec::ByteView(file).subspan(begin, size)));
      std::memcpy(&file[place], &checksum, kChecksumBytes);
    };
    in.varint();
    const std::size_t head = at();
    if (codec::read_header(in, codec::version_of(file)).kind != codec::Kind::kTable) return;
    in.varint(), in.varint(), in.varint(), in.sized(), in.varint();
    std::vector<std::pair<std::size_t, std::size_t>> blocks(in.count(10));
    for (auto& [place, size] : blocks) {
      in.sized();
      size = in.varint();
      place = at();
      in.fixed64();
    }
    const std::size_t head_end = at();
    in.fixed64();
    for (std::size_t begin = at(); const auto& [place, size] : blocks) {
      seal(place, begin, size);
      begin += size;
    }
    seal(head_end, head, head_end - head);
  });
  return file;
}

}  // namespace weir::fuzz
