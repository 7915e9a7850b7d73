#include "codec/grouped_file.hpp"

#include <algorithm>

#include "kernels/hash.hpp"
#include "weir/error.hpp"

namespace weir::codec {
namespace {

/// Gives `parse` a reader of the bytes from `begin` on, and longer ones, up to `end`, for as long
/// as it finds them too short.
template <class Parse>
void parse_from(const base::StoredBytes& file, std::uint64_t begin, std::uint64_t end,
                const Parse& parse) {
  Bytes buffer;
  for (std::uint64_t size = 2 * GroupRun::kBlockBytes;; size *= 4) {
    try {
      return parse(file.read(begin, std::min(size, end - begin), buffer));
    } catch (const EndsEarly&) {
      if (size >= end - begin) throw;
    }
  }
}

std::uint64_t read_index(Reader& in, GroupRun& run) {
  run.blocks.resize(in.count(10));
  std::uint64_t size = 0;
  for (GroupRun::Block& block : run.blocks) {
    block = {std::string(as_text(in.sized())), size,
             in.varint(3, run.bytes.size - size, "the size of a block"), in.fixed64()};
    size += block.size;
  }
  if (!std::ranges::is_sorted(run.blocks, {}, &GroupRun::Block::first_group))
    damaged("its index is wrong");
  return size;
}

/// A kGrouped file has no index, so one is made.
void make_index(GroupRun& run, std::uint64_t begin, std::uint64_t end) {
  std::uint64_t left = run.size;
  while (left != 0) {
    parse_from(run.bytes, begin, end, [&](ByteView bytes) {
      Reader in(bytes);
      const std::string_view first = SavedGroup::read(in).group;
      std::uint64_t count = 1;
      for (; count < left && bytes.size() - in.remaining() < GroupRun::kBlockBytes; ++count)
        SavedGroup::read(in);
      bytes = bytes.first(bytes.size() - in.remaining());
      run.blocks.push_back(
          {GroupRun::indexed(first), begin, bytes.size(), kernels::hash_bytes(as_text(bytes))});
      begin += bytes.size();
      left -= count;
    });
  }
  if (begin != end) damaged("bytes follow its content");
}

std::uint64_t size_of_blocks(const GroupRun& run) {
  return run.blocks.empty()
             ? 0
             : run.blocks.back().offset + run.blocks.back().size - run.blocks[0].offset;
}

}  // namespace

void check_whole(const base::StoredBytes& file) {
  kernels::Checksum checksum;
  file.copy(0, file.size - kChecksumBytes, [&](ByteView piece) { checksum.add(as_text(piece)); });
  Bytes buffer;
  if (Reader(file.read(file.size - kChecksumBytes, kChecksumBytes, buffer)).fixed64() !=
      checksum.value())
    damaged("its checksum does not match");
}

bool GroupedFile::starts(ByteView start) {
  if (!has_magic(start) || start.size() < kFrameBytes) return false;
  const ByteView length = start.subspan(kMagic.size() + 1, 9);
  const std::size_t more =
      std::ranges::find_if(length, [](int byte) { return byte < 0x80; }) - length.begin();
  const auto kind = static_cast<Kind>(start[kMagic.size() + 2 + more]);
  return kind == Kind::kGrouped || kind == Kind::kTable;
}

GroupedFile GroupedFile::open(const base::StoredBytes& file) {
  Bytes buffer;
  const ByteView frame = file.read(0, std::min<std::uint64_t>(file.size, kFrameBytes), buffer);
  const std::size_t frame_size = check_frame(frame, file.size);
  const bool is_table =
      frame.size() > frame_size && static_cast<Kind>(frame[frame_size]) == Kind::kTable;
  if (!is_table) check_whole(file);

  GroupedFile opened{.run = {file}};
  const std::uint64_t end = file.size - kChecksumBytes;
  std::uint64_t begin = 0;
  parse_from(file, 0, end, [&](ByteView start) {
    Reader in(start.subspan(frame_size));
    const Envelope envelope = read_header(in, version_of(start));
    if (!is_table) require_kind(envelope.kind, Kind::kGrouped);
    opened.kind = envelope.kind;
    opened.seed = envelope.seed;
    opened.recipe = envelope.recipe;
    opened.partial = envelope.entries.partial;
    opened.question.assign(envelope.entries.question.begin(), envelope.entries.question.end());
    opened.zone = as_text(envelope.entries.zone);
    opened.inputs.assign(envelope.entries.inputs.begin(), envelope.entries.inputs.end());
    opened.parts = in.varint(0, 255, "the number of fields in a group");
    opened.seconds = in.varint();
    opened.months = in.varint();
    const ByteView parameters = in.sized();
    opened.parameters.assign(parameters.begin(), parameters.end());
    opened.run.size = in.varint();
    if (is_table) {
      const std::uint64_t size = read_index(in, opened.run);
      const ByteView head = start.subspan(frame_size, start.size() - frame_size - in.remaining());
      if (in.fixed64() != kernels::hash_bytes(as_text(head)))
        damaged("its checksum does not match");
      if (start.size() - in.remaining() + size != end) damaged("its index is wrong");
    }
    begin = start.size() - in.remaining();
  });
  for (GroupRun::Block& block : opened.run.blocks) block.offset += begin;
  if (!is_table) make_index(opened.run, begin, end);
  return opened;
}

Bytes GroupedFile::head() const {
  const Envelope envelope{kind, seed, recipe, {}, {partial, question, {}, as_bytes(zone), inputs}};
  Writer head;
  write_header(envelope, head);
  for (const std::uint64_t number : {parts, seconds, months}) head.varint(number);
  head.sized(parameters);
  head.varint(run.size);
  if (kind == Kind::kTable) {
    head.varint(run.blocks.size());
    for (const GroupRun::Block& block : run.blocks) {
      head.sized(as_bytes(block.first_group));
      head.varint(block.size);
      head.fixed64(block.checksum);
    }
    head.fixed64(kernels::hash_bytes(as_text(head.view())));
  }
  Writer out;
  write_frame(envelope, head.view().size() + size_of_blocks(run), out);
  out.raw(head.view());
  return out.take();
}

std::uint64_t GroupedFile::file_size() const {
  return head().size() + size_of_blocks(run) + kChecksumBytes;
}

void GroupedFile::write(const base::Sink& sink) const {
  kernels::Checksum checksum;
  const base::Sink pass_on = [&](ByteView piece) {
    checksum.add(as_text(piece));
    sink(piece);
  };
  pass_on(head());
  const std::uint64_t begin = run.blocks.empty() ? 0 : run.blocks[0].offset;
  run.bytes.copy(begin, begin + size_of_blocks(run), pass_on);
  Writer last;
  last.fixed64(checksum.value());
  sink(last.view());
}

}  // namespace weir::codec
