#include "input/columns/arrow.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdio>
#include <system_error>

#include "input/columns/lists.hpp"
#include "input/text/errors.hpp"
#include "kernels/bits.hpp"

namespace weir::input {
namespace {

using enum ArrayView::Type;

struct Layout {
  std::string_view format;
  ArrayView::Type type;
  std::size_t width;
  std::int64_t ticks_per_day = 1;
};

constexpr std::int64_t kDay = 86'400;
constexpr auto kLayouts = std::to_array<Layout>({
    {"n", kNull, 0},
    {"b", kBit, 0},
    {"c", kSigned, 1},
    {"s", kSigned, 2},
    {"i", kSigned, 4},
    {"l", kSigned, 8},
    {"C", kUnsigned, 1},
    {"S", kUnsigned, 2},
    {"I", kUnsigned, 4},
    {"L", kUnsigned, 8},
    {"e", kFloat, 2},
    {"f", kFloat, 4},
    {"g", kFloat, 8},
    {"u", kOffsets, 4},
    {"z", kOffsets, 4},
    {"U", kOffsets, 8},
    {"Z", kOffsets, 8},
    {"vu", kViews, 16},
    {"vz", kViews, 16},
    {"w:", kFixedBytes, 0},
    {"d:", kDecimal, 0},
    {"tdD", kDate, 4},
    {"tdm", kDate, 8, kDay * 1'000},
    {"tss:", kLocalTime, 8, kDay},
    {"tsm:", kLocalTime, 8, kDay * 1'000},
    {"tsu:", kLocalTime, 8, kDay * 1'000'000},
    {"tsn:", kLocalTime, 8, kDay * 1'000'000'000},
});

/// The name of the extension type that gives the stored values their meaning, if there is one.
std::string_view extension_of(const ArrowSchema& schema) {
  if (schema.metadata == nullptr) return {};
  const char* at = schema.metadata + 4;
  const auto next = [&at] {
    const std::string_view text(at + 4, kernels::load<std::uint32_t>(at));
    at += 4 + text.size();
    return text;
  };
  for (auto pairs = kernels::load<std::int32_t>(schema.metadata); pairs > 0; --pairs) {
    const std::string_view key = next();
    const std::string_view value = next();
    if (key == "ARROW:extension:name") return value;
  }
  return {};
}

[[noreturn]] void refuse(const ArrowSchema& schema) {
  const std::string name = schema.name != nullptr ? schema.name : "";
  const std::string extension(extension_of(schema));
  throw WrongType("the values of " + (name.empty() ? "this column" : "column '" + name + "'") +
                  (extension.empty() ? " (Arrow format '" + std::string(schema.format)
                                     : " (Arrow extension type '" + extension) +
                  "') cannot be keys; " +
                  (extension.starts_with("pandas.") ? "convert them in pandas, with astype(str)"
                                                    : "cast them to text or to numbers"));
}

/// A column of the type that the schema stores, without rows.
ArrayView stored_view(const ArrowSchema& schema) {
  const std::string_view format = schema.format;
  for (const Layout& layout : kLayouts) {
    if (!format.starts_with(layout.format)) continue;
    ArrayView view{
        .type = layout.type, .width = layout.width, .ticks_per_day = layout.ticks_per_day};
    const char* details = schema.format + layout.format.size();
    if (view.type == kLocalTime && *details != '\0') view.type = kUtcTime;
    if (view.type == kFixedBytes) view.width = std::stoul(details);
    if (view.type == kDecimal) {
      std::size_t bits = 128;
      if (std::sscanf(details, "%*d,%d,%zu", &view.scale, &bits) < 1 || bits > 128) break;
      view.width = bits / 8;
    }
    view.stride = static_cast<std::ptrdiff_t>(view.width);
    return view;
  }
  refuse(schema);
}

ArrayView typed_view(const ArrowSchema& schema) {
  ArrayView view = stored_view(schema);
  const std::string_view extension = extension_of(schema);
  const std::string_view format = schema.format;
  // Text says what it means, but the integer 674 does not say that it is March 2026.
  if (extension.empty() || format == "u" || format == "U" || format == "vu") return view;
  if (extension == "arrow.uuid" && format == "w:16") {
    view.type = kUuid;
  } else if (extension == "arrow.bool8" && format == "c") {
    view.type = kBoolean;
  } else {
    refuse(schema);
  }
  return view;
}

const std::uint8_t* validity_of(const ArrowArray& array) {
  return array.null_count == 0 ? nullptr : static_cast<const std::uint8_t*>(array.buffers[0]);
}

ArrayView view_of(const ArrowSchema& schema, const ArrowArray& array) {
  ArrayView view = typed_view(schema);
  view.size = array.length;
  view.offset = array.offset;
  if (view.type == kNull) return view;
  view.validity = validity_of(array);
  view.data = static_cast<const char*>(array.buffers[1]);
  view.buffers = {array.buffers + 2, array.buffers + array.n_buffers};
  if (schema.dictionary != nullptr) {
    if (schema.dictionary->dictionary != nullptr) refuse(schema);
    view.dictionary = std::make_shared<ArrayView>(view_of(*schema.dictionary, *array.dictionary));
  }
  return view;
}

void keep_digits(ArrayView& view) {
  view.keeps_digits = true;
  if (!view.dictionary) return;
  ArrayView entries = *view.dictionary;
  entries.keeps_digits = true;
  view.dictionary = std::make_shared<ArrayView>(std::move(entries));
}

class ArrowPiece final : public ColumnSource::Piece {
 public:
  ArrowPiece(std::shared_ptr<ArrowReader> reader, ArrowReader::Chunk chunk,
             std::span<const std::size_t> chosen, std::size_t first, std::size_t size)
      : reader_(std::move(reader)),
        chunk_(std::move(chunk)),
        chosen_(chosen.begin(), chosen.end()),
        first_(first),
        size_(size) {
    for (const std::size_t index : chosen) {
      ArrayView& view = views_.emplace_back(
          reader_->has_lists(index) ? ArrayView() : reader_->column(*chunk_, index));
      keep_digits(view);
      // Only text is sure to be readable in the entries that no row uses.
      const ArrayView* const words = view.dictionary.get();
      if (words == nullptr || (words->type != kOffsets && words->type != kViews) ||
          2 * words->size > size)
        continue;
      const auto entries = std::make_shared<Column>();
      if (words->size != 0) words->read(0, words->size, *entries);
      view.entries = entries;
    }
  }

  [[nodiscard]] std::size_t size() const override { return size_; }

  void read(std::size_t n, std::size_t first, std::size_t rows, Column& column) override {
    if (reader_->has_lists(chosen_[n]))
      throw WrongType(
          fmt::format("the lists of column '{0}' cannot be keys; each({0}) gives their items",
                      reader_->names()[chosen_[n]]));
    views_[n].read(first_ + first, rows, column);
    reader_->read_null_rows(*chunk_, first_ + first, column);
  }

  void read_lists(std::size_t n, std::size_t first, std::size_t rows, Column& column) override {
    if (!reader_->has_lists(chosen_[n])) return read(n, first, rows, column);
    reader_->read_lists(*chunk_, chosen_[n], first_ + first, rows, column);
    reader_->read_null_rows(*chunk_, first_ + first, column);
  }

 private:
  std::shared_ptr<ArrowReader> reader_;
  ArrowReader::Chunk chunk_;
  std::vector<std::size_t> chosen_;
  std::vector<ArrayView> views_;
  std::size_t first_;
  std::size_t size_;
};

}  // namespace

std::unique_ptr<ColumnSource::Piece> make_piece(std::shared_ptr<ArrowReader> reader,
                                                ArrowReader::Chunk chunk,
                                                std::span<const std::size_t> chosen,
                                                std::size_t first, std::size_t size) {
  return std::make_unique<ArrowPiece>(std::move(reader), std::move(chunk), chosen, first, size);
}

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

ArrayView ArrowReader::column(const ArrowArray& chunk, std::size_t index) const {
  if (!is_table()) return view_of(schema_, chunk);
  ArrayView view = view_of(*schema_.children[index], *chunk.children[index]);
  view.offset += chunk.offset;
  view.size = chunk.length;
  return view;
}

const ArrowSchema& ArrowReader::schema_of(std::size_t index) const {
  if (is_table()) return *schema_.children[index];
  return schema_;
}

bool ArrowReader::has_lists(std::size_t index) const {
  const std::string_view format = schema_of(index).format;
  return format == "+l" || format == "+L" || format == "+vl" || format == "+vL" ||
         format.starts_with("+w:");
}

void ArrowReader::read_lists(const ArrowArray& chunk, std::size_t index, std::size_t first,
                             std::size_t rows, Column& column) const {
  const ArrowSchema& schema = schema_of(index);
  const ArrowArray& array = is_table() ? *chunk.children[index] : chunk;
  const std::string_view format = schema.format;
  const std::size_t offset = array.offset + (is_table() ? chunk.offset : 0);
  const std::size_t fixed = format[1] == 'w' ? std::stoul(schema.format + 3) : 0;
  const auto number = [&](int buffer, std::size_t at) -> std::size_t {
    const auto* const bytes = static_cast<const char*>(array.buffers[buffer]);
    return format.back() == 'L' ? kernels::load<std::int64_t>(bytes + 8 * at)
                                : kernels::load<std::int32_t>(bytes + 4 * at);
  };
  ArrayView values = view_of(*schema.children[0], *array.children[0]);
  keep_digits(values);
  const std::span<std::string_view> lists = column.make<std::string_view>(rows);
  ArrayView{.offset = offset, .validity = validity_of(array)}.read_nulls(first, rows, column);
  Column items;
  std::string list;
  for (std::size_t row = 0, at = offset + first; row < rows; ++row, ++at) {
    const std::size_t start = format[1] == 'w' ? at * fixed : number(1, at);
    const std::size_t size = format[1] == 'w'   ? fixed
                             : format[1] == 'v' ? number(2, at)
                                                : number(1, at + 1) - start;
    items.clear();
    list.clear();
    if (size != 0 && !column.is_missing(row)) values.read(start, size, items);
    for (const std::string_view item : items.texts()) append_item(item, list);
    lists[row] = column.scratch().copy(list);
  }
}

void ArrowReader::read_null_rows(const ArrowArray& chunk, std::size_t first, Column& column) const {
  if (!is_table()) return;
  const ArrayView rows{.offset = static_cast<std::size_t>(chunk.offset),
                       .validity = validity_of(chunk)};
  rows.read_nulls(first, column.size(), column);
}

void ArrowReader::check(int status) {
  if (status == 0) return;
  const char* message = stream_.get_last_error(&stream_);
  throw Error("cannot read the Arrow stream: " +
              (message != nullptr ? message : std::generic_category().message(status)));
}

}  // namespace weir::input
