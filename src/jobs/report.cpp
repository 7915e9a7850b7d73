#include "jobs/report.hpp"

#include <algorithm>
#include <cmath>

namespace weir::jobs {

Value Value::scaled(std::int64_t value, int decimals) {
  Value result(value);
  result.size_ = decimals;
  return result;
}

Value Value::rounded(double value) {
  return std::abs(value) < 0x1p63 ? Value(std::llround(value)) : Value(value);
}

Value Value::key(std::string_view bytes, std::size_t parts) {
  if (parts <= 1) return bytes;
  // Parts that are all empty were joined as nothing, and a zero byte is an empty part.
  static const std::string kEmptyParts(255, '\0');
  Value result(bytes.empty() ? std::string_view(kEmptyParts).substr(0, parts) : bytes);
  result.type_ = Type::kParts;
  return result;
}

double Value::number() const {
  switch (type_) {
    case Type::kInteger: return static_cast<double>(integer_) / std::pow(10.0, decimals());
    case Type::kUnsigned: return static_cast<double>(static_cast<std::uint64_t>(integer_));
    case Type::kReal: return real_;
    default: return 0;
  }
}

std::optional<std::size_t> Table::find(std::string_view column) const {
  const auto found = std::ranges::find(columns_, column);
  if (found == columns_.end()) return std::nullopt;
  return found - columns_.begin();
}

Value Table::own(Value value) {
  if (value.type_ == Value::Type::kText || value.type_ == Value::Type::kParts) {
    value.text_ = text_.copy(value.text()).data();
  }
  return value;
}

void Table::lead_with(std::span<const Value> labels) {
  labels_.clear();
  for (const Value& label : labels) labels_.push_back(own(label));
}

void Table::add_row(std::initializer_list<Value> values) {
  const std::size_t end = cells_.size() + width();
  cells_.insert(cells_.end(), labels_.begin(), labels_.end());
  for (const Value& value : values) cells_.push_back(own(value));
  cells_.resize(end);
}

Value Table::adopt(Table inner) {
  Value value;
  value.table_ = inner_.emplace_back(std::make_unique<Table>(std::move(inner))).get();
  value.type_ = Value::Type::kTable;
  return value;
}

void Table::set(std::string_view column, Value value) {
  if (!find(column)) columns_.emplace_back(column);
  cells_.resize(width());
  cells_[*find(column)] = own(value);
}

Value Table::get(std::string_view column) const {
  const std::optional<std::size_t> position = find(column);
  return position && size() != 0 ? cells_[*position] : Value();
}

void Report::note(std::string text) {
  if (std::ranges::find(input.notes, text) == input.notes.end()) {
    input.notes.push_back(std::move(text));
  }
}

void Report::require(std::string_view flag, bool holds) {
  if (!holds || !summary.find(flag)) summary.set(flag, holds);
}

}  // namespace weir::jobs
