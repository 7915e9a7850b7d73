#include "cli/prometheus.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <filesystem>

#include "engine/arguments.hpp"
#include "engine/flags.hpp"
#include "engine/report/cell.hpp"
#include "engine/report/escaping.hpp"
#include "input/text/composite_key.hpp"
#include "input/text/unicode.hpp"
#include "input/values/times.hpp"

namespace weir::cli {
namespace {

using engine::Report;
using engine::ResultTable;
using engine::ResultValue;
using engine::Role;

/// Different texts stay different: one that has \x in it, or bytes that are not UTF-8, has those
/// bytes and its backslashes written as \xNN.
void append_label_value(std::string_view text, std::string& out) {
  const bool is_plain = text.find("\\x") == text.npos;
  const bool is_spelled_out = !is_plain || !input::is_utf8(text);
  while (!text.empty()) {
    const input::Character character = input::first_character(text);
    if (!character.is_valid() || (is_spelled_out && text[0] == '\\')) {
      out += fmt::format("\\\\x{:02x}", static_cast<std::uint8_t>(text[0]));
    } else if (text[0] == '\\' || text[0] == '"' || text[0] == '\n') {
      out.append(1, '\\').append(1, text[0] == '\n' ? 'n' : text[0]);
    } else {
      out += text.substr(0, character.size);
    }
    text.remove_prefix(character.size);
  }
}

class Labels {
 public:
  [[nodiscard]] Labels with(std::string_view name, const ResultValue& value) const {
    Labels more = *this;
    more.add(name, value);
    return more;
  }

  void add(std::string_view name, const ResultValue& value) {
    if (value.type() == ResultValue::Type::kNull) return;
    if (value.type() == ResultValue::Type::kParts) {
      std::size_t number = 0;
      for (const std::string_view part : input::decode_composite(value.text()))
        add(fmt::format("{}_{}", name, ++number), part);
      return;
    }
    names_.emplace_back(name);
    text.append(text.empty() ? "" : ",").append(name).append("=\"");
    append_label_value(engine::flattened(value, false), text);
    text += '"';
  }

  /// For a field, whose name may be anything.
  void add_field(std::string_view field, const ResultValue& value) {
    constexpr auto kTaken = std::to_array<std::string_view>(
        {"instance", "job", "key", "le", "measure", "quantile", "rest", "start", "value"});
    std::string name;
    for (const char byte : field) {
      const bool is_kept = std::isalnum(static_cast<unsigned char>(byte)) != 0 && byte > 0;
      if (is_kept || (!name.empty() && name.back() != '_'))
        name += is_kept ? static_cast<char>(std::tolower(byte)) : '_';
    }
    if (name.ends_with('_')) name.pop_back();
    while (name.empty() || input::is_digit(name[0]) ||
           std::ranges::count(kTaken, name) + std::ranges::count(names_, name) != 0)
      name.insert(0, name.empty() ? "group" : "group_");
    add(name, value);
  }

  std::string text;

 private:
  std::vector<std::string> names_;
};

class Metric {
 public:
  Metric(std::string_view name, std::string_view help) : name_(name), help_(help) {}

  /// A time is its seconds since 1970. Any other text becomes a label, of the value 1. A series
  /// that comes again, as for a key that is asked for twice, keeps its place.
  void add(Labels labels, const ResultValue& value) {
    using Type = ResultValue::Type;
    if (value.type() == Type::kNull || value.type() == Type::kTable) return;
    std::string number;
    if (value.is_number()) {
      append_number(value, number);
    } else if (value.type() == Type::kBool) {
      number = value.integer() != 0 ? "1" : "0";
    } else if (const auto time = input::TimeReader().read(value.text());
               time && value.text().find('T') != std::string_view::npos) {
      append_number(ResultValue::scaled(time.value, 6), number);
    } else {
      labels.add("value", value);
      number = "1";
    }
    const auto [place, is_new] = places_.try_emplace(labels.text, samples_.size());
    if (is_new) samples_.emplace_back();
    samples_[place->second] = fmt::format("{}{{{}}} {}\n", name_, labels.text, number);
  }

  void write(engine::Output& out) const {
    if (samples_.empty()) return;
    out.text += fmt::format("# HELP {0} {1}\n# TYPE {0} gauge\n", name_, help_);
    for (const std::string& sample : samples_) {
      out.text += sample;
      out.flush_if_full();
    }
  }

 private:
  std::string_view name_;
  std::string_view help_;
  std::vector<std::string> samples_;
  boost::unordered_flat_map<std::string, std::size_t> places_;
};

struct Metrics {
  void add_cell(const Labels& labels, const engine::Cell& cell) {
    estimate.add(labels, cell.estimate);
    if (cell.is_exact()) return;
    lower.add(labels, cell.lower);
    upper.add(labels, cell.upper);
  }

  void add_rows(const Labels& common, const ResultTable& rows, bool is_latest) {
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const std::span<const ResultValue> cells = rows.row(row);
      Labels labels = common;
      bool has_estimate = false;
      for (std::size_t n = 0; n < cells.size(); ++n) {
        const auto& [name, role, type] = rows.columns()[n];
        if (role == Role::kMeasure) {
          const engine::Cell cell = engine::Cell::at(rows, row, n);
          add_cell(labels.with("measure", name).with("key", cell.key), cell);
        } else if (role == Role::kEstimate) {
          add_cell(labels, {cells[n], cells[n + 1], cells[n + 2]});
          has_estimate = true;
          n += 2;
        } else if (role == Role::kGroup) {
          labels.add_field(name, cells[n]);
        } else if (has_estimate) {
          detail.add(labels.with("name", name), cells[n]);
        } else if (role == Role::kRest
                       ? rows.is_rest(row)
                       : role != Role::kMeasureCount && role != Role::kMeasureBound &&
                             !(role == Role::kStart && is_latest)) {
          labels.add(name, cells[n]);
        }
      }
    }
  }

  static void add_facts(Metric& metric, std::string_view label, const Labels& labels,
                        const ResultTable& facts) {
    for (const engine::Heading& fact : facts.columns()) {
      // Every live answer is partial.
      if (fact.name != "partial") metric.add(labels.with(label, fact.name), facts.get(fact.name));
    }
  }

  Metric estimate{"weir_estimate", "The answer; exact unless it has bounds."};
  Metric lower{"weir_lower_bound", "The lower bound of an approximate answer."};
  Metric upper{"weir_upper_bound", "The upper bound of an approximate answer."};
  Metric detail{"weir_detail", "A further column of a row of the answer."};
  Metric fact{"weir_fact", "What holds for the whole answer."};
  Metric input{"weir_input", "The records that this run has read, and those left out."};
};

}  // namespace

Prometheus::Prometheus(const engine::Request& request)
    : question_(request.command), is_latest_(request.latest) {
  // The first of the files that a pattern matches is the one that stays.
  const std::string name = request.history          ? *request.history
                           : request.inputs.empty() ? "-"
                                                    : request.inputs[0].name;
  input_ = std::filesystem::path(name.substr(0, name.find_last_not_of('/') + 1)).filename();
  for (const auto& [flag, text] : request.given) {
    if (!std::ranges::find(engine::flags(), flag, &engine::Flag::name)->names_series()) continue;
    question_ +=
        fmt::format(" --{}{}{}", flag, text.empty() ? "" : " ", engine::shell_quoted(text));
  }
}

void Prometheus::write(const Report& report, engine::Output& out) const {
  Metrics metrics;
  const Labels input = Labels().with("input", input_);
  const Labels whole = input.with("question", question_);
  metrics.add_rows(whole, report.rows, is_latest_);
  Metrics::add_facts(metrics.fact, "name", whole, report.summary);
  for (const Report& part : report.parts) {
    const Labels labels = input.with("question", part.question);
    const bool is_latest = std::ranges::count(engine::shell_words(part.question), "--latest") != 0;
    metrics.add_rows(labels, part.rows, is_latest);
    Metrics::add_facts(metrics.fact, "name", labels, part.summary);
  }
  Metrics::add_facts(metrics.input, "kind", whole, report.input_counts());
  for (const Metric* metric : {&metrics.estimate, &metrics.lower, &metrics.upper, &metrics.detail,
                               &metrics.fact, &metrics.input})
    metric->write(out);
}

}  // namespace weir::cli
