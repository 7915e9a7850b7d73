// Lines of fields, between blanks or a delimiter, without quoting.
#include <algorithm>

#include "input/formats/csv/edge_list_comments.hpp"
#include "input/formats/logs/aligned_columns.hpp"
#include "input/formats/logs/time_shapes.hpp"
#include "input/formats/logs/words.hpp"
#include "input/formats/parser.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

class FieldsParser final : public Parser {
 public:
  /// `from_end` says which columns are counted from the end of each line, and `long_times`
  /// which start a time of several words.
  FieldsParser(const ParserSetup& setup, std::vector<bool> from_end, std::vector<bool> long_times)
      : Parser(setup), from_end_(std::move(from_end)), long_times_(std::move(long_times)) {
    from_end_.resize(schema_.columns.size());
    long_times_.resize(schema_.columns.size());
    out_.place_by_first_column(!long_times_.empty() && !long_times_[0]);
  }

  void parse(Chunk& chunk) override {
    kernels::Splitter splitter = chunk.splitter();
    while (std::size_t count = kernels::split_lines(splitter, lines_.data())) {
      if (options_.edge_list) {
        const auto is_no_edge = [](std::string_view line) {
          return is_comment(line) || trim(line).empty();
        };
        count = std::remove_if(lines_.begin(), lines_.begin() + count, is_no_edge) - lines_.begin();
      }
      for (std::size_t first = 0; first < count; first += out_.capacity()) {
        deliver(std::span(lines_).subspan(first, std::min(out_.capacity(), count - first)));
      }
    }
  }

 private:
  void deliver(std::span<const std::string_view> lines) {
    for (std::size_t n = 0; n < schema_.columns.size(); ++n) {
      if (schema_.columns[n] == Schema::kWhole) {
        std::ranges::copy(lines, out_.column(n));
      } else if (from_end_[n]) {
        std::ranges::transform(lines, out_.column(n), [&](std::string_view line) {
          return select_from_end(line, schema_.delimiter, schema_.columns[n]);
        });
      } else {
        kernels::select_field(lines, schema_.delimiter, schema_.columns[n], out_.column(n));
      }
      for (std::size_t row = 0; long_times_[n] && row < lines.size(); ++row) {
        out_.column(n)[row] = whole_time(out_.column(n)[row], lines[row], out_.scratch());
        out_.places()[row] = reinterpret_cast<std::uintptr_t>(lines[row].data());
      }
    }
    out_.deliver(lines.size());
  }

  std::vector<bool> from_end_;
  std::vector<bool> long_times_;
  std::array<std::string_view, kernels::kMaxPieces> lines_;
};

void take_delimited_header(const Sample& sample, Schema& schema) {
  std::string_view rest = sample.text;
  std::string_view line = take_line(rest);
  schema.preamble = sample.text.size() - rest.size();
  while (!line.empty() && schema.names.size() <= kMaxFields) {
    const std::string_view name = line.substr(0, line.find(schema.delimiter));
    schema.names.emplace_back(trim(name));
    line.remove_prefix(std::min(line.size(), name.size() + 1));
  }
}

bool starts_long_time(const Sample& sample, std::size_t column) {
  constexpr int kEnoughLines = 200;
  Arena scratch;
  std::string_view lines = sample.text;
  for (int n = 0; n < kEnoughLines && !lines.empty(); ++n) {
    const std::string_view line = take_line(lines);
    std::string_view rest = line;
    for (std::size_t before = 0; before < column && !rest.empty(); ++before) take_word(rest);
    if (const std::string_view word = take_word(rest); whole_time(word, line, scratch) != word)
      return true;
  }
  return false;
}

Schema bind_fields(const Sample& sample) {
  const char delimiter = sample.options.delimiter.value_or(0);
  Schema schema{.delimiter = delimiter};
  if (delimiter == 0) {
    if (std::optional<Schema> aligned = bind_aligned_columns(sample)) return *std::move(aligned);
  } else if (sample.first_name() && !sample.options.no_header) {
    take_delimited_header(sample, schema);
  }
  for (std::string_view lines = sample.text; sample.options.all_fields && !lines.empty();) {
    const std::string_view line = take_line(lines);
    const std::size_t width =
        delimiter == 0 ? words_of(line).size() : std::ranges::count(line, delimiter) + 1;
    while (schema.names.size() < width)
      schema.names.push_back(std::to_string(schema.names.size() + 1));
  }

  std::vector<std::string> fields(sample.fields.begin(), sample.fields.end());
  std::vector<bool> from_end;
  for (std::string& field : fields) {
    from_end.push_back(field_from_end(field) && !find_name(schema.names, field));
    if (from_end.back()) field.erase(0, 1);
  }
  schema.find_columns({sample.text, sample.name, sample.options, fields});
  std::vector<bool> long_times;
  for (std::size_t n = 0; n < fields.size() && delimiter == 0; ++n)
    long_times.push_back(sample.is_time(n) && starts_long_time(sample, schema.columns[n]));
  schema.make_parser = [from_end, long_times](const ParserSetup& setup) {
    return std::make_unique<FieldsParser>(setup, from_end, long_times);
  };
  return schema;
}

bool has_fields_asked_for(const Sample& sample) {
  return !sample.first_name() || bind_aligned_columns(sample);
}

}  // namespace

constinit const Format kFields{"fields", "", has_fields_asked_for, bind_fields};

}  // namespace weir::input
