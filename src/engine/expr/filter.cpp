#include "engine/expr/filter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "engine/keys/field_readers.hpp"
#include "input/text/errors.hpp"
#include "input/text/joined_fields.hpp"

namespace weir::engine {

Filter::Filter(ValueRules values, std::vector<std::string> conditions, std::string source,
               const std::optional<std::string>& time, TimeLimits limits)
    : values_(std::move(values)),
      texts_(std::move(conditions)),
      source_(std::move(source)),
      limits_(limits) {
  for (const std::string& text : texts_)
    find_fields(conditions_.emplace_back(parse_condition(text)));
  if (time) {
    time_ = fields_.size();
    fields_.insert(fields_.end(), input::joined_parts(*time).size(), *time);
  }
  first_cells_.resize(time_ ? *time_ + 1 : fields_.size());
}

void Filter::find_fields(const Condition& condition) {
  for (const Condition& part : condition.parts) find_fields(part);
  if (condition.parts.empty() && std::ranges::count(fields_, condition.field) == 0)
    fields_.push_back(condition.field);
}

const input::Column& Filter::column_at(Columns columns, std::size_t n) {
  if (n != time_) return *columns[n];
  if (!joined_time_) joined_time_ = std::make_shared<input::Column>();
  return time_column(columns.subspan(n), *joined_time_);
}

void Filter::look_at(Columns columns) {
  for (std::size_t n = 0; n < first_cells_.size(); ++n) {
    for (const std::string_view cell : column_at(columns, n).texts()) {
      if (!cell.empty()) first_cells_[n].emplace_back(cell);
    }
  }
  joined_time_.reset();
}

Filter::Node Filter::node_of(const Condition& condition) const {
  Node node{condition.kind};
  for (const Condition& part : condition.parts) node.parts.push_back(node_of(part));
  if (!node.parts.empty()) return node;
  node.column = std::ranges::find(fields_, condition.field) - fields_.begin();
  node.comparison.emplace(condition, values_.parser(), first_cells_[node.column]);
  return node;
}

void Filter::infer_types() {
  if (time_) {
    Node& node =
        root_.parts.emplace_back(Node{.kind = Condition::Kind::kAtLeast, .column = *time_});
    node.comparison.emplace(limits_.since, limits_.until, values_.parser(), first_cells_[*time_]);
  }
  for (std::size_t n = 0; n < conditions_.size(); ++n) {
    try {
      root_.parts.push_back(node_of(conditions_[n]));
    } catch (const Comparison::WrongLiteral& error) {
      throw InvalidArgument(fmt::format("{} {} {} {}", source_, texts_[n], error.why,
                                        describe_place(texts_[n], error.place)));
    }
  }
  first_cells_.clear();
}

void Filter::evaluate(Node& node, Columns columns, std::span<const std::uint8_t> wanted,
                      std::span<Truth> out) {
  using Kind = Condition::Kind;
  if (node.comparison)
    return node.comparison->evaluate(column_at(columns, node.column), wanted, out, unreadable_);
  evaluate(node.parts[0], columns, wanted, out);
  if (node.kind == Kind::kNot) {
    for (Truth& truth : out) truth = static_cast<Truth>(2 - static_cast<int>(truth));
  }
  const Truth decisive = node.kind == Kind::kAll ? Truth::kFalse : Truth::kTrue;
  std::array<std::uint8_t, input::Batch::kMaxSize> open;
  std::array<Truth, input::Batch::kMaxSize> next;
  for (Node& part : std::span(node.parts).subspan(1)) {
    for (std::size_t row = 0; row < out.size(); ++row)
      open[row] = out[row] != decisive ? wanted[row] : 0;
    if (std::ranges::count(std::span(open).first(out.size()), 1) == 0) return;
    evaluate(part, columns, std::span(open).first(out.size()), std::span(next).first(out.size()));
    for (std::size_t row = 0; row < out.size(); ++row)
      out[row] =
          node.kind == Kind::kAll ? std::min(out[row], next[row]) : std::max(out[row], next[row]);
  }
}

std::size_t Filter::judge(Columns columns, std::span<const std::uint8_t> wanted,
                          std::span<Truth> out) {
  unreadable_.clear();
  try {
    evaluate(root_, columns, wanted, out);
  } catch (const input::Regex::Runaway& error) {
    throw input::InputError(fmt::format("{}: {}", source_, error.what()));
  }
  std::size_t unreadable = 0;
  for (std::size_t row = 0; unreadable_.any() && row < out.size(); ++row) {
    if (out[row] != Truth::kUnreadable) unreadable_.forget(row);
    unreadable += unreadable_.has(row) ? 1 : 0;
  }
  return unreadable;
}

void Filter::apply(Columns columns, input::Batch& rows, std::size_t width) {
  const std::size_t size = rows.size();
  std::array<std::uint8_t, input::Batch::kMaxSize> all;
  std::array<Truth, input::Batch::kMaxSize> truths;
  all.fill(1);
  const std::size_t unreadable =
      judge(columns, std::span(all).first(size), std::span(truths).first(size));
  std::array<std::uint32_t, input::Batch::kMaxSize> kept;
  std::size_t passed = 0;
  for (std::size_t row = 0; row < size; ++row) {
    kept[passed] = row;
    passed += truths[row] == Truth::kTrue ? 1 : 0;
  }
  unreadable_.report(rows);
  rows.count_filtered(size - passed - unreadable);
  rows.narrow(width);
  if (passed != size) rows.select({kept.data(), passed});
}

std::uint64_t Filter::leave_out(Columns columns, input::Batch& rows, input::RowProblems& problems) {
  const std::size_t size = rows.size();
  std::array<std::uint8_t, input::Batch::kMaxSize> wanted;
  std::array<Truth, input::Batch::kMaxSize> truths;
  for (std::size_t row = 0; row < wanted.size(); ++row) wanted[row] = problems.has(row) ? 0 : 1;
  judge(columns, std::span(wanted).first(size), std::span(truths).first(size));
  problems.keep_only(
      size, [&](std::size_t row) { return (wanted[row] & int{truths[row] == Truth::kTrue}) != 0; });
  return unreadable_.report_cells(rows).second;
}

bool Filter::passes(const std::function<void(std::size_t, input::Column&)>& fill) {
  thread_local std::deque<input::Column> cells;
  thread_local std::vector<const input::Column*> columns;
  while (cells.size() < fields_.size()) columns.push_back(&cells.emplace_back());
  for (std::size_t n = 0; n < fields_.size(); ++n) {
    cells[n].clear();
    fill(n, cells[n]);
  }
  const std::uint8_t wanted = 1;
  Truth truth{};
  judge(columns, {&wanted, 1}, {&truth, 1});
  return truth == Truth::kTrue;
}

std::vector<std::string> Filter::only_values(
    std::size_t n, const std::function<bool(std::string_view)>& has_one_spelling) const {
  std::vector<const Node*> needed{&root_};
  while (!needed.empty()) {
    const Node& node = *needed.back();
    needed.pop_back();
    for (const Node& part :
         node.kind == Condition::Kind::kAll ? std::span(node.parts) : std::span<const Node>())
      needed.push_back(&part);
    if (!node.comparison || node.column != n) continue;
    if (std::vector<std::string> texts = node.comparison->only_texts(has_one_spelling);
        !texts.empty())
      return texts;
  }
  return {};
}

bool Filter::may_pass(Node& node, Columns ranges) {
  const auto part_may_pass = [&](Node& part) { return may_pass(part, ranges); };
  if (node.kind == Condition::Kind::kAll) return std::ranges::all_of(node.parts, part_may_pass);
  if (node.kind == Condition::Kind::kAny) return std::ranges::any_of(node.parts, part_may_pass);
  if (!node.comparison || ranges[node.column] == nullptr) return true;
  // The range of one part of a time says nothing of the whole.
  const bool is_joined = node.column == time_ && node.column + 1 != fields_.size();
  return is_joined || node.comparison->may_pass(*ranges[node.column]);
}

bool Filter::may_pass(Columns ranges) { return may_pass(root_, ranges); }

void Filter::add_notes(const Node& node, std::vector<std::string>& notes) const {
  for (const Node& part : node.parts) add_notes(part, notes);
  if (!node.comparison) return;
  for (const std::string& note : node.comparison->notes())
    notes.push_back(fmt::format("the field {} {}", input::quote(fields_[node.column]), note));
}

std::vector<std::string> Filter::notes() const {
  std::vector<std::string> notes;
  add_notes(root_, notes);
  return notes;
}

}  // namespace weir::engine
