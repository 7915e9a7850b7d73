// The table of formats. Each row is defined in its format's file.
#pragma once

#include <array>
#include <memory>
#include <string_view>

#include "input/formats/schema.hpp"
#include "input/io/decoders.hpp"
#include "input/io/source.hpp"

namespace weir::input {

/// An input that is about to be read.
struct Opening {
  const Source& source;
  const ReadOptions& options;
  std::shared_ptr<RawBytes> raw;
  /// Decompressed, or else the same.
  StreamPointer stream;
};

struct Format {
  /// As --format spells it.
  std::string_view name;
  /// Joined by spaces.
  std::string_view extensions;
  /// Whether the content shows this format. Null if only a flag or an extension can choose it.
  bool (*recognises)(const Sample& sample);
  /// Finds the fields, where a record ends, and the parser. Throws if a chosen field is not there.
  Schema (*bind)(const Sample& sample);
  bool has_fields = true;
  /// A binary format has these two in place of `recognises` and `bind`.
  bool (*has_magic)(std::string_view head) = nullptr;
  std::unique_ptr<ColumnSource> (*open)(const Opening& opening) = nullptr;
};

extern const Format kLines, kWords, kJsonLines, kJsonArray, kAccessLog, kW3c, kZeek, kLogfmt,
    kSyslog, kApplicationLog, kCsv, kTsv, kFields, kBaskets, kParquet, kPcap;

/// In the order in which they are tried.
inline constexpr std::array kFormats{&kLines, &kWords, &kJsonLines, &kJsonArray, &kAccessLog,
                                     &kW3c,   &kZeek,  &kLogfmt,    &kSyslog,    &kApplicationLog,
                                     &kCsv,   &kTsv,   &kFields,    &kBaskets,   &kParquet,
                                     &kPcap};

/// The format that the flags or the input's name give, or null.
const Format* format_told(const Sample& sample);
/// The binary format that the input's magic shows, or else its flags or name; null for text.
const Format* binary_format(const Opening& opening);
/// Binds the format that the flags, the input's name or else its content shows.
Schema detect_schema(const Sample& sample);

/// The same for the lines within an envelope: nothing unless they are JSON or a log.
std::optional<Schema> detect_record(const Sample& sample);
/// Whether the input is a delimited table with a header; if a name is asked for, one that has it.
Certainty table_header(const Sample& sample);
/// The same for sure, of that or of aligned columns.
bool has_header(const Sample& sample);

}  // namespace weir::input
