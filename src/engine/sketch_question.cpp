#include "engine/sketch_question.hpp"

#include <set>

#include "engine/groups/answer_sorter.hpp"
#include "engine/groups/choice.hpp"
#include "engine/save.hpp"
#include "input/formats/format.hpp"

namespace weir::engine {

AnsweredQuestion::Periods AnsweredQuestion::periods_of(std::size_t count) {
  Periods periods{.window = request_.window ? request_.window->count_of(*group_by_.every) : 1};
  const Query& query = aggregation.query();
  GroupTable::View& view = aggregation.table().view = {.joins_periods = query.joins_periods};
  if (group_by_.parts == 0 && (query.joins_periods || query.follows_clock))
    view.certain = aggregation.present();
  if (query.follows_clock) {
    periods.last = view.newest = view.certain.value_or(aggregation.present());
    periods.first = std::min(
        query.answers_every_window ? answered_.value_or(periods.last) : periods.last, periods.last);
    view.oldest = periods.first - longest_window(periods) + 1;
    answered_ = periods.last;
    return periods;
  }
  if (request_.latest) count = 1;
  if (!group_by_.every || (count == 0 && !request_.window && !needs_last())) return periods;
  std::set<std::int64_t> newest;
  std::int64_t oldest = std::numeric_limits<std::int64_t>::max();
  aggregation.table().for_each_period([&](std::int64_t period) {
    oldest = std::min(oldest, period);
    if (!newest.empty() && newest.size() >= count && period < *newest.begin()) return;
    newest.insert(period);
    if (newest.size() > std::max<std::size_t>(count, 1)) newest.erase(newest.begin());
  });
  if (newest.empty()) return periods;
  periods.last = *newest.rbegin();
  if (count != 0) periods.first = *newest.begin();
  if (query.answers_every_window) {
    periods.first = answered_.value_or(oldest);
    answered_ = periods.last;
  }
  // One record has a row in every window that it lies in. They could be streamed, but not for ever.
  constexpr std::uint64_t kRowBytes = 4 * sizeof(ResultValue);
  const std::uint64_t rows =
      std::min(longest_window(periods), periods.last - std::max(oldest, periods.first) + 1);
  if (rows > plan_.context.budget.limit() / kRowBytes)
    plan_.context.budget.refuse(
        fmt::format("the answer, of {} rows or more with so short an --every,", rows));
  return periods;
}

codec::Bytes AnsweredQuestion::save() {
  return save_if_asked(plan_.context, request_, [this](const codec::Entries& entries) {
    return aggregation.to_saved(entries);
  });
}

Report AnsweredQuestion::snapshot() {
  aggregation.flush(false);
  codec::Bytes kept = save();
  const auto& screen_rows = plan_.context.control.screen_rows;
  Report report = answer(periods_of(screen_rows && !request_.is_part ? screen_rows() : 0));
  report.sketch = std::move(kept);
  return report;
}

bool AnsweredQuestion::has_aged() const {
  return aggregation.query().follows_clock && answered_ && answered_ != aggregation.present();
}

Report AnsweredQuestion::finish() {
  aggregation.flush(true);
  // Saving comes first, so that the reading is not lost if the question has no answer.
  codec::Bytes kept = save();
  aggregation.close_gaps();
  is_final_ = true;
  Report report = answer(periods_of(0));
  if (request_.is_part) plan_.context.hold_in_report(report.rows.memory_bytes());
  report.sketch = std::move(kept);
  return report;
}

void AnsweredQuestion::make_room(Report& report) const {
  constexpr std::size_t kBlock = 256 << 10;
  const std::size_t bytes = report.rows.memory_bytes();
  if (bytes < kBlock) return;
  const Context& context = plan_.context;
  // Rows are copied as they grow.
  if (request_.is_part) context.require_room_in_report(2 * bytes);
  const bool must = bytes > std::max(context.budget.spare() / 3, context.budget.limit() / 32);
  if (is_final_ && !request_.is_part && context.control.on_rows &&
      context.control.on_rows(report, must)) {
    report.rows_passed_on += report.rows.size();
    report.rows.clear();
  } else if (bytes > context.budget.limit()) {
    context.budget.refuse("the answer");
  }
}

void AnsweredQuestion::label_rows(std::string_view group, std::int64_t period,
                                  Report& report) const {
  make_room(report);
  std::array<ResultValue, 2> labels;
  std::size_t count = 0;
  std::string start;
  if (group_by_.parts != 0) labels[count++] = ResultValue::key(group, group_by_.parts);
  if (group_by_.every) labels[count++] = start = group_by_.every->start_text(period);
  report.rows.lead_with(std::span(labels).first(count));
  if (aggregation.query().answers_every_window) report.windows.of_rows[report.rows.size()] = period;
}

void SketchQuestion::start() {
  QueryQuestion::start();
  warn_of_forgotten_flags();
}

void SketchQuestion::warn_of_forgotten_flags() {
  const Inputs& inputs = plan_.inputs();
  const auto has_question = [](const SavedSketch& saved) { return !saved.question.empty(); };
  if (inputs.saved.empty() || inputs.data.empty() || request_.is_part ||
      aggregation.query().measures[0].fields.empty() ||
      std::ranges::any_of(inputs.saved, has_question))
    return;
  const auto warn = [&](std::string_view doubt, std::string_view flag) {
    plan_.context.notes.push_back(
        fmt::format("{} {}: is {} missing? --remember keeps the flags in the file",
                    inputs.saved[0].name, doubt, flag));
  };
  if (inputs.saved[0].recipe.weight_decimals != 0 && !request_.weight)
    warn("sums weights with decimals, and each new record adds 1", "--weight");
  if (!request_.fields.empty() || request_.read.format != nullptr || request_.read.pairs ||
      request_.read.with || request_.read.live)
    return;

  std::string lines;
  plan_.preview(*this, [&](input::Batch& rows) {
    for (const std::string_view key : rows.column(0).texts())
      lines.append(key).append(key.empty() ? "" : "\n");
  });
  const std::array<std::string, 1> any_field{"1"};
  const input::Sample sample{lines, inputs.data[0].name(), request_.read, any_field};
  const auto has_rows = [&](const input::Format* format) {
    return format->has_fields && format != &input::kFields && format->recognises != nullptr &&
           format->recognises(sample);
  };
  if (!sample.is_blank() && std::ranges::any_of(input::kFormats, has_rows))
    warn("is being fed whole rows of a table or log", "-f");
}

Report SketchQuestion::answer(Periods periods) {
  std::vector<Heading> labels = labels_;
  if (group_by_.every) labels.insert(labels.begin(), {"start", Role::kStart});
  if (group_by_.parts != 0) labels.insert(labels.begin(), {"group"});
  Report report{.rows = ResultTable::of_estimates(std::move(labels))};
  report.windows = {periods.first, periods.last};
  add_groups(periods, report);
  summarise(report);
  aggregation.describe(report);
  if (request_.alert) report.summary.set("alert", report.has_rows());
  if (request_.window) report.summary.set("window", request_.window->text());
  return report;
}

void SketchQuestion::add_state(const Row& row, Report& report) {
  SketchMeasure::from(aggregation.measure()).with_sketch(row, [&](const Accumulator& sketch) {
    add_rows(sketch, report);
  });
}

void SketchQuestion::add_groups(Periods periods, Report& report) {
  std::string group;
  std::uint64_t groups = 0;
  aggregation.table().for_each(
      request_.window.has_value(), true, [&](std::size_t /*worker*/, GroupRows rows) {
        if (rows.back()->period <= periods.first - periods.window) return;
        if (groups == 0 || rows[0]->group() != group) ++groups;
        group = rows[0]->group();
        if (most_groups_ && groups > *most_groups_) {
          return report.note(
              "with periods, -n keeps the first groups by name; weir stats -n lists the largest of "
              "each period");
        }
        if (request_.window)
          return add_windows(rows, windows_of(rows, periods.window, periods.first, periods.last),
                             report);
        label_rows(group, rows[0]->period, report);
        add_state(*rows[0], report);
      });
}

void SketchQuestion::add_windows(GroupRows rows, std::span<const sketch::Window> windows,
                                 Report& report) {
  for_each_window(aggregation.measure(), rows, windows, plan_.context.budget,
                  [&](const sketch::Window& window, const Row& all) {
                    for (std::int64_t period = window.first; period <= window.last; ++period) {
                      label_rows(rows[0]->group(), period, report);
                      add_state(all, report);
                    }
                  });
}

NumberQuestion::NumberQuestion(Plan& plan, const Request& request, MeasureSpec spec)
    : SketchQuestion(plan, request, std::move(spec)) {
  if (request.limit && group_by_.parts == 0)
    throw InvalidArgument(
        fmt::format("-n lists the first groups of {}, so it needs --by", request.command));
  most_groups_ = request.limit;
}

void NumberQuestion::add_state(const Row& row, Report& report) {
  input::Arena scratch;
  const Cell cell = cell_of(row, scratch);
  report.rows.add_row({cell.estimate, cell.lower, cell.upper});
  describe(cell, report);
}

void NumberQuestion::add_groups(Periods periods, Report& report) {
  if (group_by_.every || group_by_.parts == 0) return SketchQuestion::add_groups(periods, report);
  GroupTable& table = aggregation.table();
  AnswerSorter sorter(table.threads(), most_groups_, plan_.context.budget);
  NoisyChoice choice;
  table.for_each(false, false, [&](std::size_t worker, GroupRows rows) {
    input::Arena scratch;
    const Cell cell = cell_of(*rows[0], scratch);
    if (most_groups_ && is_random()) choice.offer(cell);
    const AnswerSorter::Place place(0, cell, false, rows[0]->group());
    if (sorter.wants(worker, place)) sorter.add(worker, place, {&cell, 1});
  });
  choice.prepare(sorter, request_.confidence, 0, report);
  sorter.for_each([&](const AnswerSorter::Place& place, std::span<const Cell> cells) {
    make_room(report);
    const Cell cell = choice.widened(cells[0]);
    report.rows.add_row(
        {ResultValue::key(place.group, group_by_.parts), cell.estimate, cell.lower, cell.upper});
    describe(cell, report);
  });
}

}  // namespace weir::engine
