#include "arrow.hpp"

#include <array>
#include <cstdio>
#include <system_error>

#include "weir/error.hpp"

namespace weir::python {
namespace {

using Type = Column::Type;

struct Layout {
  std::string_view format;
  Type type;
  std::size_t width;
  std::int64_t ticks_per_day = 1;
};

constexpr std::int64_t kDay = 86'400;
constexpr auto kLayouts = std::to_array<Layout>({
    {"n", Type::kNull, 0},
    {"b", Type::kBit, 0},
    {"c", Type::kSigned, 1},
    {"s", Type::kSigned, 2},
    {"i", Type::kSigned, 4},
    {"l", Type::kSigned, 8},
    {"C", Type::kUnsigned, 1},
    {"S", Type::kUnsigned, 2},
    {"I", Type::kUnsigned, 4},
    {"L", Type::kUnsigned, 8},
    {"e", Type::kFloat, 2},
    {"f", Type::kFloat, 4},
    {"g", Type::kFloat, 8},
    {"u", Type::kOffsets, 4},
    {"z", Type::kOffsets, 4},
    {"U", Type::kOffsets, 8},
    {"Z", Type::kOffsets, 8},
    {"vu", Type::kViews, 16},
    {"vz", Type::kViews, 16},
    {"w:", Type::kFixedBytes, 0},
    {"d:", Type::kDecimal, 0},
    {"tdD", Type::kDate, 4},
    {"tdm", Type::kDate, 8, kDay * 1'000},
    {"tss:", Type::kLocalTime, 8, kDay},
    {"tsm:", Type::kLocalTime, 8, kDay * 1'000},
    {"tsu:", Type::kLocalTime, 8, kDay * 1'000'000},
    {"tsn:", Type::kLocalTime, 8, kDay * 1'000'000'000},
});

[[noreturn]] void refuse(const ArrowSchema& schema) {
  const std::string name = schema.name != nullptr ? schema.name : "";
  throw WrongType("the values of " + (name.empty() ? "this column" : "column '" + name + "'") +
                  " (Arrow format '" + schema.format +
                  "') cannot be keys; cast them to text or to numbers");
}

/// A column of the schema's type, without rows.
Column typed_column(const ArrowSchema& schema) {
  const std::string_view format = schema.format;
  for (const Layout& layout : kLayouts) {
    if (!format.starts_with(layout.format)) continue;
    Column column{
        .type = layout.type, .width = layout.width, .ticks_per_day = layout.ticks_per_day};
    const char* details = schema.format + layout.format.size();
    if (column.type == Type::kLocalTime && *details != '\0') column.type = Type::kUtcTime;
    if (column.type == Type::kFixedBytes) column.width = std::stoul(details);
    if (column.type == Type::kDecimal) {
      std::size_t bits = 128;
      if (std::sscanf(details, "%*d,%d,%zu", &column.scale, &bits) < 1 || bits > 128) break;
      column.width = bits / 8;
    }
    column.stride = static_cast<std::ptrdiff_t>(column.width);
    return column;
  }
  refuse(schema);
}

const std::uint8_t* validity_of(const ArrowArray& array) {
  return array.null_count == 0 ? nullptr : static_cast<const std::uint8_t*>(array.buffers[0]);
}

Column view(const ArrowSchema& schema, const ArrowArray& array) {
  Column column = typed_column(schema);
  column.size = array.length;
  column.offset = array.offset;
  if (column.type == Type::kNull) return column;
  column.validity = validity_of(array);
  column.data = static_cast<const char*>(array.buffers[1]);
  column.buffers = {array.buffers + 2, array.buffers + array.n_buffers};
  if (schema.dictionary != nullptr) {
    if (schema.dictionary->dictionary != nullptr) refuse(schema);
    column.dictionary = std::make_shared<Column>(view(*schema.dictionary, *array.dictionary));
  }
  return column;
}

}  // namespace

ArrowReader::ArrowReader(ArrowArrayStream& stream) : stream_(stream) {
  if (stream_.release == nullptr) throw InvalidArgument("the Arrow stream has been read already");
  check(stream_.get_schema(&stream_, &schema_));
}

ArrowReader::ArrowReader(ArrowSchema& schema, ArrowArray& array)
    : schema_(schema), only_chunk_(std::make_shared<Owned<ArrowArray>>(array)) {
  if (schema_.release == nullptr || only_chunk_->release == nullptr) {
    throw InvalidArgument("the Arrow array has been read already");
  }
}

bool ArrowReader::is_table() const { return std::string_view(schema_.format) == "+s"; }

std::vector<std::string> ArrowReader::names() const {
  const auto name = [](const ArrowSchema& field) {
    return field.name != nullptr ? field.name : "";
  };
  if (!is_table()) return {name(schema_)};
  std::vector<std::string> names(schema_.n_children);
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = name(*schema_.children[i]);
  return names;
}

ArrowReader::Chunk ArrowReader::next() {
  if (stream_.release == nullptr) return std::move(only_chunk_);
  auto chunk = std::make_shared<Owned<ArrowArray>>();
  check(stream_.get_next(&stream_, chunk.get()));
  return chunk->release != nullptr ? chunk : nullptr;
}

Column ArrowReader::column(const ArrowArray& chunk, std::size_t index) const {
  if (!is_table()) return view(schema_, chunk);
  Column column = view(*schema_.children[index], *chunk.children[index]);
  column.offset += chunk.offset;
  column.size = chunk.length;
  return column;
}

void ArrowReader::read_null_rows(const ArrowArray& chunk, std::size_t first, Block& block) const {
  if (!is_table()) return;
  const Column rows{.offset = static_cast<std::size_t>(chunk.offset),
                    .validity = validity_of(chunk)};
  rows.read_nulls(first, block.size(), block);
}

void ArrowReader::check(int status) {
  if (status == 0) return;
  const char* message = stream_.get_last_error(&stream_);
  throw Error("cannot read the Arrow stream: " +
              (message != nullptr ? message : std::generic_category().message(status)));
}

}  // namespace weir::python
