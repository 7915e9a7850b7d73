// JSON Lines. A record is read only until the chosen fields are found, and bytes that are not
// UTF-8 are kept; a validating parser allows neither.
#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_set.hpp>

#include "input/formats/growing_columns.hpp"
#include "input/formats/json/shape.hpp"
#include "input/formats/parser.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/json_cursor.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

/// Calls use(path, text) for each value that is not an object; an array counts as one value.
template <class Use>
void for_each_leaf(JsonCursor& json, std::string& path, int depth, Arena& scratch, Use& use) {
  const std::size_t size = path.size();
  json.for_each_member(depth, scratch, [&](std::string_view name) {
    path += name;
    if (json.peek() == '{') {
      path += '.';
      for_each_leaf(json, path, depth + 1, scratch, use);
    } else {
      use(path, json.value(depth, scratch));
    }
    path.resize(size);
    return true;
  });
}

class JsonParser : public Parser {
 public:
  using Parser::Parser;

  void parse(Chunk& chunk) final {
    const bool has_starts = json_.start(chunk.text(), starts_);
    kernels::Splitter splitter = chunk.splitter();
    while (const std::size_t count = kernels::split_lines(splitter, lines_.data())) {
      for (const std::string_view line : std::span(lines_).first(count)) {
        // A record is read only up to its fields, so what may follow it must be looked for.
        const std::size_t end = line.end() - json_.text();
        const bool may_go_on =
            !line.ends_with('}') || (has_starts && starts_.next(end - line.size(), end) < end);
        may_go_on ? parse_values(line) : parse_line(line);
      }
    }
    out_.flush();
  }

 protected:
  /// Fills the cells, which start empty.
  virtual void parse_record(std::string_view line) = 0;

  JsonCursor json_;
  /// Whether a line end follows the record at hand.
  bool ends_line_ = true;

 private:
  [[gnu::noinline]] void parse_values(std::string_view line) {
    for (bool is_first = true; is_first || !line.empty(); is_first = false) {
      json_.enter(line);
      const bool is_object = json_.peek() == '{';
      if (!is_object && !is_first)
        return out_.malformed(line.data(), "text that is no JSON object follows the record");
      if (is_object) json_.skip_value(0);
      if (!is_object || json_.fault() != nullptr || json_.at_end()) return parse_line(line);
      const std::size_t size = json_.text() + json_.place() - line.data();
      ends_line_ = false;
      parse_line(line.substr(0, line.rfind('}', size - 1) + 1));
      ends_line_ = true;
      line.remove_prefix(std::min(line.find_first_not_of(", \t", size), line.size()));
    }
  }

  void parse_line(std::string_view line) {
    json_.enter(line);
    if (json_.at_end()) {
      out_.missing();
      return;
    }
    for (std::size_t n = 0; n < out_.width(); ++n) out_.cell(n) = {};
    parse_record(line);
    if (json_.is_too_deep()) out_.fail(line.data(), json_.fault());
    if (json_.fault() != nullptr) {
      out_.malformed(line.data(), json_.fault());
    } else {
      out_.end_row(line.data());
    }
  }

  std::array<std::string_view, kernels::kMaxPieces> lines_;
  kernels::Bitmap starts_;
};

class ChosenFieldsParser final : public JsonParser {
 public:
  explicit ChosenFieldsParser(const ParserSetup& setup)
      : JsonParser(setup), met_(schema_.paths.size()), found_in_(schema_.paths.size()) {
    for (std::size_t n = 0; n < schema_.paths.size(); ++n) {
      met_[n] = schema_.paths[n].empty() ? 1 : 0;
      if (met_[n] == 0) searches_.push_back({n, schema_.paths[n]});
    }
    wanted_ = searches_.size();
  }

  [[nodiscard]] bool has_met(std::size_t field) const override { return met_[field] != 0; }

 private:
  /// A field, and the part of its path that is left to match.
  struct Search {
    std::size_t field;
    std::string_view path;
  };

  void parse_record(std::string_view line) override {
    for (std::size_t n = 0; wanted_ < out_.width() && n < out_.width(); ++n) {
      if (schema_.paths[n].empty()) out_.cell(n) = trim(line);
    }
    if (wanted_ == 0 || read_by_shape(line)) return;
    ++record_;
    left_ = wanted_;
    // Where shapes vary, learning each would cost more than it saves.
    is_learning_ = record_ % kRecordsPerShape == 1 && ends_line_;
    if (is_learning_) shape_.clear();
    learnt_to_ = json_.place();
    search(0, 1);
    if (left_ != 0) json_.expect_end();
    if (left_ != 0) learn(json_.end(), JsonShape::kEnd, 0);
    if (json_.fault() != nullptr) stop_learning();
  }

  bool read_by_shape(std::string_view line) {
    if (shape_.empty() || !ends_line_) return false;
    const auto use = [this](std::size_t field, std::string_view text) { out_.cell(field) = text; };
    if (shape_.read(json_, out_.scratch(), use)) return true;
    for (const Search& wanted : searches_) out_.cell(wanted.field) = {};
    json_.enter(line);
    json_.peek();
    return false;
  }

  /// Adds the value from `start` to the cursor to the shape.
  void learn(JsonCursor::Place start, std::size_t field, int depth) {
    if (!is_learning_) return;
    if (start < learnt_to_) return stop_learning();
    shape_.add({json_.text() + learnt_to_, start - learnt_to_}, field, depth);
    learnt_to_ = json_.place();
  }
  void stop_learning() {
    if (std::exchange(is_learning_, false)) shape_.clear();
  }

  /// Reads an object or an array for the searches from `first` on. A name may itself have dots.
  void search(std::size_t first, int depth) {
    const std::size_t last = searches_.size();
    json_.for_each_member(depth, out_.scratch(), [&](std::string_view name) {
      json_.peek();
      const JsonCursor::Place start = json_.place();
      bool is_read = false;
      for (std::size_t n = first; n < last; ++n) {
        const auto [field, path] = searches_[n];
        if (path.size() < name.size() || (path.size() > name.size() && path[name.size()] != '.') ||
            !path.starts_with(name) || found_in_[field] == record_) {
          continue;
        }
        if (path.size() > name.size()) {
          searches_.push_back({field, path.substr(name.size() + 1)});
          continue;
        }
        json_.go_to(start);
        out_.cell(field) = json_.value(depth, out_.scratch());
        learn(start, field, depth);
        is_read = true;
        met_[field] = 1;
        found_in_[field] = record_;
        --left_;
      }
      if (searches_.size() > last) {
        json_.go_to(start);
        const bool is_nested = json_.peek() == '{' || json_.peek() == '[';
        // A shape reads each value once, and cannot tell where the search would go deeper.
        if (is_read || !is_nested) stop_learning();
        is_read = is_nested;
        if (is_read) search(last, depth + 1);
        searches_.resize(last);
      }
      if (!is_read) {
        json_.skip_value(depth);
        learn(start, JsonShape::kSkip, depth);
      }
      return left_ != 0;
    });
  }

  std::vector<Search> searches_;
  std::vector<std::uint8_t> met_;
  /// The record in which each field was last found: of two equal names the first counts.
  std::vector<std::uint64_t> found_in_;
  std::uint64_t record_ = 0;
  std::size_t wanted_ = 0;
  std::size_t left_ = 0;

  static constexpr std::uint64_t kRecordsPerShape = 64;
  JsonShape shape_;
  bool is_learning_ = false;
  JsonCursor::Place learnt_to_ = 0;
};

class AllFieldsParser final : public JsonParser {
 public:
  explicit AllFieldsParser(const ParserSetup& setup)
      : JsonParser(setup), columns_(out_, schema_.names) {}

 private:
  void parse_record(std::string_view line) override {
    columns_.start_record();
    const auto use = [&](const std::string& path, std::string_view text) {
      if (json_.fault() == nullptr) out_.cell(columns_.column(path, line.data())) = text;
    };
    for_each_leaf(json_, path_, 1, out_.scratch(), use);
    json_.expect_end();
  }

  GrowingColumns columns_;
  std::string path_;
};

/// The paths of the plain values in some lines, in order of appearance.
std::vector<std::string> json_paths(std::string_view lines) {
  ChunkBuffer buffer;
  const Chunk chunk = buffer.copy(lines);
  JsonCursor json;
  json.start(chunk.text());
  std::vector<std::string> paths;
  boost::unordered_flat_set<std::string> known;
  const auto use = [&](const std::string& path, std::string_view /*text*/) {
    if (json.fault() == nullptr && known.size() < kMaxFields && known.insert(path).second) {
      paths.push_back(path);
    }
  };
  Arena scratch;
  std::string path;
  for (std::string_view rest = chunk.text(); !rest.empty();) {
    const std::size_t size = rest.find('\n');
    json.enter(rest.substr(0, size));
    for_each_leaf(json, path, 1, scratch, use);
    rest.remove_prefix(size + 1);
  }
  return paths;
}

bool is_json_object(std::string_view line) {
  // RFC 7464 puts this before each record.
  if (line.starts_with('\x1E')) line.remove_prefix(1);
  return line.starts_with('{') && (trim(line.substr(1)).starts_with('"') || line == "{}");
}

bool is_json_lines(const Sample& sample) {
  // A program that is starting may print other lines first.
  constexpr int kPatience = 200;
  if (sample.wants_fields())
    return sample.mostly(is_json_object) || sample.mostly(is_json_object, kPatience);
  int lines = 0;
  for (std::string_view rest = sample.text; !rest.empty() && lines < kPatience;) {
    const std::string_view line = trim(take_line(rest));
    if (!line.empty() && !is_json_object(line)) return false;
    lines += line.empty() ? 0 : 1;
  }
  return lines != 0;
}

Schema bind_json(const Sample& sample) {
  constexpr std::size_t kEnough = 32 << 10;
  const bool all = sample.options.all_fields;
  Schema schema{.make_parser = all ? make_parser<AllFieldsParser> : make_parser<ChosenFieldsParser>,
                .names = json_paths(sample.text.substr(0, sample.text.find('\n', kEnough)))};
  if (all) schema.find_columns(sample);
  for (const std::string& field : sample.chosen(schema.names)) {
    std::optional<std::size_t> known = find_name(schema.names, field);
    const std::size_t number = field_number(field).value_or(0);
    if (!known && number != 0 && number <= schema.names.size()) known = number - 1;
    const std::size_t from_end = field_from_end(field).value_or(0);
    if (!known && from_end != 0 && from_end <= schema.names.size())
      known = schema.names.size() - from_end;
    schema.paths.push_back(known && !field.empty() ? schema.names[*known] : field);
    schema.columns.push_back(known.value_or(Schema::kWhole));
  }
  return schema;
}

}  // namespace

constinit const Format kJsonLines{"jsonl", ".jsonl .ndjson .json", is_json_lines, bind_json};

}  // namespace weir::input
