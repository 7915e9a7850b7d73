// A History that any threads may add to.
//
// Each thread has a buffer, where it lists its keys of one period under a lock that is seldom
// wanted by another. A full buffer goes to the history as a batch, and a question empties them all
// first.
#pragma once

#include <mutex>

#include "base/spin_lock.hpp"
#include "live/history.hpp"

namespace weir::live {

class WindowedState {
 public:
  WindowedState(const Model& model, Periods periods);
  WindowedState(const WindowedState& other);
  WindowedState& operator=(const WindowedState&) = delete;
  ~WindowedState();
  /// Throws FormatError unless its sketches are of the kind, if one is given.
  static detail::Box<WindowedState> from_bytes(codec::ByteView bytes, Duration keep,
                                               std::optional<codec::Kind> kind);

  bool add(const Key& key, std::int64_t weight, Time time);
  bool add(Keys keys, Weights weights, Time time);
  void merge(const WindowedState& other);

  /// Without a length, all that is kept.
  [[nodiscard]] AnySketch last(std::optional<Duration> length, Time now) const;
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Timeline& timeline() const { return history_.timeline(); }
  [[nodiscard]] std::size_t memory_bytes() const;
  [[nodiscard]] codec::Bytes to_bytes() const;

 private:
  static constexpr std::size_t kBuffers = 64;

  struct alignas(64) Buffer {
    base::SpinLock lock;
    /// It takes the times from `begin`, for `length` microseconds: none while it is closed.
    std::int64_t begin = 0;
    std::uint64_t length = 0;
    std::int64_t period = 0;
    sketch::ShortList list;
  };

  bool add_slowly(Buffer& buffer, const Key& key, std::int64_t weight, Time time);
  /// With the buffer's lock and the mutex.
  void close(Buffer& buffer) const;
  /// Closes every buffer, and keeps them so for as long as the mutex is held.
  [[nodiscard]] std::unique_lock<std::mutex> flush() const;
  [[nodiscard]] History flushed_history() const;

  Model model_;
  mutable std::array<Buffer, kBuffers> buffers_;
  mutable std::mutex mutex_;
  mutable History history_;
};

}  // namespace weir::live
