#include "cli/output.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <deque>
#include <numeric>
#include <vector>

#include "base/atomic_file.hpp"
#include "engine/report/cell.hpp"
#include "engine/report/escaping.hpp"
#include "input/text/composite_key.hpp"
#include "input/text/errors.hpp"

namespace weir::cli {
namespace {

using engine::ResultTable;
using engine::ResultValue;
using engine::Role;
using Type = ResultValue::Type;

/// Without the brackets.
void append_json_rows(const ResultTable& table, Output& out);

void append_json(const ResultValue& value, Output& out) {
  std::string& text = out.text;
  if (value.type() == Type::kNull ||
      (value.type() == Type::kReal && !std::isfinite(value.number()))) {
    text += "null";
  } else if (value.is_number()) {
    append_number(value, text);
  } else if (value.type() == Type::kText) {
    engine::append_json_string(value.text(), text);
  } else if (value.type() == Type::kParts) {
    text += '[';
    for (const std::string_view part : input::decode_composite(value.text())) {
      if (text.back() != '[') text += ", ";
      engine::append_json_string(part, text);
    }
    text += ']';
  } else if (value.type() == Type::kTable) {
    text += '[';
    append_json_rows(value.table(), out);
    out.text += ']';
  } else {
    text += flattened(value, false);
  }
}

void append_json_object(const ResultTable& table, std::size_t row, Output& out) {
  out.text += '{';
  for (std::size_t n = 0; n < table.width(); ++n) {
    out.text.append(n == 0 ? "\"" : ", \"").append(table.columns()[n].name).append("\": ");
    append_json(table.row(row)[n], out);
  }
  out.text += '}';
}

void append_json_measures(const ResultTable& table, std::size_t row, Output& out) {
  const auto name = [&out](std::string_view text) {
    if (out.text.back() != '{') out.text += ", ";
    engine::append_json_string(text, out.text);
    out.text += ": ";
  };
  const auto field = [&](std::string_view text, const ResultValue& value, bool is_optional) {
    if (is_optional && value.type() == Type::kNull) return;
    name(text);
    append_json(value, out);
  };
  input::Arena scratch;
  out.text += '{';
  field("group", table.group_of(row, scratch), true);
  if (const auto start = table.find(Role::kStart)) field("start", table.row(row)[*start], false);
  if (table.is_rest(row)) field("rest", true, false);
  name("measures");
  out.text += '{';
  for (std::size_t n = 0; n < table.width(); ++n) {
    if (table.columns()[n].role != Role::kMeasure) continue;
    const engine::Cell cell = engine::Cell::at(table, row, n);
    name(table.columns()[n].name);
    out.text += cell.has_value() ? "{" : "null";
    if (!cell.has_value()) continue;
    field("key", cell.key, true);
    field("estimate", cell.estimate, false);
    field("lower", cell.lower, false);
    field("upper", cell.upper, false);
    out.text += '}';
  }
  out.text += "}}";
}

void append_json_rows(const ResultTable& table, Output& out) {
  const auto append_row = table.find(Role::kMeasure) ? append_json_measures : append_json_object;
  for (std::size_t row = 0; row < table.size(); ++row) {
    if (row != 0) out.text += ", ";
    append_row(table, row, out);
    out.flush_if_full();
  }
}

struct Separated {
  char separator;
  void (*append_cell)(std::string_view, std::string&);

  /// Each part of a composite key is a cell of its own. Every cell is followed by the separator.
  void append(const ResultValue& value, std::string& out, bool splits_parts = true) const {
    if (value.type() == Type::kParts && splits_parts) {
      for (const std::string_view part : input::decode_composite(value.text())) append(part, out);
      return;
    }
    if (value.is_number()) {
      append_number(value, out);
    } else if (value.type() == Type::kText) {
      append_cell(value.text(), out);
    } else {
      append_cell(flattened(value, false), out);
    }
    out += separator;
  }

  void write_header(const ResultTable& table, std::span<const std::size_t> columns,
                    Output& out) const {
    for (const std::size_t n : columns) {
      const auto& [name, role, type] = table.columns()[n];
      const ResultValue first =
          table.size() != 0 && role != Role::kMeasure ? table.row(0)[n] : ResultValue();
      const std::size_t parts =
          first.type() == Type::kParts ? input::decode_composite(first.text()).size() : 0;
      if (parts == 0) append(name, out.text);
      for (std::size_t part = 1; part <= parts; ++part)
        append(name + '_' + std::to_string(part), out.text);
    }
    out.text.back() = '\n';
  }

  void write_rows(const ResultTable& table, std::span<const std::size_t> columns,
                  Output& out) const {
    for (std::size_t row = 0; row < table.size(); ++row) {
      for (const std::size_t column : columns)
        append(table.row(row)[column], out.text, table.columns()[column].role != Role::kMeasure);
      out.text.back() = '\n';
      out.flush_if_full();
    }
  }
};

constexpr Separated kTabs{'\t', engine::append_tsv_cell};
constexpr Separated kCommas{',', engine::append_csv_cell};

void write_tsv_answer(const engine::Report& report, Output& out) {
  if (report.rows.find(Role::kMeasure)) {
    std::vector<std::size_t> columns;
    for (std::size_t n = 0; n < report.rows.width(); ++n) {
      if (report.rows.columns()[n].role != Role::kMeasureBound) columns.push_back(n);
    }
    if (report.rows_passed_on == 0) kTabs.write_header(report.rows, columns, out);
    return kTabs.write_rows(report.rows, columns, out);
  }
  const std::optional<std::size_t> estimate = report.rows.find(Role::kEstimate);
  if (!estimate) {
    for (const auto& [name, role, type] : report.summary.columns()) {
      kTabs.append(name, out.text);
      kTabs.append(report.summary.get(name), out.text);
      out.text.back() = '\n';
    }
    return;
  }
  std::vector<std::size_t> columns{*estimate};
  for (std::size_t n = 0; n < report.rows.width(); ++n) {
    if (n < *estimate || n > *estimate + 2) columns.push_back(n);
  }
  kTabs.write_rows(report.rows, columns, out);
}

}  // namespace

void write_to_standard_output(std::string_view text) {
  if (!base::write_all(STDOUT_FILENO, codec::as_bytes(text)))
    throw input::FileError("write to", "standard output", errno);
}

void write_json(const engine::Report& report, Output& out) {
  const auto append_answer = [&out](const engine::Report& answer) {
    out.text += answer.rows_passed_on == 0 ? "\"rows\": [" : answer.rows.size() != 0 ? ", " : "";
    append_json_rows(answer.rows, out);
    if (out.has_more) return;
    out.text += "], \"summary\": ";
    append_json_object(answer.summary, 0, out);
  };
  if (report.rows_passed_on == 0) out.text += '{';
  if (report.parts.empty()) append_answer(report);
  if (out.has_more) return;
  for (const engine::Report& part : report.parts) {
    out.text +=
        &part == report.parts.data() ? R"("reports": [{"question": )" : R"(, {"question": )";
    engine::append_json_string(part.question, out.text);
    out.text += ", ";
    append_answer(part);
    out.text += &part == &report.parts.back() ? "}]" : "}";
  }
  if (!report.parts.empty() && report.summary.width() != 0) {
    out.text += ", \"summary\": ";
    append_json_object(report.summary, 0, out);
  }
  out.text += ", \"input\": ";
  append_json_object(report.input_counts(), 0, out);
  out.text += "}\n";
}

void write_tsv(const engine::Report& report, Output& out) {
  if (report.parts.empty()) return write_tsv_answer(report, out);
  for (const engine::Report& part : report.parts) {
    out.text += &part == report.parts.data() ? "# " : "\n# ";
    engine::append_tsv_cell(part.question, out.text);
    out.text += '\n';
    write_tsv_answer(part, out);
  }
}

void write_csv(const engine::Report& report, Output& out) {
  const ResultTable joined = report.all_rows();
  const ResultTable& table = !report.parts.empty()      ? joined
                             : report.rows.width() != 0 ? report.rows
                                                        : report.summary;
  std::vector<std::size_t> columns(table.width());
  std::iota(columns.begin(), columns.end(), 0);
  if (report.rows_passed_on == 0) kCommas.write_header(table, columns, out);
  kCommas.write_rows(table, columns, out);
}

}  // namespace weir::cli
