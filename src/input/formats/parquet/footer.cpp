#include "input/formats/parquet/footer.hpp"

#include <utility>

#include "input/formats/parquet/arrow_types.hpp"

namespace weir::input::parquet {
namespace {

constexpr std::size_t kMagicBytes = 4;

void fetch_footer(File& file) {
  // The length of the footer and the magic end the file. Most footers come with them in one read.
  constexpr std::size_t kTrailerBytes = 4 + kMagicBytes;
  const std::uint64_t size = file.bytes->size().value_or(0);
  std::string tail(std::min<std::uint64_t>(size, 64 << 10), '\0');
  file.bytes->read_at(size - tail.size(), tail);
  if (tail.ends_with("PARE")) throw Refusal("is encrypted Parquet, which weir does not read");
  if (size < kMagicBytes + kTrailerBytes || !tail.ends_with("PAR1")) {
    throw Refusal(file.bytes->peek(kMagicBytes).starts_with("PAR")
                      ? "is truncated Parquet: it lacks its footer, which is written last"
                      : "is not a Parquet file");
  }
  tail.resize(tail.size() - kMagicBytes);
  const auto length = kernels::load<std::uint32_t>(&tail[tail.size() - 4]);
  tail.resize(tail.size() - 4);
  if (length > size - kMagicBytes - kTrailerBytes)
    throw Damage("its footer is longer than the file");
  file.footer_offset = size - kTrailerBytes - length;
  if (length <= tail.size()) {
    file.footer = tail.substr(tail.size() - length);
  } else {
    file.footer.resize(length);
    file.bytes->read_at(file.footer_offset, file.footer);
  }
}

/// The older pair of statistics was ordered as signed whatever the type, so it is left alone.
void read_statistics(Thrift& in, Chunk& chunk) {
  in.fields([&](int id) {
    if (id == 5) chunk.greatest = in.binary();
    if (id == 6) chunk.least = in.binary();
  });
}

void read_chunk_details(Thrift& in, Chunk& chunk) {
  std::uint64_t size = 0;
  std::int64_t dictionary = 0;
  in.fields([&](int id) {
    if (id == 4) chunk.codec = in.count();
    if (id == 5) chunk.values = in.large_count();
    if (id == 7) size = in.large_count();
    if (id == 9) chunk.begin = in.large_count();
    if (id == 11) dictionary = in.integer();
    if (id == 12) read_statistics(in, chunk);
  });
  // Some writers put 0 where there is no dictionary.
  if (dictionary > 0) chunk.begin = std::min<std::uint64_t>(chunk.begin, dictionary);
  chunk.end = chunk.begin + size;
}

Chunk read_chunk(Thrift& in) {
  Chunk chunk;
  in.fields([&](int id) {
    if (id == 1 && !in.binary().empty()) chunk.unreadable = "kept in another file";
    if (id == 3) read_chunk_details(in, chunk);
    if (id == 8) chunk.unreadable = "encrypted";
  });
  return chunk;
}

RowGroup read_group(Thrift& in, std::size_t width) {
  RowGroup group;
  in.fields([&](int id) {
    if (id == 3) group.rows = in.large_count();
    if (id != 1) return;
    in.items([&] {
      // Checked at once, since an empty chunk takes one byte in the file and many here.
      const std::size_t before = in.rest().size();
      group.chunks.push_back(read_chunk(in));
      if (before - in.rest().size() < 4) throw Damage("a column chunk has no metadata");
    });
  });
  if (group.chunks.size() != width) throw Damage("a row group does not match the schema");
  return group;
}

void check_group(const File& file, RowGroup& group) {
  group.begin = file.footer_offset;
  for (const Chunk& chunk : group.chunks) {
    if (chunk.unreadable != nullptr) continue;
    if (chunk.begin < kMagicBytes || chunk.end > file.footer_offset)
      throw Damage("a column lies outside the file");
    if (chunk.values < group.rows) throw Damage("a column has fewer rows than its row group");
    group.begin = std::min(group.begin, chunk.begin);
    group.end = std::max(group.end, chunk.end);
  }
  group.end = std::max(group.begin, group.end);
}

void parse_footer(File& file) {
  Thrift in(file.footer);
  std::optional<Fields> fields;
  std::string_view arrow_schema;
  std::vector<bool> is_ordered;
  bool is_from_spark = false;
  in.fields([&](int id) {
    if (id == 2 && !fields) fields = read_fields(in);
    if (id == 4 && fields) {
      in.items([&] {
        RowGroup group = read_group(in, fields->chunks);
        if (group.rows == 0 || fields->chunks == 0) return;
        check_group(file, group);
        file.groups.push_back(std::move(group));
      });
    } else if (id == 4) {
      throw Damage("its row groups come before its schema");
    }
    if (id == 5) {
      in.items([&] {
        std::string_view key;
        in.fields([&](int part) {
          if (part == 1) key = in.binary();
          is_from_spark |= key.starts_with("org.apache.spark.");
          if (part == 2 && key == "ARROW:schema") arrow_schema = in.binary();
        });
      });
    }
    if (id == 7) {
      in.items([&] {
        is_ordered.push_back(false);
        in.fields([&](int order) { is_ordered.back() = order == 1 || order == 2; });
      });
    }
  });
  if (!fields) throw Damage("its footer has no schema");
  file.fields = std::move(fields->all);
  if (!arrow_schema.empty()) apply_arrow_types(arrow_schema, file.fields);

  is_ordered.resize(fields->chunks);
  for (Field& field : file.fields) {
    field.is_utc = is_from_spark && field.stored == Stored::kInt96;
    if (!field.unreadable.empty() && !field.is_list) continue;
    for (RowGroup& group : file.groups) {
      Chunk& chunk = group.chunks[field.chunk];
      if (chunk.unreadable != nullptr) {
        field.unreadable = chunk.unreadable;
        field.is_list = false;
      } else if (chunk.values != group.rows && !field.is_list) {
        throw Damage("a column has more rows than its row group");
      }
      if (!is_ordered[field.chunk] || field.stored == Stored::kInt96 || field.is_interval ||
          field.is_list)
        chunk.least.reset();
    }
  }
}

}  // namespace

File::File(std::string name, std::shared_ptr<RawBytes> bytes)
    : name(std::move(name)), bytes(std::move(bytes)) {
  naming(this->name, [this] {
    fetch_footer(*this);
    parse_footer(*this);
  });
}

}  // namespace weir::input::parquet
