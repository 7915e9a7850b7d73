// The --memory that all sketches, groups and graphs of a run share.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace weir::engine {

/// As 1.5 MiB.
std::string format_bytes(std::uint64_t bytes);

class MemoryBudget {
 public:
  explicit MemoryBudget(std::uint64_t limit, std::size_t threads = 1);

  [[nodiscard]] std::uint64_t limit() const { return limit_; }
  [[nodiscard]] std::uint64_t left() const;
  /// What is left once the program itself and its threads have their part. At 0, it is time to
  /// spill.
  [[nodiscard]] std::uint64_t spare() const {
    return room_ - std::min<std::uint64_t>(room_, std::max<std::int64_t>(used_, 0));
  }
  /// Makes groups spill so much sooner.
  void set_aside(std::uint64_t bytes) { room_ -= std::min(room_, bytes); }
  /// As charge(), for what can be spilled and so is never refused.
  void note(std::int64_t bytes) { used_ += bytes; }
  /// Takes bytes, or returns them if negative, from any thread. Throws an Error that names `what`.
  void charge(std::int64_t bytes, std::string_view what);
  /// Throws as charge() would, for memory that is about to be needed.
  void require(std::uint64_t bytes, std::string_view what) const;
  [[noreturn]] void refuse(std::string_view what) const;

  /// The tables that share it and can be spilled.
  std::size_t tables = 0;

 private:
  std::uint64_t limit_;
  std::uint64_t room_;
  std::atomic<std::int64_t> used_ = 0;
};

/// Keeps a budget in step with something that grows and shrinks.
class Meter {
 public:
  void set(MemoryBudget& budget, std::size_t bytes, std::string_view what) {
    const auto now = static_cast<std::int64_t>(bytes);
    budget.charge(now - std::exchange(charged_, now), what);
  }

  /// Returns the change.
  std::int64_t note(MemoryBudget& budget, std::size_t bytes) {
    const std::int64_t change = static_cast<std::int64_t>(bytes) - std::exchange(charged_, bytes);
    if (change != 0) budget.note(change);
    return change;
  }

 private:
  std::int64_t charged_ = 0;
};

}  // namespace weir::engine
