#include "input/scan/reader.hpp"

namespace weir::input {

std::unique_ptr<Reader> open_reader(const Source& source, const ReadOptions& options,
                                    std::span<const std::string> fields) {
  if (source.table()) return open_columns(source.table(), source.name(), options, fields);
  const std::shared_ptr<RawBytes> raw = source.open();
  Opening opening{source, options, raw, decompressed(raw, source.name(), options.memory)};
  if (const Resumption* const resumption = source.resumption(); resumption && resumption->watch)
    opening.stream = resumption->watch(opening.stream);
  try {
    const Format* const format = binary_format(opening);
    if (format == nullptr) return open_text(opening, fields);
    return open_columns(format->open(opening), source.name(), options, fields);
  } catch (const InvalidArgument&) {
    if (!options.live) look_for_damage(*opening.stream, *raw);
    throw;
  }
}

void look_for_damage(ByteStream& stream, const RawBytes& raw) {
  // More than a block of bzip2.
  const std::uint64_t enough = raw.bytes_read() + (1 << 20);
  std::vector<char> block(64 << 10);
  for (std::size_t blocks = 0;
       &stream != &raw && blocks < 1024 && raw.bytes_read() < enough && stream.read(block) != 0;)
    ++blocks;
}

}  // namespace weir::input
