// A lock for work of a few nanoseconds: one atomic exchange, where a mutex has two and two calls.
#pragma once

#include <atomic>
#include <chrono>
#include <thread>

namespace weir::base {

/// Returns once take() has. It soon sleeps, as the holder may be at longer work, or not running.
template <class Take>
[[gnu::noinline]] void wait_for(const Take& take) {
  for (int tries = 0; !take(); tries += tries < 256 ? 1 : 0) {
    if (tries == 256) {
      std::this_thread::sleep_for(std::chrono::microseconds(50));
    } else if (tries >= 128) {
      std::this_thread::yield();
    } else {
#if defined(__x86_64__)
      __builtin_ia32_pause();
#endif
    }
  }
}

class SpinLock {
 public:
  void lock() {
    if (!take()) [[unlikely]]
      wait_for([this] { return !is_held_.load(std::memory_order_relaxed) && take(); });
  }
  void unlock() { is_held_.store(false, std::memory_order_release); }

 private:
  bool take() { return !is_held_.exchange(true, std::memory_order_acquire); }

  std::atomic<bool> is_held_ = false;
};

/// Holds the `lock` of each of some parts.
template <class Parts>
class AllLocked {
 public:
  explicit AllLocked(Parts& parts) : parts_(parts) {
    for (auto& part : parts_) part.lock.lock();
  }
  AllLocked(const AllLocked&) = delete;
  AllLocked& operator=(const AllLocked&) = delete;
  ~AllLocked() {
    for (auto& part : parts_) part.lock.unlock();
  }

 private:
  Parts& parts_;
};

}  // namespace weir::base
