#include "input/scan/scanner.hpp"

#include <algorithm>
#include <exception>
#include <list>
#include <mutex>
#include <utility>

#include <deque>
#include "input/scan/account.hpp"
#include "input/scan/deriver.hpp"
#include "input/scan/reader.hpp"
#include "input/scan/scan_stats.hpp"
#include "input/scan/worker_threads.hpp"
#include "input/text/errors.hpp"
#include "input/text/regex.hpp"

namespace weir::input {

/// What all threads of a scan know.
struct Scan {
  std::vector<Source> sources;
  ReadOptions options;
  std::vector<std::string> fields;
  Control& control;
  /// Inputs that a preview has opened, as a pipe cannot be opened twice.
  std::vector<std::shared_ptr<Reader>> opened;
  /// For each source, its place among those that were given, where a folder is one.
  std::vector<std::size_t> given_as;

  [[nodiscard]] std::shared_ptr<Reader> open(std::size_t n) {
    if (opened[n]) return std::move(opened[n]);
    return open_reader(sources[n], options, fields);
  }

  void prepare(RowWriter& out, const Reader& reader) const {
    const Schema& schema = reader.schema();
    out.reset(schema.columns.size(), options.all_fields ? schema.names : std::vector<std::string>(),
              schema.cleaning);
  }
};

namespace {

/// Leaves the faults in a sample for the scan to report, which knows their lines.
class Sampling final : public Origin {
 public:
  void malformed(std::uintptr_t, std::string_view, std::uint64_t) override {}
  [[noreturn]] void fail(std::uintptr_t, std::string_view) override { throw Stopped(); }
  void missing(std::uint64_t) override {}
};

/// Hands out inputs: a new one while there are any, then those that other threads are still on.
class Schedule {
 public:
  struct Task {
    std::size_t source;
    std::once_flag opening;
    std::shared_ptr<Reader> reader;
    std::atomic<bool> is_open = false;
    std::size_t threads = 0;
  };

  explicit Schedule(std::size_t sources) : sources_(sources) {}

  std::shared_ptr<Task> take() {
    const std::scoped_lock lock(mutex_);
    if (next_ < sources_) running_.push_back(std::make_shared<Task>(next_++));
    if (running_.empty()) return nullptr;
    const auto task = *std::ranges::min_element(running_, {}, &Task::threads);
    ++task->threads;
    return task;
  }

  void finish(const std::shared_ptr<Task>& task) {
    const std::scoped_lock lock(mutex_);
    if (running_.remove(task) != 0 && task->is_open) finished_bytes_ += task->reader->bytes_read();
  }

  std::uint64_t bytes_read() {
    const std::scoped_lock lock(mutex_);
    std::uint64_t bytes = finished_bytes_;
    for (const auto& task : running_) bytes += task->is_open ? task->reader->bytes_read() : 0;
    return bytes;
  }

 private:
  std::mutex mutex_;
  std::size_t sources_;
  std::size_t next_ = 0;
  std::list<std::shared_ptr<Task>> running_;
  std::uint64_t finished_bytes_ = 0;
};

bool has_any_value(const Column& column) {
  const auto* const texts = column.get<std::string_view>();
  for (std::size_t row = 0, size = column.size(); row < size; ++row) {
    if (!column.is_missing(row) && (texts == nullptr || !(*texts)[row].empty())) return true;
  }
  return false;
}

/// What a parser finds wrong with a whole record goes to every account.
class Worker final : public Origin {
 public:
  Worker(std::size_t number, Scan& scan, std::deque<StatsCollector>& collectors,
         std::span<const Scanner::Consumer> consumers)
      : number_(number),
        scan_(scan),
        collectors_(collectors),
        out_(*this, [this, consumers](Batch::Source& rows) {
          deriver_.with_derived(rows, *this, [&] {
            look_for_values(rows);
            for (std::size_t n = 0; n < consumers.size(); ++n) {
              show(rows, consumers[n], accounts_[n]);
            }
          });
        }) {
    for (StatsCollector& collector : collectors)
      accounts_.emplace_back(collector, scan.options.strict);
    for (std::size_t field = 0; field < scan.fields.size(); ++field) unfilled_.push_back(field);
  }

  void run(Schedule& schedule, SnapshotGate& gate) try {
    Regex::stop = &scan_.control.stop;
    while (!scan_.control.stop) {
      const std::shared_ptr<Schedule::Task> task = schedule.take();
      if (!task) return;
      source_ = task->source;
      try {
        if (open(*task)) read(*task->reader, gate);
      } catch (const InputError&) {
        if (task->is_open)
          look_for_damage(scan_.sources[source_], scan_.options.memory, task->reader->bytes_read());
        throw;
      }
      schedule.finish(task);
    }
  } catch (const Stopped&) {
    enter_records();
  }

 private:
  void show(Batch::Source& all, const Scanner::Consumer& consumer, Account& account) {
    const auto use = [&](Batch::Source& rows, std::uint64_t extra) {
      account.add_items(extra);
      view_.view(rows, consumer.columns, account, consumer.spared);
      if (view_.size() != 0) consumer.consume(number_, view_);
    };
    deriver_.with_items(all, consumer.columns, account, std::cref(use));
  }

  void enter_records() {
    const std::uint64_t records = out_.take_records();
    for (Account& account : accounts_) account.enter(records);
  }

  void look_for_values(const Batch::Source& rows) {
    std::erase_if(unfilled_, [&](std::size_t field) {
      if (field >= rows.columns.size() || !has_any_value(rows.columns[field])) return false;
      for (StatsCollector& collector : collectors_) collector.note_field_filled(field);
      return true;
    });
  }

  /// False if another thread has failed to open the input.
  bool open(Schedule::Task& task) {
    std::exception_ptr failure;
    std::call_once(task.opening, [&] {
      try {
        task.reader = scan_.open(source_);
        for (StatsCollector& collector : collectors_)
          collector.open(source_, task.reader->schema());
        task.is_open = true;
      } catch (...) {
        failure = std::current_exception();
      }
    });
    if (failure) std::rethrow_exception(failure);
    return task.is_open;
  }

  void read(Reader& reader, SnapshotGate& gate) {
    scan_.prepare(out_, reader);
    deriver_ = Deriver(reader.schema());
    const std::unique_ptr<Reader::Cursor> cursor = reader.cursor(out_);
    for (Account& account : accounts_) account.start(source_, *cursor);
    while (!scan_.control.stop && cursor->fetch()) {
      const std::unique_lock lock = gate.work(number_);
      cursor->deliver();
      enter_records();
    }
    for (StatsCollector& collector : collectors_) {
      if (reader.has_met_bad_utf8()) collector.note_bad_utf8(source_);
      for (std::size_t field = 0; field < scan_.fields.size(); ++field) {
        if (cursor->has_met(field)) collector.note_field_met(field);
      }
    }
  }

  void malformed(std::uintptr_t place, std::string_view why, std::uint64_t records) override {
    for (Account& account : accounts_) account.malformed(place, why, records);
  }
  [[noreturn]] void fail(std::uintptr_t place, std::string_view why) override {
    accounts_[0].fail(place, why);
  }
  void bad_cell(std::uintptr_t place, std::string_view why) override {
    for (Account& account : accounts_) account.bad_cell(place, why);
  }
  void missing(std::uint64_t records) override {
    for (Account& account : accounts_) account.missing(records);
  }
  void filtered(std::uint64_t records) override {
    for (Account& account : accounts_) account.filtered(records);
    // Records that were not read may have had any field.
    for (const std::size_t field : std::exchange(unfilled_, {})) {
      for (StatsCollector& collector : collectors_) collector.note_field_filled(field);
    }
  }
  void ragged(std::uintptr_t place, std::string_view why) override {
    for (Account& account : accounts_) account.ragged(place, why);
  }
  void remark(std::uintptr_t place, std::string_view what) override {
    for (Account& account : accounts_) account.remark(place, what);
  }

  std::size_t number_;
  Scan& scan_;
  std::deque<StatsCollector>& collectors_;
  std::deque<Account> accounts_;
  RowWriter out_;
  Deriver deriver_;
  Batch view_;
  /// The fields that no record has had a value in so far.
  std::vector<std::size_t> unfilled_;
  std::size_t source_ = 0;
};

}  // namespace

struct Scanner::State : Scan {};

Scanner::Scanner(std::vector<Source> sources, ReadOptions options, std::vector<std::string> fields,
                 Control& control)
    : state_(new State{{{}, std::move(options), std::move(fields), control}}) {
  for (std::size_t n = 0; n < sources.size(); ++n) {
    std::vector<Source> members = sources[n].members();
    if (members.empty()) members.push_back(std::move(sources[n]));
    state_->given_as.insert(state_->given_as.end(), members.size(), n);
    std::ranges::move(members, std::back_inserter(state_->sources));
  }
  state_->opened.resize(state_->sources.size());
}

Scanner::Scanner(Scanner&&) noexcept = default;
Scanner::~Scanner() = default;

void Scanner::preview(const Consumer& consumer) {
  Scan& scan = *state_;
  const std::unique_ptr<const std::atomic<bool>, void (*)(const void*)> watching(
      Regex::stop = &scan.control.stop, [](const void*) { Regex::stop = nullptr; });
  Sampling origin;
  bool has_rows = false;
  Deriver deriver;
  RowWriter out(origin, [&](Batch::Source& rows) {
    deriver.with_derived(rows, origin, [&] {
      deriver.with_items(rows, consumer.columns, origin, [&](Batch::Source& items, std::uint64_t) {
        Batch view;
        view.view(items, consumer.columns, origin, consumer.spared);
        has_rows = true;
        consumer.consume(0, view);
      });
    });
  });
  for (std::size_t n = 0; n < scan.sources.size() && !has_rows; ++n) {
    const std::shared_ptr<Reader> reader = scan.open(n);
    scan.opened[n] = reader;
    scan.prepare(out, *reader);
    deriver = Deriver(reader->schema());
    const std::unique_ptr<Reader::Cursor> cursor = reader->cursor(out);
    cursor->fetch_sample();
    try {
      cursor->deliver();
    } catch (const Stopped&) {
      return;
    }
  }
}

void Scanner::skip(const std::function<bool(std::size_t source)>& is_skipped) {
  for (std::ptrdiff_t n = std::ssize(state_->sources) - 1; n >= 0; --n) {
    if (!is_skipped(state_->given_as[n])) continue;
    state_->given_as.erase(state_->given_as.begin() + n);
    state_->opened.erase(state_->opened.begin() + n);
    state_->sources.erase(state_->sources.begin() + n);
  }
}

std::vector<Stats> Scanner::run(std::span<const Consumer> consumers, const Observer& while_paused) {
  Scan& scan = *state_;
  std::deque<StatsCollector> collectors;
  while (collectors.size() < consumers.size()) collectors.emplace_back(scan.sources, scan.fields);
  const auto stats = [&] {
    std::vector<Stats> all;
    for (const StatsCollector& collector : collectors)
      all.emplace_back(collector.stats()).partial = scan.control.stop;
    return all;
  };
  Schedule schedule(scan.sources.size());
  SnapshotGate gate(scan.options.threads);
  Progress progress;
  const auto has_size = [](const Source& source) { return source.size().has_value(); };
  if (std::ranges::all_of(scan.sources, has_size)) {
    for (const Source& source : scan.sources) progress.total_bytes += *source.size();
  }

  // A file that lacks a field should not wait for those before it, unless all are small.
  constexpr std::uint64_t kWorthOpeningTwice = 8 << 20;
  const bool is_long =
      progress.total_bytes == 0 || progress.total_bytes >= kWorthOpeningTwice * scan.sources.size();
  for (std::size_t n = 1; is_long && n < scan.sources.size(); ++n) {
    if (scan.sources[n].size() && !scan.opened[n]) (void)scan.open(n);
  }
  const auto work = [&](std::size_t n) {
    Worker(n, scan, collectors, consumers).run(schedule, gate);
  };
  const auto watch = [&] {
    progress.bytes = schedule.bytes_read();
    if (scan.control.on_progress) scan.control.on_progress(progress);
    if (while_paused) gate.during([&] { while_paused(stats()); });
  };
  if (!scan.sources.empty()) WorkerThreads(scan.control).run(scan.options.threads, work, watch);

  std::vector<Stats> all = stats();
  for (std::size_t n = 0; n < all.size() && !all[n].partial && !scan.options.is_excerpt; ++n) {
    collectors[n].throw_if_mostly_malformed();
    all[n].add({.notes = collectors[n].empty_fields(consumers[n].columns)});
  }
  return all;
}

}  // namespace weir::input
