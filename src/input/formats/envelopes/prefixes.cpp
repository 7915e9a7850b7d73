#include "input/formats/envelopes/prefixes.hpp"

#include <array>

#include "input/formats/logs/log_parser.hpp"
#include "input/formats/logs/words.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

/// Sets the fields, of which `log` is the last. False if the line has no such prefix.
using CutPrefix = bool (*)(std::string_view line, std::string_view* fields);

bool cut_time(std::string_view line, std::string_view* fields) {
  constexpr std::size_t kUsualSize = sizeof "2026-03-01T10:00:00.123456789Z" - 1;
  if (line.size() < 20 || line[4] != '-' || line[10] != 'T' || line[13] != ':') return false;
  const bool is_usual = line.size() > kUsualSize && line[kUsualSize] == ' ' &&
                        line[kUsualSize - 1] == 'Z' && line[19] == '.' &&
                        line[kUsualSize - 2] <= '9';
  const std::size_t size = is_usual ? kUsualSize : std::min(line.find(' '), line.size());
  fields[0] = line.substr(0, size);
  fields[1] = line.substr(std::min(size + 1, line.size()));
  return true;
}

bool cut_cri(std::string_view line, std::string_view* fields) {
  if (!cut_time(line, fields)) return false;
  const std::string_view rest = line.substr(std::min(fields[0].size() + 1, line.size()));
  if (rest.size() < 8 || !(begins(rest, "stdout ") || begins(rest, "stderr ")) ||
      (rest[7] != 'F' && rest[7] != 'P') || (rest.size() > 8 && rest[8] != ' '))
    return false;
  fields[1] = rest.substr(0, 6);
  fields[2] = rest.substr(7, 1);
  fields[3] = rest.substr(std::min<std::size_t>(9, rest.size()));
  return true;
}

bool cut_container(std::string_view line, std::string_view* fields) {
  const std::string_view name = take_word(line);
  if (begins(name, "[pod/") && name.ends_with(']')) {
    fields[0] = name.substr(1, name.size() - 2);
    fields[1] = line;
    return true;
  }
  fields[0] = name;
  fields[1] = line.substr(std::min<std::size_t>(2, line.size()));
  return (begins(line, "| ") || line == "|") && std::ranges::none_of(name, [](char byte) {
           return byte == ':' || byte == ',' || byte == '"';
         });
}

bool cut_before_json(std::string_view line, std::string_view* fields) {
  const std::size_t start = line.find("{\"");
  if (start == line.npos) return false;
  fields[0] = trim(line.substr(0, start));
  fields[1] = line.substr(start);
  return true;
}

/// Not as a cell of a table, or as the value of a pair.
bool has_json_behind_prefix(std::string_view line) {
  const std::size_t start = line.find("{\"");
  return start != line.npos && start != 0 && line.ends_with('}') && line[0] != '{' &&
         std::string_view(" \t:|]>").find(line[start - 1]) != line.npos;
}

template <CutPrefix kCut>
class PrefixParser final : public LogParser {
 public:
  /// `log` is the place of that field.
  PrefixParser(const ParserSetup& setup, LogColumns columns, std::size_t log)
      : LogParser(setup, std::move(columns)), log_(log) {}

  /// A column at a time, unless more than the fields is wanted of it.
  void parse(Chunk& chunk) override {
    if (std::ranges::count(columns_.list, LogColumns::kNamed, &LogColumns::Column::kind) !=
            std::ssize(columns_.list) ||
        out_.capacity() < lines_.size())
      return LogParser::parse(chunk);
    kernels::Splitter splitter = chunk.splitter();
    while (const std::size_t count = kernels::split_lines(splitter, lines_.data())) {
      std::size_t rows = 0;
      for (const std::string_view line : std::span(lines_).first(count)) {
        if (cut(line, rows_[rows]) || !std::ranges::all_of(line, is_gap)) {
          out_.places()[rows++] = reinterpret_cast<std::uintptr_t>(line.data());
        } else {
          out_.missing();
        }
      }
      for (std::size_t n = 0; n < columns_.list.size(); ++n) {
        std::ranges::transform(
            std::span(rows_).first(rows), out_.column(n),
            [field = columns_.list[n].index](const Fields& fields) { return fields[field]; });
      }
      out_.deliver(rows);
    }
  }

 private:
  using Fields = std::array<std::string_view, 4>;

  /// A line without the prefix is all payload.
  bool cut(std::string_view line, Fields& fields) const {
    if (kCut(line, fields.data())) return true;
    (fields = {})[log_] = line;
    return false;
  }

  void parse_line(std::string_view line) override {
    cut(line, rows_[0]);
    deliver(line, rows_[0].data());
  }

  std::size_t log_;
  std::array<Fields, kernels::kMaxPieces> rows_;
};

template <CutPrefix kCut>
bool has_prefix(const Sample& sample) {
  return sample.mostly([](std::string_view line) {
    std::array<std::string_view, 4> fields;
    return kCut(line, fields.data());
  });
}

template <CutPrefix kCut>
Schema bind_prefix(const Sample& sample, std::vector<std::string> names) {
  names.emplace_back("log");
  return bind_log<PrefixParser<kCut>>(sample, {names}, names.size() - 1);
}

}  // namespace

constinit const Format kCriPrefix{"", "", has_prefix<cut_cri>, [](const Sample& sample) {
                                    return bind_prefix<cut_cri>(sample,
                                                                {"time", "stream", "logtag"});
                                  }};
constinit const Format kComposePrefix{"", "", has_prefix<cut_container>, [](const Sample& sample) {
                                        return bind_prefix<cut_container>(sample, {"container"});
                                      }};
constinit const Format kTimePrefix{"", "", has_prefix<cut_time>, [](const Sample& sample) {
                                     return bind_prefix<cut_time>(sample, {"time"});
                                   }};
constinit const Format kJsonPrefix{
    "", "",
    [](const Sample& sample) {
      const bool has_cells =
          sample.options.all_fields && sample.text.find("\t{\"") != std::string_view::npos;
      return !has_cells && sample.mostly(has_json_behind_prefix);
    },
    [](const Sample& sample) { return bind_prefix<cut_before_json>(sample, {"prefix"}); }};

}  // namespace weir::input
