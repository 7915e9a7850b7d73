#include "engine/keys/field_readers.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "input/text/errors.hpp"
#include "input/text/joined_fields.hpp"

namespace weir::engine {

const input::Column& time_column(Columns columns, input::Column& joined) {
  if (columns.size() == 1) return *columns[0];
  std::vector<std::span<const std::string_view>> parts;
  for (const input::Column* part : columns) parts.push_back(part->texts());
  joined.clear();
  joined.clock = columns[0]->clock;
  const std::span<std::string_view> texts = joined.make<std::string_view>(parts[0].size());
  std::string text;
  for (std::size_t row = 0; row < texts.size(); ++row) {
    const auto is_missing = [row](const auto& part) { return input::is_placeholder(part[row]); };
    const auto is_first = [&](const auto& part) { return part[row] == parts[0][row]; };
    if (std::ranges::any_of(parts, is_missing)) {
      texts[row] = {};
    } else if (std::ranges::all_of(parts, is_first)) {
      // An input that has a field of the whole name gives that one for each part.
      texts[row] = parts[0][row];
    } else {
      text.clear();
      for (const auto& part : parts) text.append(text.empty() ? "" : " ").append(part[row]);
      texts[row] = joined.scratch().copy(text);
    }
  }
  return joined;
}

void keep_cells(const input::Column& column, const input::RowProblems& problems,
                std::vector<std::string>& cells) {
  for (std::size_t row = 0; const std::string_view cell : column.texts()) {
    if (!problems.has(row++) && !cell.empty()) cells.emplace_back(cell);
  }
}

void note_on_field(std::string_view field, std::span<const std::string> notes, Report& report) {
  const std::string subject = field.empty() ? "the input" : "the field " + input::quote(field);
  for (const std::string& note : notes)
    report.input.notes.push_back(fmt::format("{} {}", subject, note));
}

FieldReaders::FieldReaders(const Query& query, const MeasureSpec& spec, const FirstCells& first,
                           bool guesses_type, std::optional<int> saved_decimals)
    : keys(first.keys.size(), query.values.parser()),
      weight(input::NumberReader(query.values.decimal_mark, first.weights),
             {spec.decimals, saved_decimals, query.is_strict, query.is_table}, first.weights) {
  const bool guesses = guesses_type && !spec.type;
  for (std::size_t n = 0; n < keys.size(); ++n) {
    if (guesses || spec.type == KeyType::kNumber || spec.type == KeyType::kInt)
      keys[n].number_reader = input::NumberReader(query.values.decimal_mark, first.keys[n]);
    if (guesses || spec.type == KeyType::kTime) keys[n].time_reader.infer_format(first.keys[n]);
  }
}

void FieldReaders::describe(const MeasureSpec& spec, KeyType type, Report& report) const {
  const auto say = [&](std::string_view field, const std::vector<std::string>& notes) {
    note_on_field(field, notes, report);
  };
  for (std::size_t n = 0; n < keys.size(); ++n) {
    const std::string field = n < spec.fields.size() ? spec.fields[n] : "";
    if (type == KeyType::kTime) say(field, keys[n].time_reader.notes());
    if (type != KeyType::kNumber && type != KeyType::kInt) continue;
    const input::NumberReader& numbers = keys[n].number_reader;
    say(field, numbers.notes());
    if (keys.size() == 1 && !numbers.unit().empty()) report.summary.set("unit", numbers.unit());
    if (!numbers.has_lost_digits()) continue;
    if (report.summary.find("exact")) report.summary.set("exact", false);
    say(field, {"has numbers that lose digits, as only about 16 are kept; --type int keeps every "
                "digit of integers of up to 64 bits"});
  }
  if (spec.weight) say(*spec.weight, weight.notes());
  if (const std::string_view unit = weight.numbers().unit(); !unit.empty())
    report.summary.set(report.summary.find("unit") ? "weight_unit" : "unit", unit);
}

}  // namespace weir::engine
