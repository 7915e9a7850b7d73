// Takes changed bytes past the length and the checksum, which would stop nearly all of them.
#pragma once

#include <algorithm>

#include "codec/envelope.hpp"
#include "kernels/hash.hpp"

namespace weir::fuzz {

inline constexpr std::size_t kChecksumBytes = 8;

/// The file with a length and a checksum that fit its content.
inline codec::Bytes resealed(codec::ByteView file) {
  constexpr std::size_t kMagicAndVersion = 5;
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

}  // namespace weir::fuzz
