// Computes a query: binds its measures to the fields and the saved inputs, and fills their table.
#pragma once

#include <deque>
#include <mutex>

#include "engine/expr/filter.hpp"
#include "engine/groups/period_keeper.hpp"
#include "engine/groups/saved_table.hpp"
#include "engine/keys/entry_tally.hpp"
#include "engine/keys/group_reader.hpp"
#include "engine/keys/record_builder.hpp"
#include "engine/plan.hpp"

namespace weir::engine {

class Aggregation {
 public:
  /// `compared` are the saved inputs of both sides of a comparison, which must agree. Throws if a
  /// saved input does not go with the query.
  Aggregation(Plan& plan, Query query, std::vector<const SavedSketch*> compared = {});

  // As Question has them.
  [[nodiscard]] const std::vector<std::string>& fields() const { return fields_; }
  [[nodiscard]] std::size_t spared_fields() const { return query_.is_table ? groups_.first : 0; }
  void start(const Question& question);
  void add(std::size_t worker, input::Batch& rows);

  /// With --every auto, its periods may grow during the reading.
  [[nodiscard]] const Query& query() const { return query_; }

  // After start().
  [[nodiscard]] const Measure& measure(std::size_t n = 0) const { return layout_[n]; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const FieldReaders& readers(std::size_t n = 0) const { return *bound_[n].readers; }
  [[nodiscard]] const FirstCells& first_cells(std::size_t n) const { return bound_[n].first; }
  /// Its decimals are those of the latest flush().
  [[nodiscard]] Recipe recipe() const { return bound_[0].recipe; }
  [[nodiscard]] GroupTable& table() { return table_; }

  /// Brings the table up to date for an answer. No add() may run meanwhile, or after the final one.
  void flush(bool is_final);
  /// With --every auto, makes the periods suit a final answer. A file should keep the finer ones.
  void close_gaps();
  /// Of a query with periods: the one that the clock is in.
  [[nodiscard]] std::int64_t present() const { return periods_->present(); }
  /// The sketch of a query without groups.
  [[nodiscard]] const Accumulator& whole();
  [[nodiscard]] SavedSketch to_saved(const codec::Entries& entries);
  /// For a second pass. Valid until the worker's next call.
  Records records_of(std::size_t worker, input::Batch& rows);

  /// Adds the units of the fields, the warnings about their values, and the periods.
  void describe(Report& report) const;
  /// Of a table: the cells that a measure found missing, and those that it could not read.
  [[nodiscard]] std::pair<std::uint64_t, std::uint64_t> left_out(std::size_t n) const {
    return {bound_[n].missing, bound_[n].malformed};
  }
  /// Of the fields of the groups.
  [[nodiscard]] std::vector<FieldType> group_types() const;

  Question::Needs needs;

 private:
  struct BoundMeasure {
    MeasureSlots slots;
    std::optional<Filter> condition;
    Slots condition_slots;
    /// Its saved inputs; of a table, only what they say of its parameters.
    std::deque<SavedSketch> parameters;
    std::vector<const SavedSketch*> saved;
    const SavedSketch* model = nullptr;
    Recipe recipe;
    FirstCells first;
    std::optional<FieldReaders> readers;
    std::atomic<std::uint64_t> missing = 0;
    std::atomic<std::uint64_t> malformed = 0;
  };

  /// A thread's tools for one measure.
  struct MeasureReader {
    RecordBuilder builder;
    std::optional<Filter> condition;
    EntryTally tally;
  };

  struct alignas(64) Worker {
    std::deque<MeasureReader> measures;
    std::optional<GroupReader> groups;
    std::unique_ptr<input::RowProblems> problems;
    std::unique_ptr<input::RowProblems> cell_problems;
    std::vector<FieldType> group_types;
    /// Held while it adds, so that whoever holds them all may change the periods.
    std::mutex adding;
  };

  // In aggregation_binding.cpp.
  void bind(std::size_t n);
  void look_at_first_records(const Question& question);
  void make_measure(std::size_t n);
  void take_saved(const SavedSketch& saved);
  void choose_groups();

  Worker& worker_of(std::size_t worker);
  Records read_measure(Worker& own, std::size_t n, input::Batch& rows);
  void add_to_whole(std::size_t worker, std::size_t n, const Records& records);
  void drain_tally(std::size_t worker, std::size_t n);

  Plan& plan_;
  Query query_;
  std::vector<const SavedSketch*> compared_;
  std::vector<SavedTable> saved_tables_;
  std::vector<std::string> fields_;
  std::deque<BoundMeasure> bound_;
  Slots groups_;
  Slots time_;
  input::ColumnParser times_;

  Layout layout_;
  GroupTable table_;
  std::optional<PeriodKeeper> periods_;
  std::vector<Worker> workers_;
};

/// A question that is one aggregation. By itself it has no answer.
class QueryQuestion : public Question {
 public:
  QueryQuestion(Plan& plan, const Request& /*request*/, Query query,
                std::vector<const SavedSketch*> compared = {})
      : aggregation(plan, std::move(query), std::move(compared)) {}

  [[nodiscard]] std::vector<std::string> fields() const final { return aggregation.fields(); }
  [[nodiscard]] std::size_t spared_fields() const final { return aggregation.spared_fields(); }
  [[nodiscard]] Needs needs() const final { return aggregation.needs; }
  void start() override { aggregation.start(*this); }
  void add(std::size_t worker, input::Batch& rows) override { aggregation.add(worker, rows); }
  Report finish() override {
    aggregation.flush(true);
    Report report;
    aggregation.describe(report);
    return report;
  }

  Aggregation aggregation;
};

}  // namespace weir::engine
