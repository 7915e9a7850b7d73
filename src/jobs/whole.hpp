// The sketch of a run without groups: one for each thread, merged at the end.
#pragma once

#include <atomic>
#include <cstddef>
#include <mutex>
#include <vector>

#include "jobs/accumulator.hpp"
#include "jobs/budget.hpp"

namespace weir::jobs {

class Whole {
 public:
  /// Once a thread's sketch grows beyond `share_beyond` bytes, all threads use one, in turn.
  Whole(const Accumulator& blank, std::size_t threads, std::size_t share_beyond, Budget& budget);

  void merge_saved(codec::ByteView bytes);
  void add(std::size_t worker, const Records& records);

  /// Neither may run together with add(). finish() merges the threads' sketches for good.
  [[nodiscard]] Accumulator::Pointer snapshot() const;
  Accumulator& finish();

 private:
  struct alignas(64) Part {
    Accumulator::Pointer sketch;
    Meter meter;
  };

  void measure(Part& part);
  void absorb(Part& part);

  Accumulator::Pointer blank_;
  std::size_t share_beyond_;
  Budget& budget_;
  std::vector<Part> parts_;
  std::mutex mutex_;
  Part common_;
  std::atomic<bool> is_shared_;
};

}  // namespace weir::jobs
