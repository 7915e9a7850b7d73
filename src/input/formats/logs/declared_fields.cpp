// Logs that declare their fields in a line that starts with #, and may declare others later: the
// W3C's extended format, which IIS and CloudFront write, and Zeek's.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "input/formats/growing_columns.hpp"
#include "input/formats/logs/words.hpp"
#include "input/formats/parser.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

/// The lines that say how to read the records below them.
class Declarations {
 public:
  Declarations() = default;
  explicit Declarations(std::string_view lines) {
    while (!lines.empty()) take(take_line(lines));
  }

  /// Returns whether the line is such a one.
  bool take(std::string_view line) {
    for (std::size_t n = 0; n < kNames.size(); ++n) {
      if (!line.starts_with(kNames[n])) continue;
      lines_[n] = line;
      return true;
    }
    return false;
  }
  /// What the constructor takes.
  [[nodiscard]] std::string text() const {
    std::string text;
    for (const std::string& line : lines_) text.append(line).append("\n");
    return text;
  }

  /// Zeek writes it as \x09.
  [[nodiscard]] char separator() const {
    const std::string_view written = value(kSeparator, "\t");
    unsigned byte = static_cast<unsigned char>(written[0]);
    if (written.starts_with("\\x")) std::from_chars(written.begin() + 2, written.end(), byte, 16);
    return static_cast<char>(byte);
  }
  [[nodiscard]] std::string_view unset() const { return value(kUnset, "-"); }
  [[nodiscard]] std::string_view empty() const { return value(kEmpty, "(empty)"); }

  /// Stops at one more than the limit.
  [[nodiscard]] std::vector<std::string> names(bool is_zeek) const {
    std::vector<std::string> names;
    std::string_view rest = is_zeek ? value(kZeekFields, "") : value(kW3cFields, "");
    while (!rest.empty() && names.size() <= kMaxFields) {
      if (is_zeek) {
        names.emplace_back(rest.substr(0, rest.find(separator())));
        rest.remove_prefix(std::min(rest.size(), names.back().size() + 1));
      } else {
        names.emplace_back(take_word(rest));
      }
    }
    return names;
  }

 private:
  enum Kind : std::size_t { kW3cFields, kZeekFields, kSeparator, kUnset, kEmpty };
  static constexpr std::array<std::string_view, 5> kNames{"#Fields", "#fields", "#separator",
                                                          "#unset_field", "#empty_field"};

  /// What follows the name and the one byte after it.
  [[nodiscard]] std::string_view value(Kind kind, std::string_view otherwise) const {
    const std::size_t start = kNames[kind].size() + 1;
    return lines_[kind].size() > start ? std::string_view(lines_[kind]).substr(start) : otherwise;
  }

  std::array<std::string, kNames.size()> lines_;
};

/// Calls use(line) for each line that starts with #.
template <class Use>
void for_each_directive(std::string_view text, Use use) {
  for (std::size_t at = 0; (at = text.find('#', at)) != text.npos; ++at) {
    if (at != 0 && text[at - 1] != '\n' && text[at - 1] != '\r' && text[at - 1] != '\0') continue;
    std::string_view rest = text.substr(at);
    const std::string_view line = take_line(rest);
    use(line);
    at += line.size();
  }
}

void follow_declarations(std::string_view records, std::string& context) {
  std::optional<Declarations> declared;
  for_each_directive(records, [&](std::string_view line) {
    if (!declared) declared.emplace(context);
    declared->take(line);
  });
  if (declared) context = declared->text();
}

class DeclaredFieldsParser final : public Parser {
 public:
  DeclaredFieldsParser(const ParserSetup& setup, bool is_zeek)
      : Parser(setup), is_zeek_(is_zeek), met_(schema_.paths.size()) {
    for (std::size_t n = 0; n < met_.size(); ++n)
      met_[n] = schema_.columns[n] != Schema::kWhole ? 1 : 0;
    if (options_.all_fields) growing_.emplace(out_, schema_.names);
  }

  void parse(Chunk& chunk) override {
    if (chunk.context != declared_.text()) {
      declared_ = Declarations(chunk.context);
      is_bound_ = false;
    }
    kernels::Splitter splitter = chunk.splitter();
    while (const std::size_t count = kernels::split_lines(splitter, lines_.data())) {
      for (const std::string_view line : std::span(lines_).first(count)) {
        if (line.starts_with('#')) {
          is_bound_ &= !declared_.take(line);
        } else if (!std::ranges::all_of(line, is_gap)) {
          parse_record(line);
        }
      }
    }
    out_.flush();
  }

  [[nodiscard]] bool has_met(std::size_t field) const override { return met_[field] != 0; }

 private:
  static constexpr std::size_t kAbsent = Schema::kWhole - 1;

  void bind(const char* place) {
    names_ = declared_.names(is_zeek_);
    if (names_.size() > kMaxFields)
      out_.fail(place, "the record has more than the limit of 65,536 fields");
    separator_ = declared_.separator();
    columns_.clear();
    for (const std::string& field : schema_.paths) {
      std::size_t column =
          field.empty() ? Schema::kWhole : find_name(names_, field).value_or(kAbsent);
      const std::size_t number =
          field_number(field).value_or(names_.size() + 1 - field_from_end(field).value_or(0));
      if (column == kAbsent && number - 1 < names_.size()) column = number - 1;
      if (column != kAbsent) met_[columns_.size()] = 1;
      columns_.push_back(column);
    }
    is_bound_ = true;
  }

  /// Stops at one cell more than there are names.
  void split(std::string_view line) {
    cells_.clear();
    // The W3C's format has spaces or tabs, and where it has tabs, its values may have spaces.
    if (is_zeek_ || line.find('\t') != line.npos) {
      for (bool is_last = false; !is_last && cells_.size() <= names_.size();) {
        const std::string_view cell = cells_.emplace_back(line.substr(0, line.find(separator_)));
        is_last = cell.size() == line.size();
        line.remove_prefix(std::min(line.size(), cell.size() + 1));
      }
      if (cells_.size() > names_.size() && cells_.back().empty() && line.empty()) cells_.pop_back();
      return;
    }
    for (skip_gaps(line); !line.empty() && cells_.size() <= names_.size(); skip_gaps(line)) {
      const std::size_t close = line[0] == '"' ? closing_quote(line) : line.npos;
      line.remove_prefix(
          cells_.emplace_back(line.substr(0, close != line.npos ? close + 1 : line.find(' ')))
              .size());
    }
  }

  /// A quote in a string is written twice.
  static std::size_t closing_quote(std::string_view text) {
    std::size_t at = text.find('"', 1);
    while (at < text.size() - 1 && text[at + 1] == '"') at = text.find('"', at + 2);
    return at < text.size() - 1 && text[at + 1] != ' ' ? text.npos : at;
  }

  std::string_view value(std::string_view cell) {
    if (is_zeek_)
      return cell == declared_.unset() || cell == declared_.empty() ? std::string_view() : cell;
    if (cell.starts_with('"') && closing_quote(cell) == cell.size() - 1) {
      char* const plain = out_.scratch().allocate(cell.size());
      std::size_t size = 0;
      for (std::size_t at = 1; at + 1 < cell.size(); at += cell[at] == '"' ? 2 : 1)
        plain[size++] = cell[at];
      cell = {plain, size};
    }
    return unless_dash(cell);
  }

  void parse_record(std::string_view line) {
    if (!is_bound_) bind(line.data());
    if (names_.empty())
      return out_.malformed(line.data(), "no line above this one names the fields");
    split(line);
    // A server writes every field, so the cells of any other row cannot be trusted.
    if (cells_.size() != names_.size()) {
      return out_.malformed(line.data(),
                            cells_.size() < names_.size()
                                ? "the row has fewer fields than are declared above it"
                                : "the row has more fields than are declared above it");
    }
    if (growing_) {
      growing_->start_record();
      for (std::size_t n = 0; n < out_.width(); ++n) out_.cell(n) = {};
      for (std::size_t n = 0; n < names_.size(); ++n)
        out_.cell(growing_->column(names_[n], line.data())) = value(cells_[n]);
    }
    for (std::size_t n = 0; n < columns_.size(); ++n) {
      const std::size_t column = columns_[n];
      out_.cell(n) = column == Schema::kWhole ? line
                     : column == kAbsent      ? std::string_view()
                                              : value(cells_[column]);
    }
    out_.end_row(line.data());
  }

  bool is_zeek_;
  Declarations declared_;
  /// Whether the next three follow from `declared_`.
  bool is_bound_ = false;
  std::vector<std::string> names_;
  std::vector<std::size_t> columns_;
  char separator_ = '\t';

  std::vector<std::uint8_t> met_;
  std::optional<GrowingColumns> growing_;
  std::vector<std::string_view> cells_;
  std::array<std::string_view, kernels::kMaxPieces> lines_;
};

template <bool kIsZeek>
bool declares_fields(const Sample& sample) {
  Declarations declared;
  for (std::string_view lines = sample.text; !lines.empty();) {
    const std::string_view line = take_line(lines);
    if (!line.starts_with('#') && !trim(line).empty()) break;
    declared.take(line);
  }
  // Exchange's logs have such a line too, above a table with commas.
  const std::vector<std::string> names = declared.names(kIsZeek);
  return !names.empty() &&
         (names.size() > 1 || names[0].find_first_of(", ;") == std::string::npos) &&
         !names[0].ends_with(',');
}

template <bool kIsZeek>
Schema bind_declared_fields(const Sample& sample) {
  Schema schema{[](const ParserSetup& setup) {
    return std::make_unique<DeclaredFieldsParser>(setup, kIsZeek);
  }};
  schema.boundary.follow = follow_declarations;
  schema.clock.zone = TimeZone();
  Declarations declared;
  boost::unordered_flat_set<std::string> known;
  for_each_directive(sample.text, [&](std::string_view line) {
    if (!declared.take(line) || known.size() > kMaxFields) return;
    for (const std::string& name : declared.names(kIsZeek)) {
      if (known.insert(name).second) schema.names.push_back(name);
    }
  });
  schema.check_width(sample);
  if (schema.names.empty() && !sample.is_blank() && !sample.options.live) {
    throw InputError(fmt::format("{} has no {} line near its start to name its fields", sample.name,
                                 kIsZeek ? "#fields" : "#Fields:"));
  }
  for (std::size_t n = 0; sample.options.all_fields && n < schema.names.size(); ++n)
    schema.columns.push_back(n);
  for (const std::string& field : sample.chosen(schema.names)) {
    // A name that is not known yet may be declared later.
    const bool is_number = field_number(field) || field_from_end(field);
    schema.columns.push_back(is_number && !schema.names.empty()
                                 ? find_field(schema.names, field, sample.name)
                                 : find_name(schema.names, field).value_or(Schema::kWhole));
    schema.paths.push_back(field);
  }
  return schema;
}

}  // namespace

constinit const Format kW3c{"w3c", "", declares_fields<false>, bind_declared_fields<false>};
constinit const Format kZeek{"zeek", "", declares_fields<true>, bind_declared_fields<true>};

}  // namespace weir::input
