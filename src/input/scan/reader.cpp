#include "input/scan/reader.hpp"

namespace weir::input {

std::unique_ptr<Reader> open_reader(const Source& source, const ReadOptions& options,
                                    std::span<const std::string> fields) {
  if (source.table()) return open_columns(source.table(), source, options, fields);
  const std::shared_ptr<RawBytes> raw = source.open();
  Opening opening{source, options, raw, decompressed(raw, source.name(), options.memory)};
  if (const Resumption* const resumption = source.resumption(); resumption && resumption->watch)
    opening.stream = resumption->watch(opening.stream);
  try {
    const Format* const format = binary_format(opening);
    if (format == nullptr) return open_text(opening, fields);
    return open_columns(format->open(opening), source, options, fields);
  } catch (const InvalidArgument&) {
    if (!options.live) look_for_damage(*opening.stream, *raw);
    throw;
  } catch (const InputError&) {
    look_for_damage(source, options.memory);
    throw;
  }
}

void look_for_damage(ByteStream& stream, const RawBytes& raw, std::uint64_t past) {
  // More than a block of bzip2.
  const std::uint64_t enough = std::max(raw.bytes_read(), past) + (1 << 20);
  std::vector<char> block(64 << 10);
  for (std::size_t blocks = 0; &stream != &raw && blocks < 1024 && raw.bytes_read() < enough &&
                               !raw.control().stop && stream.read(block) != 0;)
    blocks += raw.bytes_read() >= past ? 1 : 0;
}

void look_for_damage(const Source& source, std::uint64_t memory, std::uint64_t past) {
  if (!source.can_reread() || !source.head().starts_with("BZh")) return;
  const std::shared_ptr<RawBytes> raw = source.open();
  look_for_damage(*decompressed(raw, source.name(), memory), *raw, past);
}

}  // namespace weir::input
