// Logs whose lines are a fixed row of words, each described by a row of one table.
#include <algorithm>
#include <array>
#include <optional>

#include "input/formats/logs/clients.hpp"
#include "input/formats/logs/log_parser.hpp"
#include "input/formats/logs/other_web_logs.hpp"

#include "input/formats/logs/web_fields.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"

namespace weir::input::web {
namespace {

/// The words of a line, under their makers' names where they are not among the usual ten.
///   name     a word, in quotes or not          %name    one that is a number, or a dash
///   [name]   words in brackets                 {name}   words in braces, if they are there
///   a/b      a word of several fields          *name    a word after a star, if it is there
///   name+    two words                         name...  the rest, up to the first ", label: "
///   name:    the value of such a label         |        old lines end here, or anywhere later
/// `client` or else `forwarded_for` gives ip, and `request` gives method, path and protocol.
struct KnownLayout {
  std::string_view words;
  /// Pairs of another name and the word's.
  std::string_view aliases;
  /// Its times are in UTC, whether or not they say so.
  bool is_utc = false;
};

constexpr std::string_view kBalancerAliases =
    "elb_status_code status sent_bytes bytes user_agent agent";
constexpr auto kKnownLayouts = std::to_array<KnownLayout>({
    // AWS's Application, Classic and Network Load Balancers.
    {"type time elb client target %request_processing_time %target_processing_time "
     "response_processing_time status target_status_code received_bytes bytes request | agent "
     "ssl_cipher ssl_protocol target_group_arn trace_id domain_name chosen_cert_arn "
     "matched_rule_priority request_creation_time actions_executed redirect_url error_reason "
     "target_list target_status_code_list classification classification_reason conn_trace_id "
     "transformed_host transformed_uri request_transform_status ip_address",
     kBalancerAliases, true},
    {"time elb client backend %request_processing_time %backend_processing_time "
     "response_processing_time status backend_status_code received_bytes bytes request | agent "
     "ssl_cipher ssl_protocol",
     kBalancerAliases, true},
    {"type %version time elb listener client destination connection_time tls_handshake_time "
     "received_bytes bytes | incoming_tls_alert chosen_cert_arn chosen_cert_serial tls_cipher "
     "tls_protocol_version tls_named_group domain_name alpn_fe_protocol alpn_be_protocol "
     "alpn_client_preference_list tls_connection_creation_time",
     kBalancerAliases, true},
    // S3's server access log.
    {"bucket_owner bucket [time] remote_ip user request_id operation key request %status "
     "error_code "
     "%bytes %object_size | total_time turn_around_time referer agent version_id host_id "
     "signature_version cipher_suite authentication_type host_header tls_version access_point_arn "
     "acl_required source_region",
     "requester user http_status status bytes_sent bytes user_agent agent"},
    // HAProxy's logs of HTTP and of TCP.
    {"client [time] frontend backend/server "
     "%request_wait/%queue_wait/%connect_wait/%response_wait/%duration "
     "%status %bytes request_cookie response_cookie termination_state "
     "%actconn/%feconn/%beconn/%srv_conn/%retries %srv_queue/%backend_queue {request_headers} "
     "{response_headers} request",
     "TR request_wait Tw queue_wait Tc connect_wait Tr response_wait Ta duration Tt duration"},
    {"client [time] frontend backend/server %queue_wait/%connect_wait/%duration %bytes "
     "termination_state "
     "%actconn/%feconn/%beconn/%srv_conn/%retries %srv_queue/%backend_queue",
     "Tw queue_wait Tc connect_wait Tt duration"},
    // Envoy's, by default and in Istio.
    {"[time] request %status response_flags %received_bytes %bytes %duration "
     "%upstream_service_time "
     "forwarded_for agent request_id authority upstream_host",
     "response_code status bytes_sent bytes bytes_received received_bytes user_agent agent"},
    {"[time] request %status response_flags response_code_details connection_termination_details "
     "upstream_transport_failure_reason %received_bytes %bytes %duration %upstream_service_time "
     "forwarded_for agent request_id authority upstream_host | upstream_cluster "
     "upstream_local_address "
     "downstream_local_address remote_ip requested_server_name route_name",
     "response_code status bytes_sent bytes bytes_received received_bytes user_agent agent "
     "downstream_remote_address remote_ip"},
    // nginx's error log.
    {"time+ [level] %pid#%tid *connection message... client: server: request: subrequest: "
     "upstream: host: referrer:",
     "referer referrer"},
    // A VPC flow log in the default format, as CloudWatch has it without a header.
    {"%version account-id interface-id srcaddr dstaddr %srcport %dstport %protocol %packets %bytes "
     "%start %end action log-status",
     "time start", true},
});

struct Layout {
  enum class Form : std::uint8_t {
    kWord,
    kBrackets,
    kBraces,
    kStarred,
    kPart,
    kTwoWords,
    kRest,
    kLabelled
  };
  struct Step {
    Form form = Form::kWord;
    /// What ends a part of a word.
    char end = ' ';
    bool is_number = false;
    std::size_t field = 0;
  };

  explicit Layout(const KnownLayout& row) : is_utc(row.is_utc) {
    const bool has_client =
        row.words.find("client") != row.words.npos || row.words.find("request ") != row.words.npos;
    if (has_client && row.words.find("bytes") != row.words.npos) names = field_names();
    required = std::string::npos;
    for (std::string_view words = row.words; !words.empty();) {
      if (const std::string_view word = take_word(words); word == "|") {
        required = steps.size();
      } else {
        add(word);
      }
    }
    required = std::min(required, steps.size());
    for (const Field field : {kIp, kMethod, kPath, kProtocol}) {
      if (has_client && place_of(field_names()[field]) == names.size())
        names.push_back(field_names()[field]);
    }
    for (std::string_view pairs = row.aliases; !pairs.empty();) {
      const std::string_view alias = take_word(pairs);
      if (const std::size_t field = place_of(take_word(pairs)); field != names.size())
        aliases.emplace_back(alias, field);
    }
    // A field that it lacks is the spare one after the others.
    for (const std::string& name : field_names())
      usual.push_back(has_client ? place_of(name) : names.size());
    clients = {place_of("forwarded_for"), place_of("remote_ip"), place_of("client")};
    request = place_of("request");
    time = place_of("time");
  }

  void add(std::string_view word) {
    Step step;
    const std::size_t end = word.find_first_of("/#");
    const std::string_view rest = end == word.npos ? "" : word.substr(end + 1);
    if (end != word.npos) step = {Form::kPart, word[end]};
    word = word.substr(0, end);
    step.is_number = word[0] == '%';
    for (const auto& [mark, form] : {std::pair('[', Form::kBrackets),
                                     {'{', Form::kBraces},
                                     {'*', Form::kStarred},
                                     {'+', Form::kTwoWords},
                                     {'.', Form::kRest},
                                     {':', Form::kLabelled}}) {
      if (word.front() == mark || word.back() == mark) step.form = form;
    }
    word = word.substr(0, word.find_last_not_of("]}+.:") + 1);
    word.remove_prefix(word.find_first_not_of("%[{*"));
    step.field = place_of(word);
    if (step.field == names.size()) names.emplace_back(word);
    steps.push_back(step);
    if (!rest.empty()) add(rest);
  }

  [[nodiscard]] std::size_t place_of(std::string_view name) const {
    return std::ranges::find(names, name) - names.begin();
  }

  /// The steps up to the last one that a field is made from.
  [[nodiscard]] std::size_t reach(std::size_t field) const {
    const bool is_of_request =
        field == usual[kMethod] || field == usual[kPath] || field == usual[kProtocol];
    std::size_t count = 0;
    for (std::size_t n = 0; n < steps.size(); ++n) {
      const std::size_t own = steps[n].field;
      if (own == field || (is_of_request && own == request) ||
          (field == usual[kIp] && std::ranges::count(clients, own) != 0))
        count = n + 1;
    }
    return count;
  }

  std::vector<std::string> names;
  std::vector<std::pair<std::string, std::size_t>> aliases;
  std::vector<Step> steps;
  /// The steps that even the oldest lines have.
  std::size_t required;
  bool is_utc;
  // Places among the names. Of the clients, the first that has an address counts.
  std::vector<std::size_t> usual;
  std::array<std::size_t, 3> clients{};
  std::size_t request;
  std::size_t time;
};

/// Cuts lines into the fields of a layout.
class LayoutReader {
 public:
  explicit LayoutReader(const Layout& layout) : fields(layout.names.size() + 1), layout_(layout) {}

  /// Takes up to `count` steps, and returns how many the line had. Nothing if it does not fit.
  std::optional<std::size_t> read(std::string_view line, std::size_t count) {
    skip_gaps(rest_ = line);
    std::ranges::fill(fields, std::string_view());
    std::size_t done = 0;
    for (; done < count; ++done) {
      const Layout::Step& step = layout_.steps[done];
      const std::optional<std::string_view> word = take(step, done >= layout_.required);
      if (!word) break;
      if (step.is_number && word->find_first_not_of("+-.0123456789") != word->npos)
        return std::nullopt;
      // A request that reached no server took -1 seconds.
      fields[step.field] = *word == "-1" ? std::string_view() : unless_dash(*word);
      if (step.field == layout_.usual[kBytes] && !layout_.is_utc)
        fields[step.field] = bytes_sent(*word);
    }
    if (!find_client()) return std::nullopt;
    if (!fields[layout_.request].empty()) split_url(trim(fields[layout_.request]));
    fields.back() = {};
    return done;
  }

  /// Whether a line is plainly of this layout.
  bool fits(std::string_view line) {
    if (read(line, layout_.steps.size()).value_or(0) < layout_.required) return false;
    if (layout_.time == layout_.names.size())
      return is_among(fields[layout_.steps.back().field], "OK NODATA SKIPDATA");
    const std::string_view time = fields[layout_.time];
    return has_shape(time, "0000-00-00T00:") || has_shape(time, "0000/00/00 00:") ||
           (has_shape(time, "00/") && time.find(':') == 11);
  }

  std::vector<std::string_view> fields;

 private:
  std::optional<std::string_view> take(const Layout::Step& step, bool is_optional) {
    using enum Layout::Form;
    const auto cut = [this](std::size_t from, std::size_t end,
                            std::size_t next) -> std::optional<std::string_view> {
      if (end == rest_.npos) return std::nullopt;
      const std::string_view word = rest_.substr(from, end - from);
      rest_.remove_prefix(next);
      skip_gaps(rest_);
      return word;
    };
    const auto until = [&](std::size_t from, std::size_t end) { return cut(from, end, end + 1); };
    switch (step.form) {
      case kBrackets: return until(1, rest_.starts_with('[') ? rest_.find(']') : rest_.npos);
      case kBraces: return rest_.starts_with('{') ? until(1, rest_.find("} ")) : "";
      case kStarred: return rest_.starts_with('*') ? take_word(rest_).substr(1) : "";
      case kPart: return until(0, rest_.substr(0, rest_.find(' ')).find(step.end));
      case kTwoWords: return until(0, rest_.find(' ', rest_.find(' ') + 1));
      case kRest: {
        const std::size_t end = std::min(rest_.find(", client: "), rest_.size());
        return cut(0, end, end);
      }
      case kLabelled: return take_labelled(layout_.names[step.field]);
      case kWord: break;
    }
    if (rest_.empty() && !is_optional) return std::nullopt;
    if (rest_.starts_with('"')) return until(1, find_last_quote_of_word(rest_));
    const std::string_view word = take_word(rest_);
    return step.is_number && word.ends_with(':') ? word.substr(0, word.size() - 1) : word;
  }

  std::string_view take_labelled(std::string_view label) {
    std::size_t at = 0;
    while ((at = rest_.find(label, at + 1)) != rest_.npos) {
      if (rest_.substr(0, at).ends_with(", ") && begins(rest_.substr(at + label.size()), ": "))
        break;
    }
    if (at == rest_.npos) return {};
    rest_.remove_prefix(at + label.size() + 2);
    const bool is_quoted = rest_.starts_with('"');
    const std::size_t end =
        is_quoted ? std::min(rest_.find("\", ", 1),
                             rest_.size() - (rest_.size() > 1 && rest_.ends_with('"') ? 1 : 0))
                  : rest_.find(", ");
    const std::string_view value = rest_.substr(0, end).substr(is_quoted ? 1 : 0);
    rest_ = {value.end(), rest_.end()};
    return value;
  }

  /// False if the layout has a client that is no address.
  bool find_client() {
    for (const std::size_t place : layout_.clients) {
      std::string_view word = fields[place];
      if (word.empty()) continue;
      const bool is_own = place == layout_.clients.back();
      const bool has_port = is_own && layout_.steps.back().form != Layout::Form::kLabelled;
      // The port is there even after an IPv6 address that has no brackets.
      if (has_port) word = word.substr(0, word.find(':') != word.npos ? word.rfind(':') : 0);
      const Client client = client_in(word);
      if (client.kind == Client::kAddress) return fields[layout_.usual[kIp]] = client.text, true;
      if (has_port && word != "unix") return false;
    }
    return true;
  }

  /// A proxy's request may have a whole URL, where a web server logs the path.
  void split_url(std::string_view request) {
    std::array<std::string_view, kFieldCount> parts;
    if (request.ends_with(" -")) request.remove_suffix(2);
    split_request(request, request.find(' '), parts.data());
    std::string_view& path = parts[kPath];
    if (const std::size_t scheme = path.find("://"); scheme != path.npos && path[0] != '/')
      path.remove_prefix(std::min(path.find_first_of("/?", scheme + 3), path.size()));
    for (const Field field : {kMethod, kPath, kProtocol})
      fields[layout_.usual[field]] = unless_dash(parts[field]);
  }

  const Layout& layout_;
  std::string_view rest_;
};

class LayoutParser final : public LogParser {
 public:
  /// A line that is the `header` is no record.
  LayoutParser(const ParserSetup& setup, LogColumns columns, Layout layout, std::string header)
      : LogParser(setup, std::move(columns)),
        layout_(std::move(layout)),
        reader_(layout_),
        header_(std::move(header)) {
    for (std::size_t field = 0; field < layout_.names.size(); ++field)
      reaches_.push_back(layout_.reach(field));
    // Enough to see that a line is of this layout at all.
    const auto number = std::ranges::find_if(layout_.steps.begin() + 1, layout_.steps.end(),
                                             &Layout::Step::is_number);
    needed_ = least_ = std::min<std::size_t>(number - layout_.steps.begin() + 1, layout_.required);
    if (layout_.clients.back() != layout_.names.size())
      needed_ = least_ =
          std::min(least_, std::max<std::size_t>(reaches_[layout_.clients.back()], 2));
    for (const LogColumns::Column& column : columns_.list) {
      if (column.kind == LogColumns::kNamed) needed_ = std::max(needed_, reaches_[column.index]);
    }
  }

 private:
  void parse_line(std::string_view line) override {
    if (!header_.empty() && trim(line) == header_) return;
    const std::size_t done = reader_.read(line, needed_).value_or(0);
    if (done < least_)
      return refuse(line, "the line is not in the layout of the log's other lines");
    deliver(line, reader_.fields.data(), {}, [&](std::size_t field) {
      return field < reaches_.size() && reaches_[field] > done ? "the line is cut short" : nullptr;
    });
  }

  Layout layout_;
  LayoutReader reader_;
  std::string header_;
  std::vector<std::size_t> reaches_;
  std::size_t least_ = 0;
  std::size_t needed_ = 0;
};

/// A flow log may have any of AWS's fields, in any order, under a line of their names.
std::string_view flow_header(const Sample& sample) {
  std::string_view lines = sample.text;
  const std::string_view line = trim(take_line(lines));
  if (line.size() > 4096 || line.find_first_not_of("abcdefghijklmnopqrstuvwxyz-_ ") != line.npos)
    return {};
  const auto is_known = [](const std::string& word) {
    return is_among(word,
                    "srcaddr dstaddr srcport dstport interface-id account-id log-status vpc-id "
                    "pkt-srcaddr pkt-dstaddr");
  };
  return std::ranges::count_if(words_of(line), is_known) >= 2 ? line : std::string_view();
}

/// The first that fits at least half of the first lines; null if none does.
const Layout* find_known_layout(const Sample& sample) {
  static const std::vector<Layout> kLayouts(kKnownLayouts.begin(), kKnownLayouts.end());
  // A server that is starting prints other lines first.
  for (const std::size_t enough : {20, 200}) {
    std::vector<std::string_view> lines;
    for (std::string_view rest = sample.text; !rest.empty() && lines.size() < enough;) {
      if (const std::string_view line = trim(take_line(rest)); !line.empty()) lines.push_back(line);
    }
    for (const Layout& layout : kLayouts) {
      LayoutReader reader(layout);
      const auto fitting =
          std::ranges::count_if(lines, [&](std::string_view line) { return reader.fits(line); });
      if (fitting != 0 && 2 * fitting >= std::ssize(lines)) return &layout;
    }
  }
  return nullptr;
}

}  // namespace

bool has_flow_header(const Sample& sample) {
  return !sample.options.no_header && !flow_header(sample).empty();
}

bool has_known_layout(const Sample& sample) {
  return has_flow_header(sample) || find_known_layout(sample) != nullptr;
}

Schema bind_known_layout(const Sample& sample) {
  const std::string_view header = has_flow_header(sample) ? flow_header(sample) : "";
  const Layout layout =
      header.empty() ? *find_known_layout(sample) : Layout({header, "time start", true});
  const bool counts_ten = sample.options.format == &kAccessLog && layout.usual[kAgent] == kAgent;
  const LogFields fields{.names = layout.names,
                         .aliases = layout.aliases,
                         .numbered = counts_ten ? kFieldCount : std::size_t{0}};
  Schema schema = bind_log<LayoutParser>(sample, fields, layout, std::string(header));
  if (layout.is_utc) schema.clock.zone = TimeZone();
  return schema;
}

}  // namespace weir::input::web
