// The start of an input, and what a format makes of it.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "input/columns/batch.hpp"
#include "input/columns/derived_field.hpp"
#include "input/formats/chunker.hpp"
#include "input/io/read_options.hpp"
#include "input/text/limits.hpp"

namespace weir::input {

class Parser;
class Source;
struct ParserSetup;

/// Whether the content shows something.
enum class Certainty : std::uint8_t { kNo, kPerhaps, kYes };

struct Sample {
  /// Whole lines, in UTF-8 and without a byte-order mark.
  std::string_view text;
  std::string_view name;
  const ReadOptions& options;
  /// The fields asked for, as Scanner takes them.
  std::span<const std::string> fields;
  /// How many envelopes have been taken off its lines.
  int depth = 0;

  [[nodiscard]] bool is_blank() const;
  /// Whether any field is asked for, rather than the whole record.
  [[nodiscard]] bool has_choice() const;
  /// The same, or all fields are.
  [[nodiscard]] bool wants_fields() const { return options.all_fields || has_choice(); }
  /// The same, and not by number alone.
  [[nodiscard]] bool wants_names() const { return options.all_fields || first_name(); }
  /// Whether the n-th field is read as each record's time.
  [[nodiscard]] bool is_time(std::size_t n) const {
    return n < options.time_fields.size() && options.time_fields[n];
  }
  /// The first field that is not asked for by number.
  [[nodiscard]] std::optional<std::string> first_name() const;
  /// Whether a field is counted from the end, which needs a table's width even without a header.
  [[nodiscard]] bool counts_from_end() const;
  /// The fields asked for; for an edge list that has none, the numbers of its two ends.
  [[nodiscard]] std::vector<std::string> chosen(std::span<const std::string> names) const;
  /// Whether at least half of the first lines that are not blank pass a test.
  [[nodiscard]] bool mostly(bool (*test)(std::string_view line), int enough = 20) const;
};

struct Schema {
  /// A column that stands for the whole record.
  static constexpr std::size_t kWhole = std::string::npos;

  std::function<std::unique_ptr<Parser>(const ParserSetup&)> make_parser;
  RecordBoundary boundary;
  /// 0 for runs of blanks.
  char delimiter = 0;
  /// The size of the titles and the header.
  std::size_t preamble = 0;
  /// The fields that the input has, as far as its start shows.
  std::vector<std::string> names;
  /// For each chosen field, its position from 0; and where later records may bring a field that
  /// the first lack, its name or path.
  std::vector<std::size_t> columns;
  std::vector<std::string> paths;
  std::vector<std::string> notes;
  Cleaning cleaning = Cleaning::kNone;
  /// What messages count, such as "row", if the input's lines are not what the parser sees.
  std::string_view counted;
  /// False for lines, words and baskets.
  bool has_fields = true;
  /// Its parser finds the fields behind any prefix.
  bool passes_prefix = false;
  /// For each chosen field, what is to be made of the column that is read for it.
  std::vector<DerivedField> derived;

  /// With ReadOptions::all_fields, those that follow the input's own.
  std::vector<Constant> constants;
  InputClock clock;
  /// Rows may be among them that a table's log has deleted.
  bool may_have_deleted = false;

  /// Adds what is known of an input without reading it.
  void take_source(const Source& source, const ReadOptions& options);
  /// Throws if `names` are more than the limit.
  void check_width(const Sample& sample) const;
  /// Sets `columns` from `names`. Throws for a field that is not there.
  void find_columns(const Sample& sample);
};

}  // namespace weir::input
