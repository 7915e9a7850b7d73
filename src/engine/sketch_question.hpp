// Questions that answer from their table, while it is filled and at the end, and that save it.
#pragma once

#include <utility>
#include <vector>

#include "engine/aggregation.hpp"
#include "engine/make_query.hpp"

namespace weir::engine {

class AnsweredQuestion : public QueryQuestion {
 public:
  AnsweredQuestion(Plan& plan, const Request& request, Query query)
      : QueryQuestion(plan, request, std::move(query)),
        plan_(plan),
        request_(request),
        group_by_(aggregation.query().joins_periods ? joined_ : aggregation.query().group_by) {}

  Report snapshot() final;
  [[nodiscard]] bool has_aged() const final;
  Report finish() override;

 protected:
  /// The periods for which there are to be rows, and how many make the window of each.
  struct Periods {
    std::int64_t first = std::numeric_limits<std::int64_t>::min() / 2;
    std::int64_t last = 0;
    std::int64_t window = 1;
  };

  /// `periods.last` is only found if there is a window, or if it `needs_last()`.
  virtual Report answer(Periods periods) = 0;
  [[nodiscard]] virtual bool needs_last() const { return false; }
  [[nodiscard]] virtual std::int64_t longest_window(Periods periods) const {
    return periods.window;
  }

  /// To be called between rows. Passes on those so far if they are many, or else sees that they
  /// fit.
  void make_room(Report& report) const;
  /// The same, and has the rows to come start with their group and period.
  void label_rows(std::string_view group, std::int64_t period, Report& report) const;

  Plan& plan_;
  const Request& request_;
  const GroupBy joined_{aggregation.query().group_by.parts};
  /// That of the answer.
  const GroupBy& group_by_;

 private:
  /// Only the newest `count` are listed, or all for 0.
  Periods periods_of(std::size_t count);

  codec::Bytes save();

  bool is_final_ = false;
  /// The newest period of the answer before.
  std::optional<std::int64_t> answered_;
};

/// A question with one measure. A command says what the rows of one state are.
class SketchQuestion : public AnsweredQuestion {
 public:
  /// `labels` are the columns between those of the group and period, and the estimate.
  SketchQuestion(Plan& plan, const Request& request, MeasureSpec spec,
                 std::vector<Heading> labels = {})
      : AnsweredQuestion(plan, request, query_of(plan, request, {std::move(spec)})),
        labels_(std::move(labels)) {}

  void start() override;

 protected:
  /// Adds the rows for one group and period, or for the whole input. Unless it is overridden, it
  /// passes on the state's sketch.
  virtual void add_state(const Row& row, Report& report);
  virtual void add_rows(const Accumulator& /*sketch*/, Report& /*report*/) {}
  /// Called once for each report, after its rows.
  virtual void summarise(Report& report) = 0;
  virtual void add_groups(Periods periods, Report& report);
  virtual void add_windows(GroupRows rows, std::span<const sketch::Window> windows, Report& report);

  [[nodiscard]] const Accumulator& prototype() const {
    return SketchMeasure::from(aggregation.measure()).prototype();
  }
  [[nodiscard]] Recipe recipe() const { return aggregation.recipe(); }

  /// The most groups to list.
  std::optional<std::uint64_t> most_groups_;

 private:
  Report answer(Periods periods) final;
  void warn_of_forgotten_flags();

  std::vector<Heading> labels_;
};

/// One whose answer is a number for each state. Without periods, groups are listed by it, the
/// largest first, and -n counts groups.
class NumberQuestion : public SketchQuestion {
 public:
  NumberQuestion(Plan& plan, const Request& request, MeasureSpec spec);

 protected:
  /// Is called on any thread.
  [[nodiscard]] virtual Cell cell_of(const Row& row, input::Arena& scratch) const = 0;
  /// Whether its bounds hold by chance, rather than for certain.
  [[nodiscard]] virtual bool is_random() const { return false; }
  /// For each cell that is listed.
  virtual void describe(const Cell& /*cell*/, Report& /*report*/) {}

 private:
  void add_state(const Row& row, Report& report) final;
  void add_groups(Periods periods, Report& report) final;
};

}  // namespace weir::engine
