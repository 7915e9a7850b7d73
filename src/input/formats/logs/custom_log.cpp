// A log in the layout that --log-format gives.
//
// A variable ends at the first place where the text after it fits. Values may hold that text too,
// so if the rest of the line then fails to fit, the next such place is tried.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "input/formats/logs/clients.hpp"
#include "input/formats/logs/log_format.hpp"
#include "input/formats/logs/log_parser.hpp"
#include "input/formats/logs/other_web_logs.hpp"
#include "input/formats/logs/web_fields.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"

namespace weir::input::web {
namespace {

/// The variables that give each of the usual ten, the best first.
constexpr std::array<std::string_view, kFieldCount> kSources{
    "remote_addr remote_host http_x_forwarded_for proxy_add_x_forwarded_for http_x_real_ip "
    "http_cf_connecting_ip http_true_client_ip proxy_protocol_addr realip_remote_addr peer_addr",
    "remote_user",
    "time_local time_iso8601 time_formatted msec",
    "request request_method",
    "request request_uri uri document_uri",
    "request server_protocol",
    "status",
    "body_bytes_sent bytes_sent",
    "http_referer",
    "http_user_agent"};

enum class Shape : std::uint8_t { kAny, kNumber, kStatus, kClient, kIdent, kList, kRequest, kTime };

bool is_listed(std::string_view name, std::string_view list) {
  return std::ranges::count(words_of(list), name) != 0;
}

Shape shape_of(const std::string& name) {
  if (name == "status") return Shape::kStatus;
  if (name == "ident") return Shape::kIdent;
  if (name == "request") return Shape::kRequest;
  if (name == "remote_addr" || name == "remote_host") return Shape::kClient;
  if (is_listed(name, kSources[kTime])) return Shape::kTime;
  if (name.starts_with("upstream_") || name.ends_with("forwarded_for")) return Shape::kList;
  const bool is_number = is_listed(
      name,
      "body_bytes_sent bytes_sent request_length request_time request_time_ms request_time_us "
      "server_port remote_port connection connection_requests pid");
  return is_number ? Shape::kNumber : Shape::kAny;
}

/// What a variable's value starts with, which parts it from one that is written just before it.
char lead_of(const std::string& name) {
  if (is_listed(name, "request_uri uri document_uri")) return '/';
  return name == "query" || name == "is_args" ? '?' : '\0';
}

/// A value of the time's format. Only its separators matter.
std::string example_time(const LogFormat::Variable& variable) {
  if (variable.name == "time_local") return "0/0/0:0:0:0 +0";
  if (variable.name == "time_iso8601") return "0-0-0T0:0:0+0:0";
  std::string example;
  for (std::string_view rest = variable.time_format; !rest.empty(); rest.remove_prefix(1)) {
    const bool is_directive = rest[0] == '%' && rest.size() > 1;
    if (is_directive) rest.remove_prefix(1);
    example += !is_directive    ? rest.substr(0, 1)
               : rest[0] == 'T' ? "0:0:0"
               : rest[0] == 'F' ? "0-0-0"
                                : "0";
  }
  return example;
}

/// A run of variables with nothing between them.
struct Slot {
  std::size_t first = 0;
  std::size_t last = 0;
  std::string after;
  Shape shape = Shape::kAny;
  bool is_quoted = false;
  /// How often a time holds `after` itself.
  std::size_t inner = 0;
};

struct CustomLayout {
  explicit CustomLayout(std::string_view text) : format(read_log_format(text)) {
    join_times();
    const std::vector<LogFormat::Variable>& variables = format.variables;
    for (std::size_t n = 0, first = 0; n < variables.size(); ++n) {
      const LogFormat::Variable& variable = variables[n];
      leads.push_back(lead_of(variable.name));
      if (variable.after.empty() && n + 1 < variables.size()) continue;
      const std::string& before = first == 0 ? format.before : variables[first - 1].after;
      Slot slot{first, n, variable.after, first == n ? shape_of(variable.name) : Shape::kAny,
                before.ends_with('"') && variable.after.starts_with('"')};
      const std::string example = slot.after.empty() ? "" : example_time(variable);
      for (std::size_t at = 0;
           !example.empty() && (at = example.find(slot.after, at)) != example.npos; ++at)
        ++slot.inner;
      slots.push_back(std::move(slot));
      first = n + 1;
    }
    for (std::size_t field = 0; field < kFieldCount; ++field) {
      sources[field] = variables.size();
      for (const std::string& name : words_of(kSources[field])) {
        if (sources[field] == variables.size()) sources[field] = find(name);
      }
      if (sources[field] != variables.size()) usual.push_back(field);
    }
    // Apache's %s is the status before any redirect, and %>s the last.
    const auto last = std::ranges::find(variables, "%>s", &LogFormat::Variable::written);
    if (last != variables.end()) sources[kStatus] = last - variables.begin();
  }

  /// Apache writes a time with a fraction as several: "%{%F %T}t.%{msec_frac}t %{%z}t".
  void join_times() {
    std::vector<LogFormat::Variable>& variables = format.variables;
    for (std::size_t n = variables.size() - 1; n != 0; --n) {
      LogFormat::Variable& first = variables[n - 1];
      const std::string& more = variables[n].time_format;
      const bool goes_on = more.starts_with('%') || more.find("_frac") != more.npos;
      if (first.time_format.empty() || !goes_on || first.after.size() > 1) continue;
      first.time_format += first.after + more;
      first.after = variables[n].after;
      variables.erase(variables.begin() + n);
    }
  }

  [[nodiscard]] std::size_t find(std::string_view name) const {
    return std::ranges::find(format.variables, name, &LogFormat::Variable::name) -
           format.variables.begin();
  }
  /// Whether anything shows where a variable, which is not the first, starts.
  [[nodiscard]] bool has_start(std::size_t n) const {
    const LogFormat::Variable& previous = format.variables[n - 1];
    return !previous.after.empty() || leads[n] != '\0' || previous.name == "is_args";
  }

  LogFormat format;
  std::vector<Slot> slots;
  std::vector<char> leads;
  /// The variable of each of the ten fields, and those of them that have one.
  std::array<std::size_t, kFieldCount> sources{};
  std::vector<std::size_t> usual;
  /// The variables that are fields under their own names, which follow the usual ones.
  std::vector<std::size_t> others;
};

class CustomLogParser final : public LogParser {
 public:
  CustomLogParser(const ParserSetup& setup, LogColumns columns, CustomLayout layout)
      : LogParser(setup, std::move(columns)),
        layout_(std::move(layout)),
        values_(layout_.format.variables.size() + 1),
        fields_(layout_.usual.size() + layout_.others.size()),
        request_(layout_.find("request")) {}

 private:
  void parse_line(std::string_view line) override {
    // A word of a prefix could pass for a host, so an address is looked for first.
    if (!match_line(line, Client::kAddress) && !match_line(line, Client::kHost)) {
      return refuse(line, "the line does not fit --log-format");
    }
    std::array<std::string_view, kFieldCount> usual;
    for (const std::size_t field : layout_.usual) usual[field] = values_[layout_.sources[field]];
    if (request_ + 1 != values_.size()) {
      split_request(values_[request_], values_[request_].find(' '), usual.data());
    } else {
      usual[kPath] = with_query(layout_.sources[kPath]);
    }
    usual[kBytes] = bytes_sent(usual[kBytes]);
    const Client client = last_client(usual[kIp]);
    const bool lacks_client = client.kind == Client::kNone && !usual[kIp].empty();
    usual[kIp] = client.text;

    auto field = fields_.begin();
    for (const std::size_t n : layout_.usual) *field++ = unless_dash(usual[n]);
    for (const std::size_t n : layout_.others) *field++ = unless_dash(values_[n]);
    deliver(line, fields_.data(), {}, [lacks_client](std::size_t n) {
      return n == kIp && lacks_client ? "the client is not an address or a host name" : nullptr;
    });
  }

  bool match_line(std::string_view line, Client::Kind least_client) {
    constexpr std::size_t kSpareTries = 256;
    tries_ = layout_.slots.size() + kSpareTries;
    least_client_ = least_client;
    const std::size_t start = line.find(layout_.format.before);
    return start != line.npos && match(0, line.substr(start + layout_.format.before.size()));
  }

  /// As in "%U%q" and "$uri$is_args$args".
  [[nodiscard]] std::string_view with_query(std::size_t path) const {
    const std::vector<LogFormat::Variable>& variables = layout_.format.variables;
    if (path + 1 >= variables.size() || layout_.leads[path + 1] != '?') return values_[path];
    std::size_t last = path;
    while (last + 1 < variables.size() && variables[last].after.empty()) ++last;
    return {values_[path].begin(), values_[last].end()};
  }

  [[nodiscard]] bool fits(Shape shape, std::string_view value, std::string_view rest) const {
    const auto is_numeral = [](char byte) { return is_digit(byte) || byte == '.'; };
    switch (shape) {
      case Shape::kAny: return true;
      case Shape::kNumber: return value == "-" || std::ranges::all_of(value, is_numeral);
      case Shape::kStatus:
        return value == "-" || (value.size() == 3 && std::ranges::all_of(value, is_digit));
      case Shape::kClient: return !value.ends_with(',') && last_client(value).kind >= least_client_;
      case Shape::kIdent:
        return value == "-" || (least_client_ == Client::kAddress && value.find(' ') == value.npos);
      case Shape::kList:
        return !value.ends_with(',') && !value.ends_with(" :") && !begins(rest, " : ");
      case Shape::kTime: return std::ranges::any_of(value, is_digit);
      case Shape::kRequest: {
        // Without quotes, it goes on to its protocol if it has one.
        constexpr std::size_t kLongest = 16 << 10;
        return value.find(" HTTP/") != value.npos ||
               rest.substr(0, kLongest).find(" HTTP/") == rest.npos;
      }
    }
    return true;
  }

  /// Whether the slots from the n-th on fit a text. Words may follow the last, as they do once a
  /// format has grown.
  bool match(std::size_t n, std::string_view text) {
    if (n == layout_.slots.size()) return text.empty() || is_gap(text[0]);
    const Slot& slot = layout_.slots[n];
    if (slot.after.empty()) {
      const bool is_word = slot.shape == Shape::kNumber || slot.shape == Shape::kStatus;
      const std::string_view value = is_word ? text.substr(0, text.find_first_of(" \t")) : text;
      return fits(slot.shape, value, {}) && (assign(slot, value), true);
    }
    std::size_t inner = slot.inner;
    for (std::size_t at = 0; tries_ != 0; ++at) {
      at = slot.is_quoted ? find_quote(text, at) : text.find(slot.after, at);
      if (at == text.npos) break;
      const std::string_view value = text.substr(0, at);
      const std::string_view rest = text.substr(at);
      if (!rest.starts_with(slot.after)) continue;
      if (inner != 0) {
        --inner;
        continue;
      }
      --tries_;
      const bool may_be =
          slot.is_quoted && slot.shape == Shape::kRequest ? true : fits(slot.shape, value, rest);
      if (may_be && match(n + 1, rest.substr(slot.after.size()))) return assign(slot, value), true;
      // Servers escape the quotes in values, so a later one belongs to another variable.
      if (slot.is_quoted && n + 1 != layout_.slots.size()) break;
    }
    return false;
  }

  void assign(const Slot& slot, std::string_view text) {
    if (slot.shape == Shape::kClient) text = last_client(text).text;
    for (std::size_t n = slot.first; n < slot.last; ++n) {
      const char lead = layout_.leads[n + 1];
      values_[n] = text.substr(0, lead != '\0' ? text.find(lead) : text.starts_with('?') ? 1 : 0);
      text.remove_prefix(values_[n].size());
    }
    values_[slot.last] = text;
  }

  CustomLayout layout_;
  /// For each variable, and an empty one for the fields that have none.
  std::vector<std::string_view> values_;
  std::vector<std::string_view> fields_;
  std::size_t request_;
  std::size_t tries_ = 0;
  Client::Kind least_client_ = Client::kAddress;
};

}  // namespace

Schema bind_custom_log(const Sample& sample) {
  CustomLayout layout(sample.options.log_format);
  const std::vector<LogFormat::Variable>& variables = layout.format.variables;
  LogFields fields;
  std::vector<std::size_t> variable_of_field;
  for (const std::size_t field : layout.usual) {
    fields.names.push_back(field_names()[field]);
    variable_of_field.push_back(layout.sources[field]);
  }
  for (std::size_t n = 0; n < variables.size(); ++n) {
    const auto& [name, written, after, time_format] = variables[n];
    std::size_t field = std::ranges::find(variable_of_field, n) - variable_of_field.begin();
    // The request, a forwarded list and a path without its query are not the same as those fields.
    if (field == fields.names.size() || name == "request" || name == "uri" ||
        shape_of(name) == Shape::kList) {
      field = fields.names.size();
      fields.names.push_back(std::ranges::count(fields.names, name) == 0 ? name : written);
      variable_of_field.push_back(n);
      layout.others.push_back(n);
    }
    fields.aliases.emplace_back(name, field);
    fields.aliases.emplace_back(written, field);
    if (const std::size_t open = written.find('{'); open != written.npos) {
      fields.aliases.emplace_back(written.substr(open + 1, written.find('}') - open - 1), field);
    }
  }
  Schema schema = bind_log<CustomLogParser>(sample, fields, layout);
  schema.passes_prefix = true;

  for (std::size_t n = 1; n < variables.size(); ++n) {
    const auto is_joined = [&](std::size_t field) {
      return field < variable_of_field.size() &&
             (variable_of_field[field] == n || variable_of_field[field] == n - 1);
    };
    const bool has_names = sample.first_name() || sample.options.all_fields;
    if (has_names && !layout.has_start(n) && std::ranges::any_of(schema.columns, is_joined)) {
      throw InvalidArgument(
          fmt::format("--log-format has nothing between {} and {} to tell them apart; write one "
                      "variable in place of the two",
                      variables[n - 1].written, variables[n].written));
    }
  }
  return schema;
}

}  // namespace weir::input::web
