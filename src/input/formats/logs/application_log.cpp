// A program's own log: a time, perhaps a level, and a message that may go on for several lines.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "input/formats/colours.hpp"
#include "input/formats/logs/log_parser.hpp"
#include "input/formats/logs/time_shapes.hpp"
#include "input/formats/logs/words.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input::application {
namespace {

enum Field : std::size_t { kTime, kLevel, kMessage, kFieldCount };
constexpr std::array<const char*, kFieldCount> kNames{"time", "level", "message"};

bool is_name_letter(char byte) { return (byte | 32) >= 'a' && (byte | 32) <= 'z'; }

bool is_level(std::string_view word) {
  constexpr auto kLevels = std::to_array<std::string_view>(
      {"info",     "error",  "warn",   "debug",   "warning", "trace",       "fatal",
       "critical", "notice", "severe", "verbose", "crit",    "alert",       "emerg",
       "panic",    "fine",   "finer",  "finest",  "note",    "information", "inf",
       "err",      "wrn",    "dbg",    "trc",     "ftl",     "vrb",         "log"});
  return std::ranges::any_of(kLevels, [word](std::string_view level) {
    return std::ranges::equal(word, level, {}, [](char byte) { return byte | 32; });
  });
}

/// Among the first words of a text. In a sentence, only capitals or brackets make a word a level.
std::string_view find_level(std::string_view text, int words, bool takes_any_first) {
  for (std::size_t at = 0; at < text.size() && words > 0;) {
    if (!is_name_letter(text[at])) {
      words -= at != 0 && is_gap(text[at]) && !is_gap(text[at - 1]) ? 1 : 0;
      if (text[at++] == '{') break;
      continue;
    }
    const std::string_view word(text.begin() + at,
                                std::find_if_not(text.begin() + at, text.end(), is_name_letter));
    const char before = at == 0 ? ' ' : text[at - 1];
    const char after = (at += word.size()) == text.size() ? ' ' : text[at];
    const bool is_marked = word.back() < 'a' ||
                           ((before == '[' || before == ':') && after == ']') ||
                           (before == '<' && after == '>');
    const bool is_first = std::exchange(takes_any_first, false);
    const bool is_whole = std::string_view("_./=-").find(after) == std::string_view::npos &&
                          before != '_' && before != '/';
    if (word.size() >= 3 && is_whole &&
        (is_marked || (is_first && word != "log" && word != "Log")) && is_level(word))
      return word;
  }
  return {};
}

/// How the records of one log start.
struct Layout {
  /// Takes the time, and the words before it, off a line. Empty if it starts no record.
  std::string_view take_time(std::string_view& line, Arena* scratch) const {
    if (line.empty() || is_gap(line[0])) return {};
    for (std::size_t n = 0; n < words_before; ++n) take_word(line);
    if (const std::string_view time = shape->take(line, scratch); !time.empty()) return time;
    // The libraries of one program may each have their own way.
    const TimeShape* const other = words_before == 0 ? TimeShape::of(line) : nullptr;
    return other != nullptr && other->pattern.find('Y') != std::string_view::npos
               ? other->take(line, scratch)
               : std::string_view();
  }

  [[nodiscard]] bool starts_record(std::string_view line) const {
    return !take_time(line, nullptr).empty();
  }

  /// The level of a record, whose time `rest` follows. Takes what is no message off that.
  std::string_view take_level(std::string_view record, std::string_view& rest) const {
    constexpr int kReach = 8;
    std::string_view level;
    if (shape->pattern[0] == 'L')
      level = record.substr(std::min(record.find_first_of("IWEF"), record.size()), 1);
    std::string_view words = rest.substr(0, rest.find('\n'));
    if (level.empty() && shape->pattern.starts_with("m-d")) {
      // Android has a letter, after the process and the thread or before the tag.
      std::string_view after = words;
      std::string_view word = take_word(after);
      if (word.find('/') != 1) word = (take_word(after), take_word(after));
      if ((word.size() == 1 || word.find('/') == 1) && is_among(word.substr(0, 1), "V D I W E F"))
        level = word.substr(0, 1);
    }
    if (level.empty() && words_before != 0)
      level = find_level({record.begin(), rest.begin()}, static_cast<int>(words_before), true);
    if (level.empty()) level = find_level(words, has_levels ? kReach : 1, has_levels);
    if (!level.empty() && level.begin() >= rest.begin()) rest = {level.end(), rest.end()};
    const auto is_filler = [&] {
      return std::string_view(" \t]>:,|/").find(rest[0]) != std::string_view::npos &&
             (rest[0] != '/' || (level.size() == 1 && level.end() == rest.begin()));
    };
    while (!rest.empty() && (is_filler() || begins(rest, "- ") || begins(rest, "-- ")))
      rest.remove_prefix(1);
    return level;
  }

  /// The size of the lines before the last record, which later lines may still belong to.
  [[nodiscard]] std::size_t whole_records(std::string_view lines) const {
    for (std::size_t end = lines.size(); end != 0;) {
      const std::size_t start = end == 1 ? 0 : lines.find_last_of("\r\n", end - 2) + 1;
      if (starts_record(lines.substr(start, end - start))) return start;
      end = start;
    }
    return lines.size();
  }

  std::size_t words_before = 0;
  const TimeShape* shape = nullptr;
  bool has_levels = true;
  /// Whether its records differ as sentences do, and are no rows of a table.
  bool is_prose = false;
  /// Whether a delimiter stands beside its times.
  bool has_cells = false;
  std::string first_record;
};

/// Nothing unless the lines that are not indented mostly have a time in one place.
std::optional<Layout> find_layout(std::string_view text, bool is_given) {
  constexpr int kEnoughLines = 200;
  constexpr std::size_t kMostWordsBefore = 4;
  std::map<std::pair<std::size_t, const TimeShape*>, int> votes;
  std::vector<std::string_view> lines;
  while (!text.empty() && lines.size() < kEnoughLines) {
    std::string_view line = take_line(text);
    if (line.empty() || is_gap(line[0])) continue;
    lines.push_back(line);
    for (std::size_t n = 0; n <= kMostWordsBefore && !line.empty(); ++n, take_word(line)) {
      const TimeShape* const shape = TimeShape::of(line);
      if (shape == nullptr) continue;
      ++votes[{n, shape}];
      break;
    }
  }
  if (votes.empty()) return std::nullopt;
  const auto [words_before, shape] =
      std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
  Layout layout{words_before, shape};
  std::size_t records = 0;
  std::size_t levels = 0;
  std::set<std::size_t> lengths;

  for (const std::string_view line : lines) {
    std::string_view rest = line;
    if (layout.take_time(rest, nullptr).empty()) continue;
    if (records++ == 0) layout.first_record = line;
    layout.has_cells |= (rest.find_first_of(",;|\t") == 0 && !begins(rest, ", ")) ||
                        line.substr(0, line.size() - rest.size()).find('\t') != line.npos;
    levels += layout.take_level(line, rest).empty() ? 0 : 1;
    lengths.insert(words_of(rest).size());
  }
  layout.has_levels = 2 * levels >= records;
  layout.is_prose = layout.has_levels || lengths.size() > 1;
  const std::size_t percent = shape->kind == TimeShape::kNumber        ? 90
                              : layout.has_levels && words_before == 0 ? 5
                                                                       : 50;
  return is_given || 100 * records >= percent * lines.size() ? std::optional(layout) : std::nullopt;
}

class ApplicationParser final : public LogParser {
 public:
  struct Plan {
    Layout layout;
    /// Those that the log's own pairs do not outrank.
    std::vector<Field> fields;
    bool wants_text = false;
    bool wants_only_time = false;
  };

  ApplicationParser(const ParserSetup& setup, LogColumns columns, Plan plan)
      : LogParser(setup, std::move(columns)), plan_(std::move(plan)) {}

  void parse(Chunk& chunk) override {
    kernels::Splitter splitter = chunk.splitter();
    std::string_view record;
    while (const std::size_t count = kernels::split_lines(splitter, lines_.data())) {
      for (const std::string_view line : std::span(lines_).first(count)) {
        if (!plan_.wants_text) {
          parse_line(line);
        } else if (plan_.layout.starts_record(line)) {
          parse_line(std::exchange(record, line));
        } else if (pass_over(line) && !record.empty()) {
          record = {record.begin(), line.end()};
        }
      }
    }
    parse_line(record);
    out_.flush();
  }

 private:
  /// False for a blank line.
  bool pass_over(std::string_view line) {
    if (std::ranges::all_of(line, is_gap)) return false;
    out_.remark(line.data(), "a line that starts with no time is part of the record above it");
    return true;
  }

  void parse_line(std::string_view record) override {
    const Layout& layout = plan_.layout;
    std::string_view rest = record;
    std::array<std::string_view, kFieldCount> all{
        layout.take_time(rest, options_.has_date_format ? nullptr : &out_.scratch())};
    if (all[kTime].empty()) return (void)pass_over(record);
    const std::string_view pairs =
        rest.substr(0, columns_.has_pairs ? rest.find_first_of("\r\n") : 0);
    if (!plan_.wants_only_time) all[kLevel] = layout.take_level(record, rest);
    all[kMessage] = rest;
    if (plan_.wants_text && rest.find('\r') != rest.npos) {
      char* const start = out_.scratch().allocate(rest.size());
      all[kMessage] = {start, std::ranges::remove_copy(rest, start, '\r').out};
    }
    std::array<std::string_view, kFieldCount> fields;
    std::ranges::transform(plan_.fields, fields.begin(), [&](Field field) { return all[field]; });
    deliver(record, fields.data(), pairs);
  }

  Plan plan_;
};

bool is_application_log(const Sample& sample) {
  if (!sample.wants_names()) return false;
  const std::optional<Layout> layout = find_layout(sample.text, false);
  if (!layout || (sample.options.all_fields && !layout->is_prose && !kLogfmt.recognises(sample)))
    return false;
  if (sample.options.all_fields && layout->has_cells && kCsv.recognises(sample)) return false;
  return sample.text.starts_with(layout->first_record) || !has_header(sample);
}

Schema bind_application_log(const Sample& sample) {
  const std::optional<Layout> layout = find_layout(sample.text, true);
  if (!layout && !sample.is_blank())
    throw InputError(fmt::format("{} has no lines that start with a time", sample.name));
  ApplicationParser::Plan plan{
      layout.value_or(Layout{.shape = TimeShape::of("2026-03-01 10:00:00")})};

  // Messages are prose, so their pairs are fields only for those who ask, or if they are all pairs.
  const bool is_logfmt = kLogfmt.recognises(sample);
  const std::vector<std::string> asked = names_among(sample.fields);
  const std::vector<std::string> own(kNames.begin(), kNames.end());
  LogFields fields{.pair_style = is_logfmt ? PairStyle::kLogfmt : PairStyle::kLoose};
  if (!is_logfmt) fields.names = own;
  if (is_logfmt ||
      !std::ranges::all_of(asked, [&](const std::string& name) { return fields.has(name); }))
    fields.find_pairs(sample, [&](std::string_view line) {
      return plan.layout.take_time(line, nullptr).empty() ? std::string_view() : line;
    });
  fields.names.clear();
  for (const Field field : {kTime, kLevel, kMessage}) {
    if (fields.has(own[field]) || (is_logfmt && sample.options.all_fields && field != kTime))
      continue;
    fields.names.push_back(own[field]);
    plan.fields.push_back(field);
  }
  plan.wants_text = sample.options.all_fields || find_name(asked, "message") ||
                    std::ranges::count(sample.fields, "") != 0;
  plan.wants_only_time = !plan.wants_text && !find_name(asked, "level");

  Schema schema = bind_log<ApplicationParser>(sample, fields, plan);
  if (!sample.wants_names()) return schema;
  if (plan.wants_text) {
    schema.boundary.whole_records = [layout = plan.layout](std::string_view lines) {
      return layout.whole_records(lines);
    };
    schema.boundary.yields_at_pauses = sample.options.live;
  }
  if (plan.layout.shape->kind == TimeShape::kGuess && !sample.options.has_date_format &&
      find_name(asked, "time")) {
    Arena scratch;
    std::array<std::string_view, 2> lines{plan.layout.first_record, plan.layout.first_record};
    schema.notes.push_back(
        fmt::format("the time {} of {} is read as {}; --date-format says otherwise",
                    quote(plan.layout.take_time(lines[0], nullptr)), sample.name,
                    plan.layout.take_time(lines[1], &scratch)));
  }
  // Only the rare levels may be in colour.
  pass_over_colours(schema);
  return schema;
}

}  // namespace
}  // namespace weir::input::application

namespace weir::input {
constinit const Format kApplicationLog{"app", "", application::is_application_log,
                                       application::bind_application_log};
}  // namespace weir::input
