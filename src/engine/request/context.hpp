// What all questions of a run share.
#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include "base/file_error.hpp"
#include "engine/report/report.hpp"
#include "engine/request/memory_budget.hpp"
#include "engine/request/request.hpp"
#include "input/io/source.hpp"

namespace weir::engine {

struct History;

struct Control : input::Control {
  /// With --live, gets the answer so far when it may have changed, on the thread that called run().
  std::function<void(const Report&)> on_update;
  /// Gets what cannot wait for the report, on the same thread.
  std::function<void(std::string_view)> on_notice;
  /// Is offered the rows so far of a long, final answer, on the same thread, and says whether it
  /// has taken them. `must` says that there is no room for more.
  std::function<bool(const Report&, bool must)> on_rows;
  /// If set, how many rows on_update can show now; older periods are then left out of its answer.
  std::function<std::size_t()> screen_rows;
  /// While it is set, to end the run other than by `stop` would lose what it has read.
  std::atomic<bool> is_to_save = false;
  /// Another run had the file to be saved when this one began.
  bool has_waited = false;
};

struct Context {
  /// For work after the reading: a function to tell how many of `what` there are so far.
  [[nodiscard]] std::function<void(std::uint64_t)> progress(std::string_view what) const {
    if (!control.on_progress) return {};
    using Clock = std::chrono::steady_clock;
    return [this, what, due = Clock::time_point()](std::uint64_t count) mutable {
      if (Clock::now() < due) return;
      due = Clock::now() + std::chrono::milliseconds(100);
      control.on_progress({.stage = std::to_string(count).append(" ").append(what)});
    };
  }

  /// A report is whole in memory, its answers and its file, so together they have a quarter
  /// of the budget set aside. Throws if `bytes` more would pass that.
  void require_room_in_report(std::uint64_t bytes) const {
    if (report_bytes + bytes > std::max<std::uint64_t>(budget.limit() / 4, 16 << 20))
      budget.refuse("a report with so many groups, which a question by itself could spill,");
  }
  void hold_in_report(std::uint64_t bytes) {
    require_room_in_report(bytes);
    if (moment == Moment::kEnd) report_bytes += bytes;
  }

  /// A remembered question adds to it when the inputs are opened.
  Request& request;
  Control& control;
  History& history;
  MemoryBudget budget;
  /// Of the report.
  std::string title;
  /// Whether any input has turned out to be data, rather than a saved sketch.
  bool has_data = false;
  /// A saved input remembers having passed the very conditions of --where.
  bool has_filter_in_file = false;
  /// The inputs so far that are pipes, whose writer a later one may be waiting for.
  std::vector<input::Source> pipes;

  std::uint64_t report_bytes = 0;
  /// The saved inputs that are read a block at a time.
  std::size_t open_files = 0;

  // What goes into a saved file, and what became of that.
  /// Of the answer that is being made. A live one is saved only at a checkpoint.
  enum class Moment : std::uint8_t { kReading, kCheckpoint, kEnd };
  Moment moment = Moment::kEnd;
  /// The reading was cut short, other than as the end of --live.
  bool was_interrupted = false;
  /// The saved inputs that are marked partial.
  std::vector<std::string> partial_inputs;
  /// The remembered question, as codec::Entries has it.
  codec::Bytes question;
  std::optional<base::FileError> save_failure;
  /// For the report.
  std::vector<std::string> notes;
};

}  // namespace weir::engine
