#include "job.hpp"

#include <chrono>
#include <thread>

namespace weir::python {
namespace {

/// What an interrupted run has to say, such as where it kept a file.
std::vector<std::string> notes_of(std::future<engine::Report> report) try {
  engine::Report partial = report.get();
  if (partial.save_failure) partial.notes.emplace_back(partial.save_failure->what());
  return std::move(partial.notes);
} catch (const input::Stopped&) {
  return {};
} catch (const std::exception& error) {
  return {error.what()};
}

}  // namespace

Job::Job() {
  // No one will see the partial answer, so only a save is worth waiting for.
  control.on_progress = [this](const input::Progress& progress) {
    if (control.stop && !control.is_to_save && !progress.stage.empty()) throw input::Stopped();
  };
}

engine::Report Job::run(const std::function<engine::Report()>& work) {
  std::packaged_task<engine::Report()> task(work);
  std::future<engine::Report> report = task.get_future();
  {
    const nb::gil_scoped_release released;
    const std::jthread thread([&] {
      task();
      const std::scoped_lock lock(mutex_);
      is_done_ = true;
      changed_.notify_one();
    });
    for (std::unique_lock lock(mutex_);; lock.lock()) {
      changed_.wait_for(lock, std::chrono::milliseconds(50),
                        [this] { return is_done_ || !reads_.empty(); });
      if (is_done_) break;
      auto reads = std::exchange(reads_, {});
      lock.unlock();
      const nb::gil_scoped_acquire gil;
      if (!interruption_ && PyErr_CheckSignals() != 0) interruption_.emplace();
      for (; !reads.empty(); reads.pop_front()) reads.front()();
      if (interruption_) control.stop = true;
    }
  }
  if (!interruption_) return report.get();
  for (const std::string& note : notes_of(std::move(report)))
    interruption_->value().attr("add_note")(to_text(note));
  throw *std::move(interruption_);
}

std::string Job::read_on_callers_thread(const std::function<std::string()>& read) {
  std::unique_lock lock(mutex_);
  std::future<std::string> bytes = reads_
                                       .emplace_back([&] {
                                         try {
                                           if (!interruption_) return read();
                                         } catch (nb::python_error& error) {
                                           if (error.matches(PyExc_Exception)) throw;
                                           interruption_.emplace(std::move(error));
                                         }
                                         control.stop = true;
                                         throw input::Stopped();
                                       })
                                       .get_future();
  changed_.notify_one();
  lock.unlock();
  return bytes.get();
}

}  // namespace weir::python
