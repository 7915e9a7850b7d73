// What the engine is asked to compute: measures of some records, for each group and period.
// A command makes one from its flags.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "input/columns/column_parser.hpp"
#include "input/values/period.hpp"
#include "weir/range_sketch.hpp"

namespace weir::engine {

using input::Period;

struct MeasureKind;
struct SketchKind;

enum class KeyType { kText, kNumber, kInt, kIp, kTime };

/// How cells are read as numbers and times.
struct ValueRules {
  [[nodiscard]] input::ColumnParser parser() const {
    return {input::NumberReader(decimal_mark), input::TimeReader(date_format, year, zone)};
  }
  bool operator==(const ValueRules&) const = default;

  char decimal_mark = 0;
  std::string date_format;
  std::optional<int> year;
  input::TimeZone zone;
};

/// In microseconds: from `since` on, and before `until`.
struct TimeLimits {
  bool operator==(const TimeLimits&) const = default;

  std::int64_t since = std::numeric_limits<std::int64_t>::min();
  std::int64_t until = std::numeric_limits<std::int64_t>::max();
};

/// How a run divides its records: by the value of some fields, by time, or both.
struct GroupBy {
  [[nodiscard]] bool any() const { return parts != 0 || every.has_value(); }
  bool operator==(const GroupBy&) const = default;

  /// The number of fields in a group.
  std::size_t parts = 0;
  std::optional<Period> every;
};

/// The parameters of a sketch. Each kind takes those that it has.
struct Sizes {
  bool operator==(const Sizes&) const = default;

  std::optional<int> precision;
  std::optional<double> error;
  std::optional<std::uint64_t> capacity;
  std::optional<double> epsilon;
  std::optional<double> delta;
  std::optional<std::uint64_t> width;
  std::optional<std::uint64_t> depth;
  std::optional<RangeSketch::Domain> domain;
  std::optional<int> digits;
  std::optional<std::size_t> exact_values;
  std::optional<int> register_bits;
  std::optional<int> int_bits;
  std::optional<std::uint64_t> seed;
  bool conservative = false;
  bool signed_counts = false;
};

/// One state that is kept for each group and period.
struct MeasureSpec {
  bool operator==(const MeasureSpec&) const = default;

  const MeasureKind* kind = nullptr;
  /// If the state is a sketch.
  const SketchKind* sketch = nullptr;
  /// The parts of the key. An empty name is the whole record; with none, there is no key.
  std::vector<std::string> fields;
  std::optional<KeyType> type;
  std::optional<std::string> weight;
  /// Weights are rounded to these.
  std::optional<int> decimals;
  /// The fields whose different values are counted for each key.
  std::vector<std::string> distinct;
  /// A condition for this measure alone.
  std::string where;
  /// `sizes` outrank those of a saved input, and those outrank `defaults`.
  Sizes sizes;
  Sizes defaults;
};

struct Query {
  bool operator==(const Query&) const = default;

  ValueRules values;
  /// Rounding a weight is an error.
  bool is_strict = false;
  bool fold_case = false;
  /// Keys are pairs of items.
  bool unordered = false;

  /// Whether records are chosen before they reach the measures, and the times that they may have.
  bool has_filter = false;
  TimeLimits limits;
  /// Conditions on the fields of a group, which choose among saved groups too.
  std::vector<std::string> group_filter;

  /// The fields of `group_by`, unless only saved inputs know of them.
  std::vector<std::string> by;
  std::optional<std::string> time;
  GroupBy group_by;
  /// Periods grow as the data needs.
  bool chooses_period = false;
  /// All but this many of the newest periods are forgotten; 0 keeps all.
  std::int64_t kept_periods = 0;
  /// The same as a length of time, for --keep. No period beyond the clock moves that on.
  std::optional<Period> keep;
  /// The newest period is that of the clock.
  bool follows_clock = false;
  /// Records that are so many seconds beyond the clock are left out, and counted, as are those that
  /// are too old to be kept. With 0 neither is counted.
  std::int64_t most_ahead = 0;
  /// The periods serve only `keep`, and an answer is for all of them together.
  bool joins_periods = false;
  /// In microseconds. There are then two periods: 0 before it, and 1 from it on.
  std::optional<std::int64_t> split;
  /// No window is forgotten before an answer has had it.
  bool answers_every_window = false;

  std::vector<MeasureSpec> measures;
  /// The measures are a table's: a record that one cannot read still counts for the others, and
  /// they are saved together. Otherwise there is one, and it is saved as a sketch.
  bool is_table = false;
};

}  // namespace weir::engine
