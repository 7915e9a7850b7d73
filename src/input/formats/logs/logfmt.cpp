// Lines of name=value pairs.
#include "input/formats/logs/log_parser.hpp"
#include "input/text/field_names.hpp"

namespace weir::input {
namespace {

class LogfmtParser final : public LogParser {
 public:
  using LogParser::LogParser;

 private:
  void parse_line(std::string_view line) override {
    PairReader reader(line, PairStyle::kLogfmt);
    if (!reader.next() && !reader.is_cut()) return refuse(line, "the line has no name=value");
    deliver(line, &line, line);
  }
};

/// A few other words may come first: a time, or the name of a container.
template <std::size_t kLeastPairs>
bool is_logfmt_line(std::string_view line) {
  constexpr std::size_t kLongestPrefix = 4;
  PairReader reader(line, PairStyle::kLogfmt);
  if (line.find('=') == line.npos || !reader.next()) return false;
  const std::size_t prefix = reader.other_words();
  while (reader.next()) {
  }
  return reader.pairs() >= (prefix == 0 ? kLeastPairs : 2) &&
         reader.pairs() + std::min(prefix, kLongestPrefix) >= reader.other_words();
}

bool is_logfmt(const Sample& sample) {
  if (sample.first_name()) return is_log_of(sample, is_logfmt_line<1>);
  return sample.options.all_fields && is_log_of(sample, is_logfmt_line<2>) &&
         !kSyslog.recognises(sample);
}

Schema bind_logfmt(const Sample& sample) {
  LogFields fields{.pair_style = PairStyle::kLogfmt};
  fields.find_pairs(sample, [](std::string_view line) { return line; });
  if (sample.options.format == nullptr && asks_for_syslog(sample, fields))
    return kSyslog.bind(sample);
  // The time may stand before the pairs.
  const auto lacks = [&](const char* name) {
    return !fields.has(name) && find_name(sample.fields, name);
  };
  const bool wants_time = sample.options.all_fields && !fields.has("time") && !fields.has("ts") &&
                          !fields.has("timestamp");
  if (sample.options.format == nullptr &&
      (wants_time || lacks("time") || lacks("level") || lacks("message")) &&
      kApplicationLog.recognises(sample))
    return kApplicationLog.bind(sample);
  Schema schema = bind_log<LogfmtParser>(sample, fields);
  schema.passes_prefix = true;
  return schema;
}

}  // namespace

constinit const Format kLogfmt{"logfmt", "", is_logfmt, bind_logfmt};

}  // namespace weir::input
