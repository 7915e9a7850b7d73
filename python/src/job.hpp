// Work on a thread of its own, so that the caller's sees Ctrl-C whatever the work is doing.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <optional>
#include <string>

#include "engine/request/context.hpp"
#include "objects.hpp"

namespace weir::python {

class Job {
 public:
  Job();

  /// Called with the GIL. After Ctrl-C it stops the work, and raises that with the work's notes.
  engine::Report run(const std::function<engine::Report()>& work);

  /// For the work: has the caller's thread make a read that may block, as a signal ends only such a
  /// one. Throws input::Stopped after Ctrl-C.
  std::string read_on_callers_thread(const std::function<std::string()>& read);

  engine::Control control;

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::packaged_task<std::string()>> reads_;
  bool is_done_ = false;
  std::optional<nb::python_error> interruption_;
};

}  // namespace weir::python
