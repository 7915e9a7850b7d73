// Apache's and nginx's common and combined formats, behind any prefix:
//   ip ident user [time] "method path protocol" status bytes "referer" "agent" name=value
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "input/formats/logs/clients.hpp"
#include "input/formats/logs/log_parser.hpp"
#include "input/formats/logs/other_web_logs.hpp"
#include "input/formats/logs/web_fields.hpp"
#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"
#include "kernels/leading_addresses.hpp"
#include "input/text/field_names.hpp"

namespace weir::input::web {
namespace {

/// Reads lines of one text as far as a given field, or with kFieldCount, as far as their pairs.
class LineReader {
 public:
  explicit LineReader(std::size_t last) : last_(last) {}

  void start(std::string_view text) {
    text_ = text.data();
    if (last_ >= kMethod) kernels::mark_bytes(text, '"', '"', quotes_);
  }

  /// `address` is what kernels::leading_addresses() makes of the line.
  void read(std::string_view line, std::string_view address) {
    readable_ = kAll;
    lacks_client_ = false;
    end_ = line.data() - text_ + line.size();
    fields_[kIp] = address;
    if (!address.empty() && last_ == kIp) return;
    if ((address.empty() || !read_usual_time(address.data() + address.size())) &&
        !read_start(line)) {
      return stop(kUser, "the line has no [time] after its address and user");
    }
    if (last_ <= kTime) return;
    if (!read_request())
      return stop(kMethod, "the line has no quoted request followed by a status");
    if (last_ <= kProtocol) return;
    fields_[kStatus] = word();
    fields_[kBytes] = bytes_sent(word());
    if (last_ <= kBytes) return;
    if (!read_quoted(fields_[kReferer], true)) return stop(kReferer, "the referer lacks a quote");
    if (last_ == kReferer) return;
    if (!read_quoted(fields_[kAgent], false)) return stop(kAgent, "the agent lacks a quote");
  }

  [[nodiscard]] const char* fault(std::size_t field) const {
    if (field == kIp && lacks_client_) {
      return readable_ == kUser ? "the line is not in an access log's format"
                                : "the client is not an address or a host name";
    }
    return std::min<std::size_t>(field, kFieldCount) < readable_ ? nullptr : why_;
  }
  [[nodiscard]] std::string_view* fields() { return fields_.data(); }
  [[nodiscard]] std::string_view rest() const { return between(std::min(at_, end_), end_); }

 private:
  static constexpr std::size_t kAll = kFieldCount + 1;

  void stop(Field field, const char* why) {
    readable_ = field;
    why_ = why;
  }

  [[nodiscard]] std::string_view between(std::size_t from, std::size_t to) const {
    return {text_ + from, to - from};
  }
  /// The first `byte` from a place on, or the limit. The stretches are too short for memchr.
  [[nodiscard]] std::size_t find(char byte, std::size_t from, std::size_t limit) const {
    using kernels::kEachByte;
    for (; from < limit; from += 8) {
      const std::uint64_t bytes = kernels::load<std::uint64_t>(text_ + from) ^ (byte * kEachByte);
      const std::uint64_t zeros = (bytes - kEachByte) & ~bytes & (0x80 * kEachByte);
      if (zeros != 0) return std::min<std::size_t>(limit, from + std::countr_zero(zeros) / 8);
    }
    return limit;
  }

  std::string_view word() {
    if (at_ >= end_) return {};
    const std::size_t from = at_;
    at_ = find(' ', from, end_) + 1;
    return between(from, at_ - 1);
  }

  /// For a line that goes on with " - ", a user, a time of the usual size and a quote.
  bool read_usual_time(const char* after_client) {
    constexpr std::size_t kUsualSize = sizeof "01/Mar/2026:10:00:01 +0000" - 1;
    const std::size_t user = after_client - text_ + 3;
    const std::size_t open = find('[', user, end_);
    if (open == user || open + kUsualSize >= end_ || text_[open - 1] != ' ' ||
        !begins(between(open + kUsualSize + 1, end_), "] \"")) {
      return false;
    }
    fields_[kUser] = between(user, open - 1);
    fields_[kTime] = between(open + 1, open + 1 + kUsualSize);
    at_ = open + kUsualSize + 3;
    return true;
  }

  /// The place of the bracket before the time. Prefixes have brackets too, so a quote must follow,
  /// unless the line is cut short or has a layout of its own.
  static std::size_t find_time(std::string_view line) {
    constexpr std::size_t kLongestTime = 64;
    std::size_t dated = line.npos;
    for (std::size_t at = 0; (at = line.find(" [", at)) != line.npos;) {
      const std::string_view rest = line.substr(++at + 1, kLongestTime);
      const std::string_view time = rest.substr(0, rest.find(']'));
      if (time.find_first_of("[=\"") != time.npos) continue;
      if (begins(rest.substr(time.size()), "] \"") && std::ranges::any_of(time, is_digit))
        return at;
      if (dated == line.npos && time.size() > 3 && is_digit(time[0]) && time[2] == '/') dated = at;
    }
    return dated;
  }

  /// Reads the client, the user and the time of any line; false if it has no time.
  [[gnu::noinline]] bool read_start(std::string_view line) {
    constexpr std::size_t kLongestStart = 64 << 10;
    line = line.substr(0, kLongestStart);
    if (const std::size_t dash = line.find(" - "); dash != line.npos) {
      const std::string_view before = line.substr(0, dash);
      const Client client = last_client(before);
      fields_[kIp] = client.text;
      const bool is_certain = client.kind == Client::kAddress ||
                              (client.kind == Client::kHost && client.text == before);
      if (is_certain && read_usual_time(line.data() + dash)) return true;
    }

    const std::size_t open = find_time(line);
    std::string_view rest = line.substr(0, open);
    skip_gaps(rest);
    if (open == line.npos || rest.empty()) {
      const Client client = client_in(take_word(rest));
      fields_[kIp] = client.text;
      lacks_client_ = client.kind != Client::kAddress || rest.empty();
      return false;
    }
    for (words_.clear(); !rest.empty();) words_.push_back(take_word(rest));
    const std::size_t place = find_client(words_);
    const Client client = last_client({line.begin(), words_[place].end()});
    fields_[kIp] = client.text;
    lacks_client_ =
        client.kind == Client::kNone || (words_.size() < 3 && client.kind != Client::kAddress);
    fields_[kUser] = place + 2 < words_.size()
                         ? std::string_view(words_[place + 2].begin(), words_.back().end())
                         : std::string_view();
    const std::size_t close = line.find(']', open);
    if (close == line.npos) return false;
    fields_[kTime] = line.substr(open + 1, close - open - 1);
    at_ = line.data() - text_ + close + 2;
    return true;
  }

  /// The first unescaped quote after `at_` that `fits`, or the end of the line. Servers do not
  /// always escape quotes, so what follows one must decide.
  template <class Fits>
  [[nodiscard]] std::size_t closing_quote(Fits fits) const {
    for (std::size_t at = at_ + 1; (at = quotes_.next(at, end_)) < end_; ++at) {
      std::size_t slashes = 0;
      while (text_[at - 1 - slashes] == '\\') ++slashes;
      if (slashes % 2 == 0 && fits(between(at + 1, end_))) return at;
    }
    return end_;
  }

  bool read_request() {
    if (at_ >= end_ || text_[at_] != '"') return false;
    const std::size_t close = closing_quote([](std::string_view rest) {
      return begins(rest, " - ") ||
             (rest.size() >= 4 && rest[0] == ' ' && is_digit(rest[1]) && is_digit(rest[2]) &&
              is_digit(rest[3]) && (rest.size() == 4 || rest[4] == ' '));
    });
    if (close == end_) return false;
    split_request(between(at_ + 1, close), find(' ', at_ + 1, close) - at_ - 1, fields_.data());
    at_ = close + 2;
    return true;
  }

  bool read_quoted(std::string_view& field, bool is_referer) {
    field = {};
    if (at_ >= end_ || text_[at_] != '"') return true;
    const std::size_t close = closing_quote([is_referer](std::string_view rest) {
      return rest.empty() || (is_referer ? begins(rest, " \"") : rest[0] == ' ') ||
             trim(rest).empty();
    });
    if (close == end_) return false;
    field = between(at_ + 1, close);
    at_ = close + 2;
    return true;
  }

  std::size_t last_;
  const char* text_ = nullptr;
  std::size_t at_ = 0;
  std::size_t end_ = 0;
  kernels::Bitmap quotes_;
  std::array<std::string_view, kFieldCount> fields_;
  /// The fields from this one on cannot be read.
  std::size_t readable_ = 0;
  const char* why_ = nullptr;
  bool lacks_client_ = false;
  std::vector<std::string_view> words_;
};

std::size_t last_field(const LogColumns& columns) {
  std::size_t last = columns.has_pairs ? kFieldCount : kIp;
  for (const LogColumns::Column& column : columns.list) {
    if (column.kind == LogColumns::kNamed) last = std::max(last, column.index);
  }
  return last;
}

class AccessLogParser final : public LogParser {
 public:
  AccessLogParser(const ParserSetup& setup, LogColumns columns)
      : LogParser(setup, std::move(columns)), reader_(last_field(columns_)) {
    for (const LogColumns::Column& column : columns_.list) {
      if (column.kind == LogColumns::kNamed) wanted_.push_back(column.index);
    }
  }

  [[gnu::flatten]] void parse(Chunk& chunk) override {
    const bool wants_only_ip =
        columns_.list.size() == 1 && wanted_.size() == 1 && wanted_[0] == kIp;
    reader_.start(chunk.text());
    kernels::Splitter splitter = chunk.splitter();
    while (const std::size_t count = kernels::split_lines(splitter, lines_.data())) {
      std::string_view* const addresses = wants_only_ip ? out_.column(0) : addresses_.data();
      const bool all_have_one = kernels::leading_addresses({lines_.data(), count}, addresses);
      if (wants_only_ip) out_.place_by_first_column(all_have_one);
      if (wants_only_ip && all_have_one) {
        out_.deliver(count, false);
        continue;
      }
      for (std::size_t n = 0; n < count; ++n) {
        address_ = addresses[n];
        parse_line(lines_[n]);
      }
      out_.flush();
    }
  }

 private:
  void parse_line(std::string_view line) override {
    if (address_.empty()) {
      if (line.starts_with(' ') || line.starts_with('\t')) line = trim(line);
      if (line.empty()) return out_.missing();
    }
    reader_.read(line, address_);
    std::string_view* const fields = reader_.fields();
    for (const std::size_t n : wanted_) {
      if (reader_.fault(n) == nullptr) fields[n] = unless_dash(fields[n]);
    }
    deliver(line, fields, reader_.rest(), [this](std::size_t n) { return reader_.fault(n); });
  }

  LineReader reader_;
  std::vector<std::size_t> wanted_;
  std::string_view address_;
  std::array<std::string_view, kernels::kMaxPieces> addresses_;
};

/// A line of the sample, read with the room around it that the kernels need.
struct SampledLine {
  explicit SampledLine(std::string_view line) : padded(line) {
    padded.append(kernels::kTextPadding, '\n');
    const std::string_view text(padded.data(), line.size());
    reader.start(text);
    reader.read(text, {});
  }

  std::string padded;
  LineReader reader{kFieldCount};
};

bool is_access_line(std::string_view line) {
  return line.find("] \"") != line.npos && SampledLine(line).reader.fault(kStatus) == nullptr;
}

/// Either address may be the client's: the first may be a forwarded one, or the server's.
bool has_earlier_address(std::string_view line) {
  std::string_view rest = line;
  const Client first = client_in(take_word(rest));
  if (first.kind != Client::kAddress || first.had_port) return false;
  SampledLine sampled(line);
  return sampled.reader.fault(kIp) == nullptr && sampled.reader.fields()[kIp] != first.text;
}

Schema bind_access_log(const Sample& sample) {
  if (!sample.options.log_format.empty()) return bind_custom_log(sample);
  const bool is_given = sample.options.format == &kAccessLog;
  if (is_load_balancer_log(sample)) return bind_load_balancer_log(sample);
  LogFields fields{.names = field_names(), .numbered = is_given ? kFieldCount : std::size_t{0}};
  fields.find_pairs(sample, [](std::string_view line) {
    if (line.find('=') == line.npos) return std::string_view();
    const SampledLine sampled(line);
    const std::size_t size =
        sampled.reader.fault(kAgent) == nullptr ? sampled.reader.rest().size() : 0;
    return line.substr(line.size() - size);
  });
  if (!is_given && asks_for_syslog(sample, fields)) return kSyslog.bind(sample);
  for (const std::string& name : names_among(sample.fields)) {
    // It may be among the words that follow the usual fields.
    if (fields.has(name) || !fields.pairs.empty() || sample.is_blank()) continue;
    throw InvalidArgument(unknown_field(fields.names, name, sample.name) +
                          ". --log-format names the others of a line, and -f -1 is its last word");
  }
  Schema schema = bind_log<AccessLogParser>(sample, fields);
  if (std::ranges::count(sample.fields, "ip") != 0 && sample.mostly(has_earlier_address)) {
    schema.notes.push_back(fmt::format(
        "{} has two addresses before the user, and ip is the second; field 1 is the first",
        sample.name));
  }
  return schema;
}

}  // namespace
}  // namespace weir::input::web

namespace weir::input {

constinit const Format kAccessLog{"log", "",
                                  [](const Sample& sample) {
                                    return is_log_of(sample, web::is_access_line) ||
                                           web::is_load_balancer_log(sample);
                                  },
                                  web::bind_access_log};

}  // namespace weir::input
