// Chooses a row of the table of formats for an input.
#include <fmt/format.h>

#include <algorithm>

#include "input/formats/colours.hpp"
#include "input/formats/csv/sniff_edge_list.hpp"
#include "input/formats/envelopes/envelopes.hpp"
#include "input/formats/format.hpp"
#include "input/formats/logs/aligned_columns.hpp"
#include "input/formats/logs/other_web_logs.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

const Format* format_of_name(std::string_view name) {
  Arena scratch;
  name = fold_case(name, scratch);
  for (const std::string_view suffix : {".gz", ".gzip", ".zst", ".zstd", ".xz", ".bz2", ".lz4"}) {
    if (name.ends_with(suffix)) name.remove_suffix(suffix.size());
  }
  const auto is_suffix = [name](const std::string& ending) { return name.ends_with(ending); };
  for (const Format* format : kFormats) {
    if (std::ranges::any_of(words_of(format->extensions), is_suffix)) return format;
  }
  return nullptr;
}

const Format* format_given(const ReadOptions& options) {
  if (options.log_format.empty()) return options.format;
  if (options.format == nullptr || options.format == &kAccessLog) return &kAccessLog;
  throw InvalidArgument("--log-format describes a log, so it takes no other --format");
}

Schema bind_format(const Format& format, const Sample& sample) {
  if (format.has_fields) return format.bind(sample);
  if (sample.has_choice()) {
    throw InvalidArgument(
        "lines, words and baskets have no fields for --field, --weight, --by, --time or --where, "
        "but for \"line\"");
  }
  Schema schema = format.bind(sample);
  schema.has_fields = false;
  schema.columns.assign(std::max<std::size_t>(sample.fields.size(), 1), Schema::kWhole);
  if (sample.options.all_fields) schema.names = {"1"};
  return schema;
}

/// With no field to look for, only what leaves no doubt is more than lines.
Schema bind_whole_records(const Sample& sample) {
  if (kJsonLines.recognises(sample)) return kJsonLines.bind(sample);
  if (web::has_flow_header(sample)) return kAccessLog.bind(sample);
  const Certainty table = table_header(sample);
  const Certainty aligned = table == Certainty::kNo ? aligned_header(sample) : Certainty::kNo;
  if (table == Certainty::kYes) return kCsv.bind(sample);
  if (aligned == Certainty::kYes) return kFields.bind(sample);
  Schema schema = bind_format(kLines, sample);
  if (table == Certainty::kPerhaps || aligned == Certainty::kPerhaps) {
    schema.notes.push_back(
        fmt::format("{} is read as lines, though its first may be a header; {} says that it is, "
                    "and --format lines that it is not",
                    sample.name, table == Certainty::kPerhaps ? "--header" : "a field by name"));
  }
  return schema;
}

bool may_be_wrapped(const Format* told) {
  return told == nullptr || std::ranges::count(std::array{&kJsonLines, &kJsonArray, &kAccessLog,
                                                          &kLogfmt, &kSyslog, &kApplicationLog},
                                               told) != 0;
}

/// Nothing if no format has the fields.
std::optional<Schema> bind_plain(const Sample& sample) {
  const bool is_inner = sample.depth != 0;
  const Format* const told = is_inner ? format_given(sample.options) : format_told(sample);
  // A log that declares its fields is no plain table, whatever it is called.
  for (const Format* format : {&kW3c, &kZeek}) {
    if (!is_inner && format_given(sample.options) == nullptr && told != &kBaskets &&
        format->recognises(sample))
      return format->bind(sample);
  }
  if (may_be_wrapped(told)) {
    if (std::optional<Schema> schema = bind_envelope(sample)) return schema;
  }
  if (told != nullptr) return bind_format(*told, sample);
  if (!sample.wants_fields()) return bind_whole_records(sample);
  for (const Format* format : kFormats) {
    if (format->recognises != nullptr && (!is_inner || may_be_wrapped(format)) &&
        format->recognises(sample))
      return format->bind(sample);
  }
  return std::nullopt;
}

[[noreturn]] void refuse_unknown_format(const Sample& sample) {
  std::string_view lines = sample.text;
  throw InvalidArgument(fmt::format(
      "{} has no field {}: it is not a table, JSON or a log that weir knows, and starts {}. Choose "
      "a blank-separated field by number, or name the format with --format or --log-format",
      sample.name, quote(*sample.first_name()), quote(take_line(lines))));
}

Schema detect_edges(const Sample& sample) {
  const Format* given = format_given(sample.options);
  if (given != nullptr && !given->has_fields) {
    throw InvalidArgument("lines, words and baskets have no two fields to make an edge of");
  }
  for (const Format* format :
       {&kJsonLines, &kJsonArray, &kAccessLog, &kW3c, &kZeek, &kLogfmt, &kSyslog}) {
    const bool may_be =
        format->recognises != nullptr && (format == &kJsonLines || sample.first_name());
    if (given != nullptr ? given == format : may_be && format->recognises(sample))
      return format->bind(sample);
  }

  return bind_edge_list(sample);
}

}  // namespace

const Format* format_told(const Sample& sample) {
  const ReadOptions& options = sample.options;
  if (const Format* format = format_given(options)) return format;
  if (options.pairs || options.with) return &kBaskets;
  if (const Format* format = format_of_name(sample.name)) return format;
  return options.delimiter ? &kCsv : nullptr;
}

const Format* binary_format(const Opening& opening) {
  if (!opening.source.files().empty()) return &kParquet;
  const std::string_view head = opening.stream->peek_head(64);
  for (const Format* format : kFormats) {
    if (format->has_magic != nullptr && format->has_magic(head)) return format;
  }
  const Format* told = format_told({{}, opening.source.name(), opening.options, {}});
  return told != nullptr && told->open != nullptr ? told : nullptr;
}

bool has_header(const Sample& sample) try {
  if (table_header(sample) == Certainty::kYes) return true;
  return sample.first_name() ? bind_aligned_columns(sample).has_value()
                             : aligned_header(sample) != Certainty::kNo;
} catch (const InvalidArgument&) {
  return false;
}

std::optional<Schema> detect_record(const Sample& sample) {
  if (!sample.wants_names() || sample.options.raw || !has_colours(sample.text))
    return bind_plain(sample);
  const std::string plain = without_colours(sample.text);
  std::optional<Schema> schema =
      bind_plain({plain, sample.name, sample.options, sample.fields, sample.depth});
  // The cells of a table are what they are.
  if (schema && (schema->boundary.csv || !schema->has_fields)) return bind_plain(sample);
  if (!schema) return schema;
  schema->preamble = size_with_colours(sample.text, plain, schema->preamble);
  pass_over_colours(*schema);
  return schema;
}

Schema detect_schema(const Sample& sample) {
  if (sample.options.edge_list) return detect_edges(sample);
  std::optional<Schema> schema = detect_record(sample);
  if (!schema) refuse_unknown_format(sample);
  return *std::move(schema);
}

}  // namespace weir::input
