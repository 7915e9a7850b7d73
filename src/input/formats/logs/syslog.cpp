// The system's log, with or without a <priority> in front:
//   Mar  1 10:00:01 host program[pid]: message
//   2026-03-01T10:00:01+01:00 host program[pid]: message
//   <34>1 2026-03-01T10:00:01Z host program pid id [structured data] message      (RFC 5424)
#include <algorithm>
#include <array>

#include "input/formats/logs/log_parser.hpp"
#include "input/formats/logs/words.hpp"
#include "input/text/field_names.hpp"
#include "input/values/numbers.hpp"
#include "kernels/bits.hpp"

namespace weir::input::system_log {
namespace {

enum Field : std::size_t { kTime, kHost, kProgram, kPid, kMessage, kFieldCount };
using Record = std::array<std::string_view, kFieldCount>;

std::vector<std::string> field_names() { return {"time", "host", "program", "pid", "message"}; }

bool is_whole_number(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, is_digit);
}

/// Empty if the text does not start with a time.
std::string_view take_time(std::string_view& text) {
  const std::string_view first = take_word(text);
  if (has_shape(first, "0000-00-00T00:00:00")) return first;
  std::string_view last = take_word(text);
  if (!has_shape(first, "0000-00-00")) {
    // The month is in the language of the machine.
    if (first.size() < 3 || is_digit(first[0]) || last.size() > 2 || !is_whole_number(last))
      return {};
    last = take_word(text);
    if (last.size() == 4 && is_whole_number(last)) last = take_word(text);
  }
  if (!has_shape(last, "00:00:00")) return {};
  if (has_shape(text, "0000 ")) last = take_word(text);
  return {first.begin(), last.end()};
}

/// Takes "program[pid]:" or "program:". A name with spaces needs a pid, or to be of two words.
bool take_tag(std::string_view& text, Record& record) {
  constexpr std::size_t kLongest = 128;
  const std::string_view start = text.substr(0, kLongest);
  std::string_view rest = text;
  const std::string_view word = take_word(rest);
  const std::size_t open = start.find('[');
  const std::size_t close = start.find(']', open);
  if (close != start.npos && open != 0 &&
      is_whole_number(start.substr(open + 1, close - open - 1)) &&
      (open < word.size() || (start.find(':') == close + 1 && !is_gap(start[open - 1])))) {
    record[kProgram] = start.substr(0, open);
    record[kPid] = start.substr(open + 1, close - open - 1);
    text.remove_prefix(close + 1);
    if (text.starts_with(':')) text.remove_prefix(1);
    skip_gaps(text);
    return true;
  }
  if (!word.ends_with(':')) {
    // As in "syslogd 1.4.1:" and "Google Chrome:", but not in a sentence.
    const std::string_view second = take_word(rest);
    const auto is_plain = [](std::string_view name) {
      return name.find_first_of("=[\"{,/") == name.npos;
    };
    if (second.size() < 2 || !second.ends_with(':') || !is_plain(word) || !is_plain(second) ||
        is_whole_number(word) ||
        !(is_digit(second[0]) || (second[0] >= 'A' && second[0] <= 'Z') || second[0] == '('))
      return false;
    record[kProgram] = {word.begin(), second.end() - 1};
    text = rest;
    return true;
  }
  if (word.size() < 2) return false;
  record[kProgram] = word.substr(0, std::min(word.size() - 1, open == 0 ? word.npos : open));
  text = rest;
  return true;
}

bool read_rfc5424(std::string_view rest, Record& record) {
  for (const Field field : {kTime, kHost, kProgram, kPid})
    record[field] = unless_dash(take_word(rest));
  if (!record[kTime].empty() && !has_shape(record[kTime], "0000-00-00T")) return false;
  if (take_word(rest).empty()) return false;
  if (rest == "-" || begins(rest, "- ")) {
    rest.remove_prefix(1);
  } else {
    while (rest.starts_with('[')) {
      std::size_t at = rest.find_first_of("\"]");
      while (at != rest.npos && rest[at] == '"') {
        at = find_quote(rest, at + 1);
        if (at != rest.npos) at = rest.find_first_of("\"]", at + 1);
      }
      if (at == rest.npos) return false;
      rest.remove_prefix(at + 1);
    }
  }
  skip_gaps(rest);
  if (begins(rest, "\xEF\xBB\xBF")) rest.remove_prefix(3);
  record[kMessage] = rest;
  return true;
}

bool read_record(std::string_view rest, Record& record) {
  record = {};
  const std::size_t close = rest.starts_with('<') ? rest.substr(0, 5).find('>') : rest.npos;
  if (close != rest.npos && is_whole_number(rest.substr(1, close - 1)))
    rest.remove_prefix(close + 1);
  if (begins(rest, "1 ")) return read_rfc5424(rest.substr(2), record);
  record[kTime] = take_time(rest);
  if (record[kTime].empty() || rest.empty()) return false;
  std::string_view after = rest;
  // A message that has not left its machine may have no host.
  if (const std::string_view host = take_word(after);
      !host.ends_with(':') || host.ends_with("::")) {
    record[kHost] = host;
    rest = after;
    // BusyBox writes the priority here, as in "daemon.info".
    const std::string_view word = take_word(after);
    const std::size_t dot = word.find('.');
    if (dot != word.npos &&
        is_among(word.substr(dot + 1), "debug info notice warn warning err crit alert emerg")) {
      rest = after;
    }
  }
  take_tag(rest, record);
  record[kMessage] = rest;
  return true;
}

/// What comes before a message. Most lines differ from their neighbours only in the digits there.
class HeaderShape {
 public:
  void learn(std::string_view line, const Record& record) {
    const std::size_t size = line.size() - record[kMessage].size();
    words_.clear();
    if (record[kProgram].empty() || size < 16 || line[size - 1] != ' ') return;
    size_ = size;
    for (std::size_t n = 0; n < kMessage; ++n)
      fields_[n] = {record[n].empty() ? 0 : record[n].data() - line.data(), record[n].size()};
    for (std::size_t next = 0; next < size; next += 8) {
      const std::size_t at = std::min(next, size - 8);
      std::array<char, 8> digits{};
      // The first digits may be a version.
      for (std::size_t n = 0; n < 8; ++n)
        digits[n] = at + n >= 8 && is_digit(line[at + n]) ? '\xFF' : '\0';
      words_.push_back({at, kernels::load<std::uint64_t>(&line[at]),
                        kernels::load<std::uint64_t>(digits.data())});
    }
  }

  bool read(std::string_view line, Record& record) const {
    using kernels::kEachByte;
    if (words_.empty() || line.size() <= size_ || is_gap(line[size_]) || line[size_] == '\xEF')
      return false;
    std::uint64_t differences = 0;
    for (const auto& [at, model, digits] : words_) {
      const auto bytes = kernels::load<std::uint64_t>(&line[at]);
      const std::uint64_t values = (bytes ^ '0' * kEachByte) & digits;
      differences |=
          ((bytes ^ model) & ~digits) | ((values | (values + 0x76 * kEachByte)) & 0x80 * kEachByte);
    }
    for (std::size_t n = 0; n < kMessage; ++n)
      record[n] = {line.data() + fields_[n].first, fields_[n].second};
    record[kMessage] = line.substr(size_);
    return differences == 0;
  }

 private:
  struct Word {
    std::size_t at;
    std::uint64_t model;
    std::uint64_t digits;
  };

  std::vector<Word> words_;
  std::size_t size_ = 0;
  std::array<std::pair<std::size_t, std::size_t>, kMessage> fields_{};
};

class SyslogParser final : public LogParser {
 public:
  using LogParser::LogParser;

 private:
  void parse_line(std::string_view line) override {
    // journalctl marks each boot with such a line.
    if (begins(line, "-- ") && line.ends_with(" --")) return;
    // Where headers vary, learning each would cost more than it saves.
    constexpr std::size_t kMissesPerLesson = 32;
    Record record;
    if (!shape_.read(line, record)) {
      if (!read_record(line, record))
        return refuse(line, "the line does not start as syslog's do, with a time and a host");
      if (misses_++ % kMissesPerLesson == 0) shape_.learn(line, record);
    }
    deliver(line, record.data(), record[kMessage]);
  }

  HeaderShape shape_;
  std::size_t misses_ = 0;
};

/// Programs' own logs have a level where syslog has the host.
bool is_syslog_line(std::string_view line) {
  Record record;
  // A tag of two words, without a pid, shows nothing by itself.
  return read_record(line, record) && (!record[kProgram].empty() || line.starts_with('<')) &&
         (!record[kPid].empty() || record[kProgram].find(' ') == std::string_view::npos ||
          !is_digit(line[0])) &&
         !record[kHost].starts_with('[') &&
         !is_among(comparable(record[kHost]),
                   "trace debug info notice warn warning error fatal critical") &&
         !(record[kPid].empty() &&
           is_among(record[kProgram], "TRACE DEBUG INFO WARN WARNING ERROR FATAL CRITICAL"));
}

bool is_syslog(const Sample& sample) {
  return sample.wants_names() && is_log_of(sample, is_syslog_line);
}

Schema bind_syslog(const Sample& sample) {
  LogFields fields{.names = field_names()};
  const auto is_known = [&](const std::string& name) { return fields.has(name); };
  // Messages are prose, so their pairs are fields only for those who ask.
  if (!std::ranges::all_of(names_among(sample.fields), is_known)) {
    fields.find_pairs(sample, [](std::string_view line) {
      Record record;
      return read_record(line, record) ? record[kMessage] : std::string_view();
    });
  }
  // A program's own log may look much the same.
  if (sample.options.format == nullptr && !fields.has("level") &&
      find_name(sample.fields, "level") && kApplicationLog.recognises(sample))
    return kApplicationLog.bind(sample);
  return bind_log<SyslogParser>(sample, fields);
}

}  // namespace
}  // namespace weir::input::system_log

namespace weir::input {

bool asks_for_syslog(const Sample& sample, const LogFields& fields) {
  const auto is_only_there = [&](const std::string& name) {
    return !fields.has(name) && find_name(system_log::field_names(), name);
  };
  return std::ranges::any_of(sample.fields, is_only_there) && system_log::is_syslog(sample);
}

constinit const Format kSyslog{"syslog", "", system_log::is_syslog, system_log::bind_syslog};

}  // namespace weir::input
