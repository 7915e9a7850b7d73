// A question with its inputs and flags. An empty optional is a flag that was not given.
#pragma once

#include <chrono>
#include <cstdint>
#include <ctime>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/request/query.hpp"
#include "input/columns/column_source.hpp"
#include "input/io/control.hpp"
#include "input/io/read_options.hpp"
#include "weir/error.hpp"

namespace weir::engine {

inline constexpr std::uint64_t kDefaultLimit = 10;

struct Request {
  /// Sets a flag of flags() by its long name, from text as it would be typed; a switch takes no
  /// text. Throws InvalidArgument, also for a flag that `command` does not have.
  void set(std::string_view flag, std::string_view text = {}, bool is_short = false);
  /// Whether set() was called for this flag.
  [[nodiscard]] bool has(std::string_view flag) const;

  std::string command;
  /// Standard input if there are none.
  std::vector<input::InputSpec> inputs;
  /// Put the bytes that --save would write in Report::sketch.
  bool keep_sketch = false;
  /// It is one of the questions of a report, or a share of a scan: its sketch serves only itself.
  bool is_part = false;

  // Reading
  input::ReadOptions read;
  std::vector<std::string> fields;
  std::vector<std::string> fields_b;
  std::optional<KeyType> type;
  std::optional<std::string> weight;
  std::optional<int> decimals;
  ValueRules values;

  // Filter
  std::vector<std::string> where;
  std::optional<std::string> since;
  std::optional<std::string> until;
  /// Conditions of --where that choose among the groups of a saved input.
  std::vector<std::string> group_filter;
  /// In seconds: one moment for all the questions of a run.
  std::int64_t now = std::time(nullptr);
  /// Throws InvalidArgument.
  [[nodiscard]] TimeLimits time_limits() const;
  /// In microseconds, for --since and its like. Throws InvalidArgument.
  [[nodiscard]] std::int64_t time_of(std::string_view flag, std::string_view text) const;
  [[nodiscard]] bool has_time_limits() const { return since || until; }
  [[nodiscard]] bool has_filter() const { return !where.empty() || has_time_limits(); }

  // Groups
  std::vector<std::string> by;
  std::optional<std::string> time;
  std::optional<Period> every;
  std::optional<Period> window;
  /// --every auto: `every` is empty, and periods grow as the data needs.
  bool chooses_period = false;
  bool latest = false;

  // Sketches
  Sizes sizes;
  std::uint64_t memory = std::uint64_t{2} << 30;
  std::optional<std::string> save;
  std::optional<std::string> history;
  std::optional<Period> keep;
  bool follow = false;
  std::optional<std::chrono::milliseconds> interval;
  bool remember = false;
  bool force = false;
  bool accept_partial = false;
  std::optional<std::string> sketch;
  double confidence = 0.95;

  // Questions
  std::optional<std::uint64_t> limit;
  std::optional<double> share;
  bool exact = false;
  bool prefixes = false;
  bool alert = false;
  std::optional<std::int64_t> min_count;
  std::vector<std::string> distinct;
  /// For diff.
  std::optional<std::string> split;
  bool scale = false;
  /// For stats.
  std::vector<std::string> measures;
  std::vector<std::string> having;
  std::optional<std::string> sort;
  bool ascending = false;
  bool rest = false;
  /// For a report.
  std::vector<std::string> questions;
  std::optional<std::string> questions_from;
  std::vector<std::string> keys;
  std::optional<std::string> keys_from;
  std::vector<double> quantiles;
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::optional<std::string> cidr;
  bool directed = false;
  std::optional<std::uint64_t> central;
  std::vector<input::InputSpec> subtract;

  // For the program alone.
  std::optional<std::string> output;
  std::optional<std::string> output_file;

  /// Each flag that was set, with its text.
  std::vector<std::pair<std::string, std::string>> given;
};

}  // namespace weir::engine
