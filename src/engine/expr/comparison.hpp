// One field against literals. Every comparison asks whether a cell is in a set: of texts, of the
// matches of a pattern, or of spans of numbers, times or addresses.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "engine/expr/condition.hpp"
#include "input/columns/column_parser.hpp"
#include "input/text/regex.hpp"
#include "input/values/decimal.hpp"
#include "kernels/bits.hpp"

namespace weir::engine {

/// In this order, "and" is the least of its parts and "or" the greatest.
enum class Truth : std::uint8_t { kFalse, kUnreadable, kTrue };

/// Each thread needs a copy of its own.
class Comparison {
 public:
  /// A literal that cannot be compared so.
  struct WrongLiteral {
    std::size_t place;
    std::string why;
  };

  /// `first` are the field's first cells, which settle how it is read. Throws WrongLiteral.
  Comparison(const Condition& condition, input::ColumnParser parser,
             std::span<const std::string> first);
  /// The times from `since` on and before `until`.
  Comparison(std::int64_t since, std::int64_t until, input::ColumnParser parser,
             std::span<const std::string> first);

  /// A truth for each row that is `wanted`. Those that are unreadable get a problem.
  void evaluate(const input::Column& column, std::span<const std::uint8_t> wanted,
                std::span<Truth> out, input::RowProblems& problems);
  /// False only if no value from the first row of `ends` to the second can pass.
  [[nodiscard]] bool may_pass(const input::Column& ends);
  /// See Filter::only_values().
  [[nodiscard]] std::vector<std::string> only_texts(
      const std::function<bool(std::string_view)>& has_one_spelling) const;
  /// Warnings about how the field is read.
  [[nodiscard]] std::vector<std::string> notes() const;

 private:
  template <class T>
  struct Spans {
    void add(T low, T high);
    [[nodiscard]] bool meets(T low, T high) const;
    [[nodiscard]] bool covers(T low, T high) const;
    /// In order and apart, with both ends included.
    std::vector<std::pair<T, T>> list;
  };

  [[nodiscard]] std::size_t all_spans() const {
    return numbers_.list.size() + times_.list.size() + addresses_.list.size();
  }
  void add_literal(const Condition::Literal& literal, std::span<const std::string> first);
  bool add_number(const Condition::Literal& literal, std::span<const std::string> first);
  bool add_time(std::string_view text);
  bool add_addresses(const Condition::Literal& literal);
  template <class T>
  void add_span(Spans<T>& spans, T low, T high, T least, T greatest);
  /// Calls use(spans, value_of) for each type of span that there is, with the column read as that.
  template <class Use>
  void with_values(const input::Column& column, const Use& use);

  /// Whether doubles may be too coarse to compare the column with the literals.
  [[nodiscard]] bool needs_digits(const input::Column& column) const;
  /// Whether a cell is in the set, given that it has the same nearest double as a literal.
  [[nodiscard]] bool has_exactly(std::string_view cell, double nearest) const;

  Condition::Kind kind_;
  bool is_negated_ = false;
  input::ColumnParser parser_;
  std::set<std::string, std::less<>> texts_;
  std::optional<input::Regex> pattern_;
  Spans<double> numbers_;
  /// The literals among those by their nearest doubles, which may not tell a cell from them.
  std::multimap<double, input::numerals::Decimal> exact_numbers_;
  bool has_long_number_ = false;
  Spans<std::int64_t> times_;
  Spans<kernels::Uint128> addresses_;
  // Of the column that is being read. A condition may have thousands of comparisons.
  inline static thread_local input::RowProblems unread_;
};

}  // namespace weir::engine
