#include "answer.hpp"

#include <nanobind/stl/string.h>

#include "engine/report/drawing.hpp"
#include "engine/report/html.hpp"
#include "input/text/composite_key.hpp"
#include "input/text/unicode.hpp"

namespace weir::python {
namespace {

using engine::ResultTable;
using engine::ResultValue;

nb::list to_cells(const ResultTable& table, std::size_t column) {
  nb::list cells;
  for (std::size_t row = 0; row < table.size(); ++row)
    cells.append(to_cell(table.row(row)[column]));
  return cells;
}

nb::dict to_columns(const ResultTable& table) {
  nb::dict columns;
  for (std::size_t column = 0; column < table.width(); ++column)
    columns[to_text(table.columns()[column].name)] = to_cells(table, column);
  return columns;
}

/// The Arrow type that holds a value as it is; empty if Python must convert it.
std::string_view arrow_type(const ResultValue& value) {
  switch (value.type()) {
    case ResultValue::Type::kInteger: return value.decimals() == 0 ? "int64" : "double";
    case ResultValue::Type::kReal: return "double";
    case ResultValue::Type::kText: return input::is_utf8(value.text()) ? "string" : "";
    default: return "";
  }
}

template <class T>
nb::object buffer_of(const std::vector<T>& values) {
  return nb::bytes(values.data(), values.size() * sizeof(T));
}

/// Its Arrow type, length and buffers; or else a list of its cells.
nb::object to_buffers(const ResultTable& table, std::size_t column) {
  std::string_view type;
  std::vector<std::uint8_t> validity((table.size() + 7) / 8);
  for (std::size_t row = 0; row < table.size(); ++row) {
    const ResultValue& cell = table.row(row)[column];
    if (cell.type() == ResultValue::Type::kNull) continue;
    const std::string_view own = arrow_type(cell);
    if (own.empty() || (!type.empty() && (own == "string") != (type == "string")))
      return to_cells(table, column);
    if (type != "double") type = own;
    validity[row / 8] |= 1 << row % 8;
  }
  if (type.empty()) return to_cells(table, column);
  if (type != "string") {
    std::vector<std::int64_t> words(table.size());
    for (std::size_t row = 0; row < table.size(); ++row) {
      const ResultValue& cell = table.row(row)[column];
      words[row] = type == "int64" ? cell.integer() : std::bit_cast<std::int64_t>(cell.number());
    }
    return nb::make_tuple(to_text(type), table.size(), buffer_of(validity), buffer_of(words));
  }
  std::vector<char> text;
  std::vector<std::int32_t> offsets{0};
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::string_view cell = table.row(row)[column].text();
    text.insert(text.end(), cell.begin(), cell.end());
    if (text.size() > INT32_MAX) return to_cells(table, column);
    offsets.push_back(static_cast<std::int32_t>(text.size()));
  }
  return nb::make_tuple(to_text(type), table.size(), buffer_of(validity), buffer_of(offsets),
                        buffer_of(text));
}

nb::object drawn(const std::function<void(engine::Output&)>& draw) {
  std::string all;
  engine::Output out{[&all](std::string_view text) { all += text; }};
  draw(out);
  out.flush();
  // Blank lines would end an example in a docstring.
  all.erase(
      std::unique(all.begin(), all.end(), [](char a, char b) { return a == '\n' && b == '\n'; }),
      all.end());
  return to_text(all.substr(0, all.find_last_not_of('\n') + 1));
}

/// For each column of a table of measures, what it is; for a group's field, what that was.
nb::dict roles_of(const ResultTable& table) {
  constexpr std::array kTypes{"text", "integer", "real", "time", "text"};
  nb::dict roles;
  for (const auto& [name, role, type] : table.columns()) {
    if (role == engine::Role::kGroup) roles[to_text(name)] = kTypes.at(static_cast<int>(type));
    if (role == engine::Role::kStart) roles[to_text(name)] = "start";
    if (role == engine::Role::kRest) roles[to_text(name)] = "rest";
    if (role == engine::Role::kMeasure) roles[to_text(name)] = "measure";
    if (role == engine::Role::kMeasureCount) roles[to_text(name)] = "count";
    if (role == engine::Role::kMeasureBound) roles[to_text(name)] = "bound";
  }
  return roles;
}

struct Answer {
  static constexpr std::size_t kMostRows = 40;

  [[nodiscard]] nb::dict frame() const {
    const ResultTable all = report->parts.empty() ? ResultTable() : report->all_rows();
    const ResultTable& table = report->parts.empty() ? report->rows : all;
    nb::dict columns;
    for (std::size_t column = 0; column < table.width(); ++column)
      columns[to_text(table.columns()[column].name)] = to_buffers(table, column);
    return columns;
  }
  [[nodiscard]] nb::object text() const {
    return drawn(
        [this](engine::Output& out) { write_table(*report, {.height = kMostRows + 6}, out); });
  }
  [[nodiscard]] nb::object html() const {
    return drawn([this](engine::Output& out) {
      write_html(*report, report->parts.empty() ? kMostRows : 25 * kMostRows, out);
    });
  }

  std::shared_ptr<const engine::Report> report;
};

}  // namespace

nb::object to_cell(const ResultValue& value) {
  using enum ResultValue::Type;
  switch (value.type()) {
    case kNull: break;
    case kBool: return nb::cast(value.integer() != 0);
    case kInteger:
      return value.decimals() == 0 ? nb::cast(value.integer()) : nb::cast(value.number());
    case kUnsigned: return nb::cast(static_cast<std::uint64_t>(value.integer()));
    case kReal: return nb::cast(value.number());
    case kDigits:
      if (value.text().find('.') != std::string_view::npos) return nb::cast(value.number());
      return nb::int_(to_text(value.text()));
    case kText: return to_text(value.text());
    case kParts: return nb::tuple(to_list(input::decode_composite(value.text()), to_text));
    case kTable:
      return nb::module_::import_("weir._result").attr("rows_of")(to_columns(value.table()));
  }
  return nb::none();
}

nb::dict to_fields(const std::shared_ptr<engine::Report>& report) {
  nb::dict fields;
  fields["answer"] = Answer{report};
  fields["summary"] = to_columns(report->summary);
  fields["input"] = to_columns(report->input_counts());
  fields["notes"] = to_list(report->all_notes(), to_text);
  fields["quantity"] = to_text(report->quantity);
  const codec::Bytes sketch = std::move(report->sketch);
  fields["sketch"] = sketch.empty() ? nb::none() : nb::object(to_bytes(sketch));
  fields["question"] = to_text(report->question);
  fields["_title"] = to_text(report->title);
  fields["_input_notes"] = to_list(report->input.notes, to_text);
  fields["_roles"] = roles_of(report->rows);
  nb::list parts;
  for (engine::Report& part : report->parts) parts.append(to_fields({report, &part}));
  fields["reports"] = parts;
  return fields;
}

void bind_answer(nb::module_& module) {
  nb::class_<Answer>(module, "_Answer")
      .def("__len__", [](const Answer& self) { return self.report->rows.size(); })
      .def("columns", [](const Answer& self) { return to_columns(self.report->rows); })
      .def("frame", &Answer::frame)
      .def("text", &Answer::text)
      .def("html", &Answer::html);
}

}  // namespace weir::python
