// A plan's pass over its inputs: in one scan, or in the rounds of a feed; with answers on the way.
#include <thread>

#include "engine/history.hpp"
#include "engine/live_schedule.hpp"
#include "engine/plan.hpp"

namespace weir::engine {

class Plan::Reading {
 public:
  Reading(Plan& plan, const Combine& combine)
      : stats(plan.asked_.size()),
        plan_(plan),
        combine_(combine),
        control_(plan.context.control),
        history_(plan.context.history) {
    for (Asked& asked : plan.asked_) {
      consumers_.push_back(asked.consumer(
          [&asked](std::size_t worker, input::Batch& rows) { asked.question->add(worker, rows); }));
    }
    if (plan.read_options.live && control_.on_update) schedule_.emplace(plan.context.request);
  }

  void run() {
    const std::vector<bool>& are_fed = plan_.inputs().are_fed;
    const bool has_feed = std::ranges::count(are_fed, true) != 0;
    const bool follows = has_feed && history_.follower != nullptr;
    if (follows && !has_a_record()) return wait_for_a_record();
    plan_.scanner_->skip([&](std::size_t source) { return has_feed && are_fed[source]; });
    if (has_feed) read_feed();
    history_.is_cut |= has_feed && !follows && control_.stop && !plan_.read_options.live;
    add(plan_.scanner_->run(consumers_, observer(true)), stats);
    while (follows && !control_.stop) {
      update(stats, {.is_first_due = true});
      std::this_thread::sleep_for(input::Follower::kPollEvery);
      read_feed();
    }
    for (input::Stats& each : stats) each.partial = control_.stop;
  }

  std::vector<input::Stats> stats;

 private:
  struct Moment {
    bool has_backlog = false;
    bool may_save = true;
    /// There is to be a first answer even without a record.
    bool is_first_due = false;
  };

  static void add(std::span<const input::Stats> more, std::vector<input::Stats>& all) {
    // Each round names its own first faults.
    constexpr std::size_t kMostNotes = 20;
    for (std::size_t n = 0; n < all.size(); ++n) {
      const std::size_t most = all[n].records == 0 ? SIZE_MAX : kMostNotes;
      const std::size_t before = all[n].notes.size();
      all[n].add(more[n]);
      all[n].notes.resize(std::min(all[n].notes.size(), std::max(before, most)));
    }
  }

  bool has_a_record() {
    // Without a record in so many bytes there is something to tell.
    static constexpr std::uint64_t kEnough = 64 << 10;
    bool has_any = std::ranges::any_of(plan_.inputs().data, [](const input::Source& source) {
      return source.size().value_or(kEnough) >= kEnough;
    });
    if (!has_any) plan_.scanner_->preview({.consume = [&](auto, auto&) { has_any = true; }});
    return has_any;
  }

  void wait_for_a_record() {
    history_.is_blank = true;
    while (!control_.stop) {
      update(stats, {.may_save = false, .is_first_due = !std::exchange(history_.has_waited, true)});
      std::this_thread::sleep_for(input::Follower::kPollEvery);
      if (history_.follower->poll()) throw StartAgain();
    }
  }

  void read_feed() {
    while (!control_.stop) {
      input::Feed::Round round = history_.feed->next();
      if (round.sources.empty()) return;
      if (read_round(std::move(round))) history_.feed->commit();
      if (!control_.stop) update(stats, {.has_backlog = true});
    }
  }

  /// False if it is not read to its end.
  bool read_round(input::Feed::Round round) {
    // A follower's round is short, so a signal lets it end, and can then save.
    input::Control patient{.on_progress = [&](const input::Progress& /*progress*/) {
      if (control_.stop) patient.stop = true;
    }};
    input::Control& control = history_.follower != nullptr ? patient : control_;
    input::ReadOptions options = plan_.read_options;
    options.live = false;
    options.is_excerpt = round.is_excerpt;
    try {
      input::Scanner scanner(std::move(round.sources), options, plan_.fields_, control);
      add(scanner.run(consumers_, observer(false)), stats);
    } catch (const Error& error) {
      if (history_.follower == nullptr || !history_.follower->postpone(error.what())) throw;
      return false;
    }
    history_.is_cut |= control.stop;
    return !control.stop;
  }

  /// A history can be saved in the middle of a pipe, but not of a file.
  input::Scanner::Observer observer(bool is_pipe) {
    if (!schedule_) return nullptr;
    return [this, is_pipe](std::span<const input::Stats> so_far) {
      std::vector<input::Stats> all = stats;
      add(so_far, all);
      update(all, {.has_backlog = !is_pipe, .may_save = is_pipe});
    };
  }

  void update(std::span<const input::Stats> so_far, Moment moment) {
    if (!schedule_) return;
    const bool has_moved =
        (moment.is_first_due && !has_answered_) ||
        std::ranges::any_of(plan_.asked_, [](Asked& asked) { return asked.question->has_aged(); });
    const std::uint64_t records = so_far[0].records;
    const LiveSchedule::Due due =
        schedule_->due(records, has_moved, moment.has_backlog, moment.may_save && !history_.is_cut);
    if (!due.answer && !due.save) return;
    Context& context = plan_.context;
    context.moment = due.save ? Context::Moment::kCheckpoint : Context::Moment::kReading;
    std::optional<Report> report = snapshot(so_far);
    context.moment = Context::Moment::kEnd;
    if (const auto failure = std::exchange(context.save_failure, {}); failure && control_.on_notice)
      control_.on_notice(failure->what());
    if (!report) return;
    // A live alert is told of each window only once.
    if (due.answer || context.request.alert) control_.on_update(*report);
    has_answered_ = true;
    schedule_->done(due, records);
  }

  std::optional<Report> snapshot(std::span<const input::Stats> so_far) try {
    std::vector<Report> reports;
    for (std::size_t n = 0; n < so_far.size(); ++n) {
      Report& report = reports.emplace_back(plan_.asked_[n].question->snapshot());
      report.input.add(so_far[n]);
      report.input.has_filter = plan_.asked_[n].filter.has_value();
    }
    Report report = combine_ ? combine_(std::move(reports)) : std::move(reports[0]);
    report.summary.set("partial", true);
    report.title = plan_.context.title;
    return report;
  } catch (const NegativeCountError&) {
    return std::nullopt;  // The inserts may yet come.
  }

  Plan& plan_;
  const Combine& combine_;
  Control& control_;
  History& history_;
  std::vector<input::Scanner::Consumer> consumers_;
  std::optional<LiveSchedule> schedule_;
  bool has_answered_ = false;
};

std::vector<Report> Plan::run(const Combine& combine) {
  start();
  Reading reading(*this, combine);
  reading.run();
  const std::vector<input::Stats>& stats = reading.stats;
  records_ = stats[0].records;
  context.was_interrupted |= stats[0].partial && !read_options.live && !inputs().data.empty();

  std::vector<Report> reports;
  for (std::size_t n = 0; n < asked_.size(); ++n) {
    Report& report = reports.emplace_back(asked_[n].question->finish());
    report.input.add(stats[n]);
    if (asked_[n].filter)
      report.input.add({.has_filter = true, .notes = asked_[n].filter->notes()});
  }
  return reports;
}

}  // namespace weir::engine
