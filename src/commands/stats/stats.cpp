// A row of measures for each group and period.
#include <boost/unordered/unordered_flat_set.hpp>

#include "commands/commands.hpp"
#include "commands/stats/query.hpp"
#include "engine/groups/answer_sorter.hpp"
#include "engine/groups/choice.hpp"
#include "engine/kinds/distinct.hpp"
#include "engine/sketch_question.hpp"
#include "input/text/composite_key.hpp"
#include "input/text/errors.hpp"

namespace weir::engine {
namespace {

class StatsQuestion final : public AnsweredQuestion {
 public:
  StatsQuestion(Plan& plan, const Request& request, StatsQuery stats)
      : AnsweredQuestion(plan, request, std::move(stats.query)),
        stats_(std::move(stats)),
        having_(request.values, request.having, "--having") {}

  void start() override {
    AnsweredQuestion::start();
    for (const Term& term : stats_.terms) {
      if (term.kind == Formula::kRatio && !(is_number(term.first) && is_number(term.second)))
        throw InvalidArgument("a ratio needs numbers, and not times or addresses");
    }
    // A bound on a measure is written as the values of its field are, units and all.
    for (std::size_t n = 0; n < stats_.tested.size(); ++n) {
      const Term& term = stats_.terms[stats_.tested[n]];
      if (term.kind != Formula::kFunction || !is_number(stats_.tested[n])) continue;
      const FirstCells& first = aggregation.first_cells(term.measure);
      having_.look_at(n, first.weights.empty() ? first.keys[0] : first.weights);
    }
    having_.infer_types();
  }

 private:
  [[nodiscard]] bool is_number(std::size_t n) const {
    const KeyForm form = aggregation.measure(stats_.terms[n].measure).key_form();
    return stats_.terms[n].kind != Formula::kFunction || form.shape != KeyForm::kOrdinals ||
           form.domain <= Domain::kUnsigned;
  }
  [[nodiscard]] bool has_key(std::size_t n) const {
    return stats_.terms[n].function != nullptr && stats_.terms[n].function->finalize == top_of;
  }
  [[nodiscard]] std::int64_t longest_window(Periods /*periods*/) const override {
    return std::ranges::max(stats_.terms, {}, &Term::window).window;
  }
  [[nodiscard]] bool needs_last() const override { return longest_window({}) > 1; }

  [[nodiscard]] std::vector<Heading> headings() const {
    std::vector<Heading> all;
    for (std::size_t n = 0; n < stats_.shown.size(); ++n) {
      const std::string& name = stats_.names[n];
      all.push_back({name, Role::kMeasure});
      if (has_key(stats_.shown[n])) all.push_back({name + "_count", Role::kMeasureCount});
      if (stats_.terms[stats_.shown[n]].has_bounds)
        all.insert(all.end(), {{name + "_lower", Role::kMeasureBound},
                               {name + "_upper", Role::kMeasureBound}});
    }
    if (request_.rest) all.insert(all.begin(), {"rest", Role::kRest});
    if (group_by_.every) all.insert(all.begin(), {"start", Role::kStart});
    for (const Heading& heading : all) {
      if (std::ranges::count(all, heading.name, &Heading::name) > 1)
        throw InvalidArgument(
            fmt::format("two columns would be called {}: give a measure another name",
                        input::quote(heading.name)));
    }
    const std::vector<FieldType> types = aggregation.group_types();
    for (std::size_t part = 0; part < types.size(); ++part) {
      std::string name = aggregation.query().by[part];
      while (std::ranges::count(all, name, &Heading::name) != 0) name.insert(0, "group_");
      all.insert(all.begin() + part, {name, Role::kGroup, types[part]});
    }
    return all;
  }

  static bool passes(Filter& having, std::span<const std::size_t> tested, TermValues& values) {
    return having.passes([&](std::size_t n, input::Column& column) {
      const Cell& cell = values[tested[n]];
      if (cell.estimate.is_number()) {
        const bool is_whole =
            cell.estimate.type() == ResultValue::Type::kInteger && cell.estimate.decimals() == 0;
        column.make<Key>(1)[0] = is_whole ? Key(cell.estimate.integer()) : Key(cell.number);
      } else {
        column.make<std::string_view>(1)[0] = cell.has_value() ? cell.estimate.text() : "";
      }
    });
  }

  void sort_rows(Periods periods, const PeriodTotals* all, AnswerSorter& sorter,
                 NoisyChoice& choice) {
    std::vector<std::size_t> deciding = stats_.tested;
    if (request_.limit) deciding.push_back(stats_.sorted_by);
    std::erase_if(deciding, [this](std::size_t term) { return !stats_.terms[term].is_random; });
    struct alignas(64) Worker {
      std::optional<TermValues> values;
      std::optional<Filter> having;
      std::vector<Cell> cells;
    };
    std::vector<Worker> workers(aggregation.table().threads());
    aggregation.table().for_each(needs_last(), false, [&](std::size_t worker, GroupRows rows) {
      Worker& own = workers[worker];
      if (!own.values)
        own.values.emplace(aggregation, stats_.terms, request_.confidence, all,
                           plan_.context.budget);
      if (!own.having && !request_.having.empty()) own.having.emplace(having_);
      const auto offer = [&](std::int64_t period) {
        TermValues& values = *own.values;
        for (const std::size_t term : deciding) choice.offer(values[term]);
        const AnswerSorter::Place place(period, values[stats_.sorted_by], request_.ascending,
                                        rows[0]->group());
        if (!sorter.wants(worker, place) ||
            (own.having && !passes(*own.having, stats_.tested, values)))
          return;
        own.cells.clear();
        for (const std::size_t term : stats_.shown) own.cells.push_back(values[term]);
        sorter.add(worker, place, own.cells);
      };
      own.values->for_each_period(rows, periods.first, periods.last, std::cref(offer));
    });
  }

  /// Without a group, it is the row of all others.
  void add_row(std::optional<std::string_view> group, std::int64_t period,
               std::span<const Cell> cells, Report& report) {
    make_room(report);
    row_.clear();
    if (group && group_by_.parts == 1) row_.emplace_back(*group);
    if (group && group_by_.parts > 1)
      std::ranges::copy(input::decode_composite(ResultValue::key(*group, group_by_.parts).text()),
                        std::back_inserter(row_));
    row_.resize(group_by_.parts);
    if (group_by_.every && (report.rows.size() == 0 || period != start_.first))
      start_ = {period, group_by_.every->start_text(period)};
    if (group_by_.every) row_.emplace_back(start_.second);
    if (request_.rest) row_.emplace_back(!group);
    for (std::size_t n = 0; n < cells.size(); ++n) {
      const Cell& cell = cells[n];
      if (has_key(stats_.shown[n])) row_.push_back(cell.key);
      row_.push_back(cell.estimate);
      if (stats_.terms[stats_.shown[n]].has_bounds)
        row_.insert(row_.end(), {cell.lower, cell.upper});
      if (!cell.is_exact()) report.summary.set("exact", false);
      if ((cell.traits & Cell::kUnproven) != 0)
        report.note(fmt::format(
            "{} is not proven for every row: another value may be more frequent; raise --capacity",
            stats_.names[n]));
    }
    report.rows.add_cells(row_);
  }

  void add_rows(Periods periods, Report& report) {
    MemoryBudget& budget = plan_.context.budget;
    std::vector<Term> parts;
    for (const Term& term : stats_.terms) {
      if (term.kind == Formula::kShare) parts.push_back(stats_.terms[term.first]);
    }
    std::optional<PeriodTotals> all;
    if (!parts.empty())
      all.emplace(aggregation, parts, periods.first, periods.last, budget,
                  [](auto, auto) { return true; });
    AnswerSorter sorter(aggregation.table().threads(), request_.limit, budget);
    NoisyChoice choice;
    sort_rows(periods, all ? &*all : nullptr, sorter, choice);
    const std::size_t ranked_by =
        std::ranges::find(stats_.shown, stats_.sorted_by) - stats_.shown.begin();
    choice.prepare(sorter, request_.confidence,
                   ranked_by < stats_.shown.size() ? std::optional(ranked_by) : std::nullopt,
                   report);

    std::optional<PeriodTotals> rest;
    if (request_.rest) {
      boost::unordered_flat_set<std::pair<std::string_view, std::int64_t>> listed;
      input::Arena names;
      sorter.for_each([&](const AnswerSorter::Place& place, auto /*cells*/) {
        listed.emplace(names.copy(place.group), place.period);
        if (names.memory_bytes() + 64 * listed.size() > budget.limit() / 2)
          budget.refuse("the groups that --rest leaves out");
      });
      rest.emplace(aggregation, stats_.terms, periods.first, periods.last, budget,
                   [&](std::string_view group, std::int64_t period) {
                     return !listed.contains({group, period});
                   });
    }
    std::vector<std::int64_t> with_rest = rest ? rest->periods() : std::vector<std::int64_t>();
    // A dashboard should fall to zero, and not go blank, when there are no other groups.
    if (rest && aggregation.query().follows_clock) with_rest = {periods.last};
    TermValues values(aggregation, stats_.terms, request_.confidence, all ? &*all : nullptr,
                      budget);
    auto add_rest_before = [&, next = with_rest.begin()](std::int64_t period) mutable {
      for (; next != with_rest.end() && *next < period; ++next) {
        values.show(*rest, *next);
        std::vector<Cell> cells(stats_.shown.size());
        std::ranges::transform(stats_.shown, cells.begin(),
                               [&](std::size_t term) { return values[term]; });
        add_row(std::nullopt, *next, cells, report);
      }
    };
    std::vector<Cell> widened;
    sorter.for_each([&](const AnswerSorter::Place& place, std::span<const Cell> cells) {
      add_rest_before(place.period);
      widened.assign(cells.begin(), cells.end());
      for (std::size_t n = 0; n < cells.size(); ++n) {
        if (stats_.terms[stats_.shown[n]].is_random) widened[n] = choice.widened(cells[n]);
      }
      add_row(place.group, place.period, widened, report);
    });
    add_rest_before(std::numeric_limits<std::int64_t>::max());
  }

  void describe_measures(Report& report) const {
    ResultTable left_out({{"measure"}, {"missing"}, {"malformed"}});
    for (std::size_t n = 0; n < stats_.shown.size(); ++n) {
      const Term& term = stats_.terms[stats_.shown[n]];
      if (term.kind != Formula::kFunction) continue;
      const auto [missing, malformed] = aggregation.left_out(term.measure);
      if (missing + malformed != 0) left_out.add_row({stats_.names[n], missing, malformed});
      const FieldReaders& readers = aggregation.readers(term.measure);
      for (const std::string_view unit :
           {readers.keys[0].number_reader.unit(), readers.weight.numbers().unit()}) {
        if (!unit.empty()) report.note(fmt::format("{} is in {}", stats_.names[n], unit));
      }
    }
    for (std::size_t n = 0; n < aggregation.layout().size(); ++n) {
      const SketchKind* const kind = aggregation.query().measures[n].sketch;
      if (kind == nullptr) continue;
      const Accumulator& sketch = SketchMeasure::from(aggregation.measure(n)).prototype();
      if (kind == &kRangeKind)
        report.summary.set("digits", range_sketch_of(sketch).options().digits);
      if (kind != &kHyperLogLogKind) continue;
      report.summary.set("precision", DistinctAccumulator::from(sketch).size().value);
      report.summary.set("confidence", request_.confidence, Role::kShare);
    }
    if (left_out.size() != 0)
      report.summary.set("left_out", report.summary.adopt(std::move(left_out)));
  }

  Report answer(Periods periods) override {
    Report report{.rows = ResultTable(headings())};
    report.summary.set("exact", true);
    add_rows(periods, report);
    describe_measures(report);
    aggregation.describe(report);
    if (request_.window) report.summary.set("window", request_.window->text());
    return report;
  }

  StatsQuery stats_;
  Filter having_;
  std::vector<ResultValue> row_;
  /// The latest period, and its text.
  std::pair<std::int64_t, std::string> start_;
};

void ask_stats(Plan& plan, const Request& request) {
  plan.ask<StatsQuestion>(request, StatsQuery(plan, request));
}

}  // namespace

constinit const Command kStatsCommand{
    "stats",
    "[INPUT...]",
    "A table of measures for each group",
    "Gives a row for each group and period, with a column for each --measure: count, count(f), "
    "sum(f), mean(f), "
    "min(f), max(f), distinct(f, ...), median(f), p99(f) and top(f). M where CONDITION takes only "
    "the records that "
    "pass, and M over 7d a window of periods. A / B is a ratio, share(A) a part of all groups, and "
    "M as NAME names a "
    "column. Counts and sums are exact, and the others have bounds.",
    "weir stats access.log --by 'url_path(path)' -m 'count, distinct(ip), p99(bytes)' -n 20\n"
    "weir stats access.log --by ip -m 'count where status >= 400 as errors, errors / count as "
    "rate' --having 'count >= 100' --sort rate\n"
    "weir stats events.parquet --every 1d -m 'distinct(user) as dau, distinct(user) over 30d as "
    "mau'",
    ask_stats};

}  // namespace weir::engine
