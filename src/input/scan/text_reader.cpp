// Reads a file or a pipe: decodes it, finds its layout, and parses it a chunk at a time.
#include <fmt/format.h>
#include <atomic>
#include <optional>

#include "input/formats/chunker.hpp"
#include "input/formats/holes.hpp"
#include "input/formats/json/arrangement.hpp"
#include "input/formats/json/record_stream.hpp"
#include "input/formats/line_range.hpp"
#include "input/formats/parser.hpp"
#include "input/io/decoders.hpp"
#include "input/io/file_signatures.hpp"
#include "input/scan/reader.hpp"
#include "input/text/field_calls.hpp"
#include "input/text/field_names.hpp"
#include "input/text/joined_fields.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

/// The first whole lines: enough of them to show a header and some data, however long they are.
std::string_view sample_of(ByteStream& stream, bool live, bool may_grow) {
  constexpr std::size_t kEnoughLines = 4;
  for (std::size_t size = 64 << 10;; size *= 4) {
    const std::string_view text = stream.peek(size, live);
    if (stream.peeked_to_end() && !may_grow) return text;
    const std::string_view lines = text.substr(0, text.find_last_of("\r\n") + 1);
    const bool is_enough =
        !lines.empty() && (size >= 1 << 20 || count_line_ends(lines) >= kEnoughLines);
    if (is_enough || text.size() < size) return lines;
    // The chunker will refuse the line, or cut it between words.
    if (size >= kMaxRecordBytes / 4) return text;
  }
}

/// Tries the fields as they are named before it takes any of them apart.
Schema detect_with_parts(const Sample& sample, std::span<const Constant> constants) {
  const auto names_with = [&](std::span<const std::string> fields) {
    try {
      return detect_schema({sample.text, sample.name, sample.options, fields}).names;
    } catch (const InvalidArgument&) {
      return std::vector<std::string>();
    }
  };
  std::vector<std::string> fields(sample.fields.begin(), sample.fields.end());
  std::vector<DerivedField> derived = resolve_derived(
      fields,
      [&](const std::string& name) { return find_name(names_with({&name, 1}), name).has_value(); },
      constants);
  if (sample.options.pairs && fields.size() > 2)
    throw InvalidArgument("pairs of items have no fields to choose or test");
  const std::vector<std::string>& joined = sample.options.joined_fields;
  if (!joined.empty()) fields = split_joined(fields, joined, names_with(fields));
  // Who names the line means it as it is written.
  ReadOptions options = sample.options;
  const auto is_line = [](const DerivedField& field) {
    return !field.is_plain() && !field.is_constant();
  };
  if (std::ranges::all_of(fields, &std::string::empty) && std::ranges::any_of(derived, is_line) &&
      format_told(sample) == nullptr && !options.edge_list)
    options.format = &kLines;
  Schema schema = detect_schema({sample.text, sample.name, options, fields});
  schema.derived = std::move(derived);
  if (!sample.fields.empty() && sample.fields[0].empty() && schema.names.size() > 1 &&
      !sample.options.edge_list && !sample.options.only_counts) {
    schema.notes.push_back(fmt::format("counting whole rows; -f chooses among the fields: {}",
                                       list_names(schema.names)));
  }
  return schema;
}

class TextReader final : public Reader {
 public:
  TextReader(const Opening& opening, std::span<const std::string> fields)
      : options_(opening.options), raw_(opening.raw) {
    const ReadOptions& options = options_;
    const std::string& name = opening.source.name();
    StreamPointer stream = transcoded(opening.stream, name, options.encoding);
    const std::uint64_t hole =
        closes_holes() ? skip_hole(*stream, name, raw_->size().has_value(), options.live) : 0;
    Resumption* const resumption = opening.source.resumption();
    const bool may_grow = resumption != nullptr && resumption->may_grow;
    ReadOptions told = options;
    std::vector<std::string> bases(fields.begin(), fields.end());
    for (std::string& base : bases) {
      while (const std::optional<FieldCall> call = read_call(base)) base = call->arguments[0];
    }
    const JsonArrangement json = find_json_arrangement(*stream, {{}, name, options, bases});
    if (json.path) {
      stream = json_records(stream, *json.path, name, may_grow);
      told.format = &kJsonArray;
    } else if (told.format == &kJsonArray) {
      told.format = &kJsonLines;
    }
    const std::string_view start = sample_of(*stream, options.live, may_grow);
    const std::size_t mark = start.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0;
    const std::string_view sample = start.substr(mark);
    refuse_binary(sample, name, true);
    if (options.format == nullptr) refuse_binary(start_without_holes(sample), name, false);
    schema_ = detect_with_parts({sample, name, told, fields}, opening.source.constants());
    schema_.notes.insert(schema_.notes.begin(), json.notes.begin(), json.notes.end());
    schema_.take_source(opening.source, options);
    if (!options.live) schema_.clock.written = raw_->modified();

    const std::string preamble(sample.substr(0, schema_.preamble));
    has_bad_utf8_ = !is_utf8(preamble);
    sample_ = sample.substr(preamble.size());
    // A sample may end between the two bytes of a header's line end; that leaves a blank row.
    stream->skip(mark + preamble.size());

    Bookmark from{hole + mark + preamble.size(), 1 + count_line_ends(preamble)};
    if (resumption != nullptr) {
      if (resumption->from && resumption->from->offset >= from.offset)
        from =
            skip_to(*resumption->from, *stream, from.offset, stream == raw_ ? raw_.get() : nullptr);
      resumption->to = from;
    }
    if (const std::optional<ByteRange> range = opening.source.range()) {
      if (stream == raw_ && raw_->size() && schema_.boundary.follow == nullptr &&
          !schema_.boundary.whole_records) {
        const ByteRange lines = whole_lines(*raw_, *range, from.offset);
        schema_.boundary.is_cut_short = lines.end != raw_->size();
        raw_->narrow(from.offset = lines.begin, lines.end);
        if (range->begin != 0) from.line = 1;
      } else if (!range->contains(0)) {
        return;
      }
    }
    const bool is_plain_file =
        stream == raw_ && raw_->size() && !stream->peeked_to_end() && !raw_->is_fetched();
    chunker_.emplace(name, schema_.boundary, stream, is_plain_file ? raw_.get() : nullptr, from,
                     resumption);
  }

  std::unique_ptr<Cursor> cursor(RowWriter& out) override {
    return std::make_unique<TextCursor>(*this, out);
  }
  [[nodiscard]] std::uint64_t bytes_read() const override { return raw_->bytes_read(); }
  [[nodiscard]] bool has_met_bad_utf8() const override { return has_bad_utf8_; }

 private:
  /// Those who ask for lines get them as they are.
  [[nodiscard]] bool closes_holes() const {
    return options_.format != &kLines && options_.format != &kWords;
  }

  class TextCursor final : public Cursor {
   public:
    TextCursor(TextReader& reader, RowWriter& out)
        : reader_(reader),
          out_(out),
          parser_(reader.schema_.make_parser({reader.schema_, reader.options_, out})) {}

    bool fetch() override {
      if (!reader_.chunker_) return false;
      chunk_ = reader_.chunker_->next(buffer_);
      return chunk_.has_value();
    }
    void fetch_sample() override { chunk_ = buffer_.copy(reader_.sample_); }

    void deliver() override {
      if (chunk_->bytes.empty()) return;
      if (chunk_->line_stats.has_high_bytes && !reader_.has_bad_utf8_ && !is_utf8(chunk_->text())) {
        reader_.has_bad_utf8_ = true;
      }
      if (chunk_->line_stats.has_nuls && reader_.closes_holes() && !reader_.schema_.boundary.csv)
        close_holes(*chunk_, out_);
      parser_->parse(*chunk_);
    }

    [[nodiscard]] std::uint64_t line_of(std::uintptr_t place) const override {
      const char* const start = chunk_->bytes.data();
      return chunk_->line_of(start + (place - reinterpret_cast<std::uintptr_t>(start)));
    }
    [[nodiscard]] bool has_met(std::size_t field) const override { return parser_->has_met(field); }

   private:
    TextReader& reader_;
    RowWriter& out_;
    std::unique_ptr<Parser> parser_;
    ChunkBuffer buffer_;
    std::optional<Chunk> chunk_;
  };

  const ReadOptions& options_;
  std::shared_ptr<RawBytes> raw_;
  std::string sample_;
  /// Empty if the input is left to the reader of another range.
  std::optional<Chunker> chunker_;
  std::atomic<bool> has_bad_utf8_ = false;
};

}  // namespace

std::unique_ptr<Reader> open_text(const Opening& opening, std::span<const std::string> fields) {
  return std::make_unique<TextReader>(opening, fields);
}

}  // namespace weir::input
