// --where, --since and --until, on batches.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/expr/comparison.hpp"
#include "engine/request/query.hpp"

namespace weir::engine {

/// Each thread needs a copy of its own, made after infer_types().
class Filter {
 public:
  /// A column for each of fields().
  using Columns = std::span<const input::Column* const>;

  /// Records must pass all `conditions`, and with a `time` lie within the limits. Messages say that
  /// a condition is that of `source`.
  Filter(ValueRules values, std::vector<std::string> conditions, std::string source = "--where",
         const std::optional<std::string>& time = {}, TimeLimits limits = {});

  /// The time comes last, once for each of its parts.
  [[nodiscard]] const std::vector<std::string>& fields() const { return fields_; }
  /// Shows it some of the first records.
  void look_at(Columns columns);
  void look_at(std::size_t n, std::vector<std::string> cells) {
    first_cells_[n] = std::move(cells);
  }
  /// Ends the looking. Throws InvalidArgument for a literal that does not suit its comparison.
  void infer_types();
  [[nodiscard]] bool has_time() const { return time_.has_value(); }

  /// Keeps the rows that pass and the first `width` columns. A row is malformed if it cannot be
  /// judged without a cell that is unreadable.
  void apply(Columns columns, input::Batch& rows, std::size_t width);
  /// For one measure: leaves out, among those that have no problem, the rows that do not pass.
  /// Returns how many of them could not be judged.
  std::uint64_t leave_out(Columns columns, input::Batch& rows, input::RowProblems& problems);
  /// For one record, whose n-th field fill(n, column) gives.
  bool passes(const std::function<void(std::size_t, input::Column&)>& fill);
  /// The texts that the n-th field must be one of, if a condition says so. A number or an address
  /// is a text only if it `has_one_spelling`.
  [[nodiscard]] std::vector<std::string> only_values(
      std::size_t n, const std::function<bool(std::string_view)>& has_one_spelling) const;

  /// False only if no record can pass. Each column is null, or has a field's least and greatest
  /// value.
  [[nodiscard]] bool may_pass(Columns ranges);
  [[nodiscard]] std::vector<std::string> notes() const;

 private:
  struct Node {
    Condition::Kind kind;
    std::vector<Node> parts;
    /// Of a comparison.
    std::size_t column = 0;
    std::optional<Comparison> comparison;
  };

  /// Leaves in `unreadable_` only the rows that could not be judged, and returns their number.
  std::size_t judge(Columns columns, std::span<const std::uint8_t> wanted, std::span<Truth> out);
  void find_fields(const Condition& condition);
  [[nodiscard]] Node node_of(const Condition& condition) const;
  const input::Column& column_at(Columns columns, std::size_t n);
  void evaluate(Node& node, Columns columns, std::span<const std::uint8_t> wanted,
                std::span<Truth> out);
  bool may_pass(Node& node, Columns ranges);
  void add_notes(const Node& node, std::vector<std::string>& notes) const;

  ValueRules values_;
  std::vector<std::string> texts_;
  std::string source_;
  TimeLimits limits_;
  std::vector<Condition> conditions_;
  std::vector<std::string> fields_;
  std::optional<std::size_t> time_;
  std::vector<std::vector<std::string>> first_cells_;
  Node root_{Condition::Kind::kAll};
  input::RowProblems unreadable_;
  /// Null until it is needed, so that copies do not share it.
  std::shared_ptr<input::Column> joined_time_;
};

}  // namespace weir::engine
