// Takes changed bytes past the length and the checksum, which would stop nearly all of them.
#pragma once

#include <algorithm>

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

}  // namespace weir::fuzz
