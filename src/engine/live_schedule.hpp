// When a live run answers, and when it saves.
#pragma once

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "base/atomic_file.hpp"
#include "engine/request/request.hpp"

namespace weir::engine {

class LiveSchedule {
 public:
  using Clock = std::chrono::steady_clock;

  struct Due {
    bool answer = false;
    bool save = false;
  };

  explicit LiveSchedule(const Request& request)
      : has_interval_(request.interval.has_value()),
        answers_{request.interval.value_or(std::chrono::milliseconds(200))} {
    if (request.save && (request.interval || request.history) &&
        !base::is_standard_output(*request.save))
      saves_ = Series{request.interval.value_or(std::chrono::seconds(10))};
  }

  /// `has_moved` says that the answer has changed without a record. The first answer waits for no
  /// interval, unless there is a backlog to read first.
  Due due(std::uint64_t records, bool has_moved, bool has_backlog, bool may_save) {
    start_ = Clock::now();
    const bool is_news = has_moved || records != answers_.records;
    return {(is_news || (has_interval_ && answers_.has_begun)) && answers_.is_due(has_backlog),
            may_save && saves_ && records != saves_->records && saves_->is_due(has_backlog)};
  }

  void done(Due what, std::uint64_t records) {
    if (what.answer) answers_.pass(start_, records);
    if (what.save) saves_->pass(start_, records);
  }

 private:
  struct Series {
    [[nodiscard]] bool is_due(bool has_backlog) const {
      return Clock::now() >= next || (!has_begun && !has_backlog);
    }
    /// Reading stands still meanwhile, so what is slow is done less often.
    void pass(Clock::time_point start, std::uint64_t so_far) {
      const bool is_in_step = std::exchange(has_begun, true) && start < next + interval;
      next = std::max((is_in_step ? next : start) + interval, start + 5 * (Clock::now() - start));
      records = so_far;
    }

    Clock::duration interval;
    Clock::time_point next = Clock::now() + interval;
    bool has_begun = false;
    std::uint64_t records = 0;
  };

  bool has_interval_;
  Series answers_;
  std::optional<Series> saves_;
  Clock::time_point start_;
};

}  // namespace weir::engine
