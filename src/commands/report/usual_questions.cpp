#include "commands/report/usual_questions.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <set>

#include "engine/arguments.hpp"
#include "engine/expr/condition.hpp"
#include "engine/keys/field_readers.hpp"
#include "input/text/csv_quoting.hpp"

namespace weir::engine {
namespace {

class UsualQuestions {
 public:
  using Field = const input::Outline::Field*;

  UsualQuestions(const input::Outline& outline, const Request& request)
      : outline_(outline), request_(request) {}

  bool ask_of_web_log() {
    const Field client = first_of({"ip", "c-ip", "remote_addr", "client_ip", "id.orig_h"});
    const Field path = first_of({"path", "cs-uri-stem", "request_uri", "uri", "url"});
    const Field status = first_of({"status", "sc-status", "status_code"});
    if (client == nullptr || path == nullptr || !has_numbers(status)) return false;
    ask("Requests", "count -f {}", client);
    ask("Visitors", "distinct -f {}", client);
    ask_over_time("Requests over time", "count");
    ask_over_time("Visitors over time", "distinct -f " + word(client));
    const std::string page = call("url_path", path);
    add("Pages", "top -f " + page);
    const Field size = first_of({"bytes", "sc-bytes", "body_bytes_sent", "size"});
    const Field latency = first_of({"request_time", "rt", "time-taken", "target_processing_time",
                                    "%D", "%T", "latency", "duration", "response_time", "ms"});
    std::string measures = fmt::format(
        "count as requests, count where {} >= 500 as errors, errors / requests as error_rate, "
        "distinct({}) as clients",
        operand(status), operand(client));
    if (const Field value = has_numbers(latency) ? latency : size; has_numbers(value))
      measures += fmt::format(", p99({})", operand(value));
    add("Endpoints", fmt::format("stats --by {} -m {} -n 10", page, shell_quoted(measures)));
    ask("Clients", "top -f {}", client);
    if (has_addresses(client)) add("Networks", "top -f " + call("network", client, ", 24"));
    if (const Field referer = first_of({"referer", "referrer", "cs(Referer)", "http_referer"}))
      add("Referring hosts", "top -f " + call("url_host", referer));

    ask("Statuses", "top -f {}", status);
    add("Failing pages",
        fmt::format("top -f {} --where {}", page, shell_quoted(status->name + " >= 400")));
    add("Clients with the most different paths",
        fmt::format("top -f {} --distinct {} --capacity 65536", word(client), word(path)));
    ask_quantiles("Size", size);
    ask("Agents", "top -f {}",
        first_of({"agent", "user_agent", "cs(User-Agent)", "http_user_agent"}));
    ask_quantiles("Latency", latency);
    return true;
  }

  bool ask_of_capture() {
    const auto has = [this](const char* name) { return outline_.find(name) != nullptr; };
    if (!std::ranges::all_of(std::array{"src", "dst", "protocol", "dst_port", "bytes", "flags"},
                             has))
      return false;
    add("Packets", "count");
    add("Bytes", "count --weight bytes");
    add("Sources", "distinct -f src");
    ask_over_time("Packets over time", "count");
    ask_over_time("Sources over time", "distinct -f src");
    add("Sources by bytes", "top -f src --weight bytes");
    add("Destinations by bytes", "top -f dst --weight bytes");
    add("Source networks", "top -f 'network(src, 24)'");
    add("Protocols", "top -f protocol");
    add("Destination ports", "top -f dst_port");
    add("TCP flags", "top -f flags");
    add("Sources with the most different targets",
        "top -f src --distinct dst,dst_port --capacity 65536");
    add("Packet size", "quantiles -f bytes");
    return true;
  }

  void ask_of_table(std::span<const input::Outline::Field> fields) {
    ask_over_time("Records over time", "count");
    Field category = nullptr;
    std::vector<std::string> measures{"count"};
    for (const input::Outline::Field& field : fields) {
      // A time that is known only by its values may be just another field.
      const bool is_called_time =
          request_.time ||
          &field == first_of({"time", "timestamp", "@timestamp", "ts", "datetime", "date"});
      if (!parts.empty() && is_called_time && field.name == time_field()) continue;
      ask(field.name, "distinct -f {}", &field);
      // A few different numbers, such as years or codes, say more as a list.
      constexpr std::size_t kFew = 20;
      const std::size_t different = std::set(field.cells.begin(), field.cells.end()).size();
      const bool is_measure = has_numbers(&field) && different > kFew;
      // A field whose every value is new, and whole, is more likely a record's number.
      const bool is_number_of_record =
          different == field.cells.size() &&
          std::ranges::all_of(field.cells, [](const std::string& cell) {
            return std::ranges::all_of(cell, input::is_digit);
          });
      if (is_measure && !is_number_of_record && measures.size() < 4)
        measures.push_back(fmt::format("median({0}), p99({0})", operand(&field)));
      if (category == nullptr && !is_measure && different > 1 &&
          8 * different <= field.cells.size())
        category = &field;
      ask(field.name, is_measure ? "quantiles -f {} -q 0,0.5,0.9,0.99,1" : "top -f {} -n 5",
          &field);
    }
    if (category != nullptr && measures.size() > 1)
      add("By " + category->name,
          fmt::format("stats --by {} -m {} -n 10", word(category),
                      shell_quoted(fmt::format("{}", fmt::join(measures, ", ")))));
  }

  std::vector<ReportPart> parts;

 private:
  void add(std::string title, std::string question) {
    parts.push_back({std::move(title), std::move(question)});
  }

  void ask(std::string title, std::string_view question, Field field) {
    if (field != nullptr) add(std::move(title), fmt::format(fmt::runtime(question), word(field)));
  }

  void ask_quantiles(std::string title, Field field) {
    if (has_numbers(field)) ask(std::move(title), "quantiles -f {}", field);
  }

  void ask_over_time(std::string title, const std::string& question) {
    const std::optional<std::string> time = time_field();
    const Field field = time ? outline_.find(*time) : nullptr;
    input::TimeReader reader = request_.values.parser().time_reader;
    if (field != nullptr) reader.infer_format(field->cells);
    if (request_.time || (time && (field == nullptr ||
                                   mostly(field, [&](auto& cell) { return reader.read(cell); }))))
      add(std::move(title), question + " --every auto");
  }

  [[nodiscard]] std::optional<std::string> time_field() const {
    return request_.time ? request_.time : outline_.time_field();
  }

  [[nodiscard]] Field first_of(std::initializer_list<std::string_view> names) const {
    const auto* const found = std::ranges::find_if(
        names, [this](std::string_view name) { return outline_.find(name) != nullptr; });
    return found != names.end() ? outline_.find(*found) : nullptr;
  }

  /// Twins, and names that are not there to be typed, go by number.
  [[nodiscard]] std::string name_of(Field field) const {
    const bool is_unique =
        std::ranges::count(outline_.fields, field->name, &input::Outline::Field::name) == 1;
    return is_unique && !field->name.empty() ? field->name
                                             : std::to_string(field - outline_.fields.data() + 1);
  }

  /// As the value of a flag.
  [[nodiscard]] std::string word(Field field) const {
    std::string cell;
    input::write_cell(name_of(field), cell);
    return shell_quoted(cell);
  }

  /// In a measure or a condition.
  [[nodiscard]] std::string operand(Field field) const { return condition_word(name_of(field)); }

  static std::string call(std::string_view function, Field field, std::string_view more = "") {
    return shell_quoted(fmt::format("{}({}{})", function, field->name, more));
  }

  template <class Read>
  static bool mostly(Field field, const Read& read) {
    std::size_t values = 0;
    std::size_t others = 0;
    for (const std::string& cell : field->cells) {
      const input::Verdict verdict = read(cell).verdict;
      if (verdict == input::Verdict::kFatal) return false;
      if (verdict != input::Verdict::kMissing)
        ++(verdict == input::Verdict::kValue ? values : others);
    }
    return values > 20 * others;
  }

  static bool has_addresses(Field field) { return mostly(field, input::read_address); }
  [[nodiscard]] bool has_numbers(Field field) const {
    if (field == nullptr) return false;
    const input::NumberReader reader(request_.values.decimal_mark, field->cells);
    return mostly(field, [&](auto& cell) { return reader.real(cell); });
  }

  const input::Outline& outline_;
  const Request& request_;
};

}  // namespace

std::vector<ReportPart> usual_questions(const input::Outline& outline, const Request& request,
                                        std::vector<std::string>& notes) {
  constexpr std::size_t kMostFields = 40;
  UsualQuestions usual(outline, request);
  if (outline.fields.empty() && request.save && !request.follow)
    throw InvalidArgument("the input has no records to choose questions by; give some with --ask");
  if (outline.fields.empty()) return {{"Records", "count"}};
  if (usual.ask_of_web_log() || usual.ask_of_capture()) return usual.parts;
  usual.ask_of_table(std::span(outline.fields).first(std::min(kMostFields, outline.fields.size())));
  if (outline.fields.size() > kMostFields)
    notes.push_back(fmt::format("the report has the first {} of {} fields; profile has all",
                                kMostFields, outline.fields.size()));
  return usual.parts;
}

}  // namespace weir::engine
