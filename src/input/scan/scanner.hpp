// Reads inputs on all cores and hands out their records in batches.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "input/columns/batch.hpp"
#include "input/io/read_options.hpp"
#include "input/io/source.hpp"

namespace weir::input {

struct Stats {
  /// All records, the missing, malformed and filtered ones included.
  std::uint64_t records = 0;
  std::uint64_t missing = 0;
  std::uint64_t malformed = 0;
  /// Rows whose width is not the header's, whether or not they had the fields.
  std::uint64_t ragged = 0;
  std::uint64_t filtered = 0;
  /// Cells that one measure of several could not read.
  std::uint64_t bad_cells = 0;
  /// Records that are too old for what is kept, and those from far beyond the clock.
  std::uint64_t late = 0;
  std::uint64_t future = 0;
  /// Whether there is a filter, even if it has left nothing out.
  bool has_filter = false;
  /// The run was stopped before the end of its input.
  bool partial = false;
  /// For standard error: the first malformed records, and advice.
  std::vector<std::string> notes;

  void add(const Stats& other);
};

class Scanner {
 public:
  struct Consumer {
    /// The positions of its fields among the scanner's; none for all.
    std::vector<std::size_t> columns;
    /// `worker` is below ReadOptions::threads, and calls with the same one never overlap.
    std::function<void(std::size_t worker, Batch& rows)> consume;
    /// See Batch::view().
    std::size_t spared = 0;
  };
  using Observer = std::function<void(std::span<const Stats> so_far)>;

  /// A field is a name, a JSON path or a number from 1. The empty name is the whole record: a
  /// line, a row, a word or an item. With ReadOptions::pairs, two empty names are the two items,
  /// and in an edge list the two ends.
  Scanner(std::vector<Source> sources, ReadOptions options, std::vector<std::string> fields,
          Control& control);
  Scanner(Scanner&&) noexcept;
  ~Scanner();

  /// Shows a consumer the first records of the first input that has any, without counting them.
  /// Before run() only.
  void preview(const Consumer& consumer);
  /// Leaves out the inputs for which this holds. Before run() only.
  void skip(const std::function<bool(std::size_t source)>& is_skipped);
  /// Returns what each consumer was given, and found missing or malformed.
  /// `while_paused`, if given, is called a few times a second, on this thread, while no consumer
  /// runs. May be called again if every source can_reread().
  std::vector<Stats> run(std::span<const Consumer> consumers, const Observer& while_paused = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace weir::input
