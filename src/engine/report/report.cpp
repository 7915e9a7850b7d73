#include "engine/report/report.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <deque>
#include <map>

#include "engine/report/cell.hpp"
#include "engine/report/escaping.hpp"
#include "input/text/composite_key.hpp"
#include "input/values/numbers.hpp"

namespace weir::engine {

ResultValue ResultValue::scaled(std::int64_t value, int decimals) {
  ResultValue result(value);
  result.size_ = decimals;
  return result;
}

ResultValue ResultValue::rounded(double value) {
  return std::abs(value) < 0x1p63 ? ResultValue(std::llround(value)) : ResultValue(value);
}

ResultValue ResultValue::digits(std::string_view text) {
  ResultValue result(text);
  result.type_ = Type::kDigits;
  return result;
}

void ResultValue::write(codec::Writer& out) const {
  out.varint(std::uint64_t{size_} << 4 | static_cast<int>(type_));
  has_text() ? out.raw(codec::as_bytes(text())) : out.signed_varint(integer_);
}

ResultValue ResultValue::read(codec::Reader& in) {
  const std::uint64_t head = in.varint();
  ResultValue value;
  value.size_ = head >> 4;
  value.type_ = static_cast<Type>(head % 16);
  if (value.has_text()) {
    value.text_ = codec::as_text(in.raw(value.size_)).data();
  } else {
    value.integer_ = in.signed_varint();
  }
  return value;
}

ResultValue ResultValue::key(std::string_view bytes, std::size_t parts) {
  if (parts <= 1) return bytes;
  // Parts that are all empty were joined as nothing, and a zero byte is an empty part.
  static const std::string kEmptyParts(255, '\0');
  ResultValue result(bytes.empty() ? std::string_view(kEmptyParts).substr(0, parts) : bytes);
  result.type_ = Type::kParts;
  return result;
}

double ResultValue::number() const {
  switch (type_) {
    case Type::kInteger:
      return static_cast<double>(integer_) / (size_ == 0 ? 1 : std::pow(10.0, decimals()));
    case Type::kUnsigned: return static_cast<double>(static_cast<std::uint64_t>(integer_));
    case Type::kReal: return real_;
    case Type::kDigits: return input::NumberReader('.').real(text()).value;
    default: return 0;
  }
}

std::optional<std::size_t> ResultTable::find(std::string_view column) const {
  const auto found = std::ranges::find(columns_, column, &Heading::name);
  if (found == columns_.end()) return std::nullopt;
  return found - columns_.begin();
}

std::optional<std::size_t> ResultTable::find(Role role) const {
  const auto found = std::ranges::find(columns_, role, &Heading::role);
  if (found == columns_.end()) return std::nullopt;
  return found - columns_.begin();
}

ResultTable ResultTable::of_estimates(std::vector<Heading> labels,
                                      const std::vector<Heading>& details) {
  labels.insert(labels.end(),
                {{"estimate", Role::kEstimate}, {"lower", Role::kBound}, {"upper", Role::kBound}});
  labels.insert(labels.end(), details.begin(), details.end());
  return ResultTable(std::move(labels));
}

ResultValue ResultTable::group_of(std::size_t n, input::Arena& scratch) const {
  std::vector<std::string_view> parts;
  while (columns_[parts.size()].role == Role::kGroup) parts.push_back(row(n)[parts.size()].text());
  if (parts.empty() || is_rest(n)) return {};
  return ResultValue::key(parts.size() == 1 ? parts[0] : input::encode_composite(parts, scratch),
                          parts.size());
}

ResultValue ResultTable::own(ResultValue value) {
  if (value.has_text()) value.text_ = text_.copy(value.text()).data();
  return value;
}

void ResultTable::lead_with(std::span<const ResultValue> labels) {
  labels_.clear();
  for (const ResultValue& label : labels) labels_.push_back(own(label));
}

void ResultTable::clear() {
  cells_.clear();
  labels_.clear();
  text_.clear();
}

void ResultTable::add_cells(std::span<const ResultValue> values) {
  const std::size_t end = cells_.size() + width();
  cells_.insert(cells_.end(), labels_.begin(), labels_.end());
  for (const ResultValue& value : values) cells_.push_back(own(value));
  cells_.resize(end);
}

ResultValue ResultTable::adopt(ResultTable inner) {
  ResultValue value;
  value.table_ = inner_.emplace_back(std::make_unique<ResultTable>(std::move(inner))).get();
  value.type_ = ResultValue::Type::kTable;
  return value;
}

void ResultTable::set(std::string_view column, ResultValue value, Role role) {
  if (!find(column)) columns_.push_back({std::string(column), role});
  cells_.resize(width());
  cells_[*find(column)] = own(value);
}

ResultValue ResultTable::get(std::string_view column) const {
  const std::optional<std::size_t> position = find(column);
  return position && size() != 0 ? cells_[*position] : ResultValue();
}

void Report::note(std::string text) {
  if (std::ranges::find(notes, text) == notes.end()) notes.push_back(std::move(text));
}

ResultTable Report::all_rows() const {
  std::vector<Heading> columns{{"question"}};
  const auto add_column = [&](const char* name) {
    if (std::ranges::count(columns, name, &Heading::name) == 0) columns.push_back({name});
  };
  const auto is_table = [](const Report& part) {
    return part.rows.find(Role::kMeasure).has_value();
  };
  for (const char* name :
       {"group", "start", "age", "key", "q", "estimate", "lower", "upper", "share"}) {
    if (std::ranges::any_of(
            parts, [&](const Report& part) { return !is_table(part) && part.rows.find(name); }))
      add_column(name);
  }
  if (std::ranges::any_of(parts, is_table))
    std::ranges::for_each(
        std::array{"group", "start", "measure", "key", "estimate", "lower", "upper"}, add_column);

  ResultTable all(columns);
  const auto add_row = [&](std::map<std::string_view, ResultValue>& named) {
    std::vector<ResultValue> cells;
    std::deque<std::string> joined;
    for (const Heading& heading : columns) {
      ResultValue& cell = cells.emplace_back(named[heading.name]);
      if (cell.type() == ResultValue::Type::kParts)
        cell = joined.emplace_back(flattened(cell, false));
    }
    all.add_cells(cells);
  };
  for (const Report& part : parts) {
    for (std::size_t row = 0; row < part.rows.size(); ++row) {
      input::Arena scratch;
      std::map<std::string_view, ResultValue> named{{"question", part.question}};
      if (is_table(part)) named["group"] = part.rows.group_of(row, scratch);
      for (std::size_t n = 0; n < part.rows.width(); ++n) {
        const auto& [name, role, type] = part.rows.columns()[n];
        if (!is_table(part) || role == Role::kStart) named[name] = part.rows.row(row)[n];
        if (role != Role::kMeasure) continue;
        const Cell cell = Cell::at(part.rows, row, n);
        std::tie(named["measure"], named["key"], named["estimate"], named["lower"],
                 named["upper"]) = std::tie(name, cell.key, cell.estimate, cell.lower, cell.upper);
        add_row(named);
      }
      if (!is_table(part)) add_row(named);
    }
  }
  return all;
}

ResultTable Report::input_counts() const {
  ResultTable counts;
  counts.set("records", input.records);
  counts.set("missing", input.missing);
  counts.set("malformed", input.malformed + input.bad_cells);
  if (input.ragged != 0) counts.set("ragged", input.ragged);
  if (input.late != 0) counts.set("late", input.late);
  if (input.future != 0) counts.set("future", input.future);
  if (input.has_filter) counts.set("filtered", input.filtered);
  return counts;
}

std::vector<std::string> Report::all_notes() const {
  std::vector<std::string> all = input.notes;
  if (input.malformed != 0) {
    all.push_back(fmt::format("skipped {} malformed record{} of {}; --strict stops at one",
                              input.malformed, input.malformed == 1 ? "" : "s", input.records));
  }
  if (input.bad_cells != 0) {
    all.push_back(fmt::format(
        "{} malformed cell{} left out of the measures that need {}; --strict stops at one",
        input.bad_cells, input.bad_cells == 1 ? " is" : "s are",
        input.bad_cells == 1 ? "it" : "them"));
  }
  if (input.future != 0) {
    all.push_back(fmt::format("left out {} record{} from the future", input.future,
                              input.future == 1 ? "" : "s"));
  }
  if (input.ragged != 0) {
    all.push_back(
        fmt::format("{} of {} rows {} ragged, so fields may be out of place; --strict stops at one",
                    input.ragged, input.records, input.ragged == 1 ? "is" : "are"));
  }
  all.insert(all.end(), notes.begin(), notes.end());
  return all;
}

void Report::and_flag(std::string_view flag, bool holds) {
  if (!holds || !summary.find(flag)) summary.set(flag, holds);
}

}  // namespace weir::engine
