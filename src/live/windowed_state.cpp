#include "live/windowed_state.hpp"

namespace weir::live {
namespace {

/// In words. A longer one would leave the first-level cache to no gain.
constexpr std::size_t kFullBuffer = 1000;

std::size_t thread_number() {
  static std::atomic<std::size_t> threads = 0;
  thread_local std::size_t own = 0;
  if (own == 0) [[unlikely]]
    own = ++threads;
  return own;
}

}  // namespace

WindowedState::WindowedState(const Model& model, Periods periods)
    : model_(model), history_(Calendar(periods)) {
  if (periods.every.count() == 0)
    throw InvalidArgument("a Windowed needs every, the length of a period");
}

WindowedState::WindowedState(const WindowedState& other)
    : model_(other.model_), history_(other.flushed_history()) {}

WindowedState::~WindowedState() {
  for (Buffer& buffer : buffers_) buffer.list.clear(base::kHeap);
}

detail::Box<WindowedState> WindowedState::from_bytes(codec::ByteView bytes, Duration keep,
                                                     std::optional<codec::Kind> kind) {
  CellReader in(bytes, false);
  if (kind) codec::require_kind(in.parameters().kind, *kind);
  detail::Box loaded(WindowedState(Model(in.parameters()), {in.every(), keep}));
  loaded->history_.read(loaded->model_, in);
  return loaded;
}

bool WindowedState::add(const Key& key, std::int64_t weight, Time time) {
  if (key.type() == Key::Type::kMissing) return true;
  const std::int64_t micros = micros_of(time);
  const bool is_hash = model_.form == Model::Form::kHashes;
  const std::uint64_t hash = is_hash ? model_.hash(key) : 0;
  Buffer& buffer = buffers_[thread_number() % kBuffers];
  {
    const std::scoped_lock lock(buffer.lock);
    if (static_cast<std::uint64_t>(micros - buffer.begin) < buffer.length &&
        buffer.list.size() < kFullBuffer && model_.can_list(weight)) [[likely]] {
      if (is_hash) {
        *buffer.list.extend(1, base::kHeap) = hash;
      } else {
        model_.list(key, weight, buffer.list);
      }
      return true;
    }
  }
  return add_slowly(buffer, key, weight, time);
}

[[gnu::noinline]] bool WindowedState::add_slowly(Buffer& buffer, const Key& key,
                                                 std::int64_t weight, Time time) {
  const std::int64_t period = timeline().period_for_record(time);
  const auto add = [&](Cell& cell) { cell.add(model_, key, weight); };
  // A new period may push out one that other buffers are open for, and a large weight may leave no
  // room for what they hold.
  if (period <= timeline().newest() && model_.can_list(weight)) {
    const std::scoped_lock own(buffer.lock);
    const std::scoped_lock lock(mutex_);
    close(buffer);
    const Cell* const cell = history_.series().find(period);
    if (cell == nullptr || cell->takes_lists(model_)) {
      if (!history_.change(model_, period, 1, add)) return false;
      buffer.period = period;
      buffer.begin = timeline().calendar().start_of(period);
      buffer.length = timeline().calendar().start_of(period + 1) - buffer.begin;
      return true;
    }
  }
  const std::unique_lock lock = flush();
  return history_.change(model_, period, 1, add);
}

bool WindowedState::add(Keys keys, Weights weights, Time time) {
  const std::int64_t period = timeline().period_for_record(time);
  const std::unique_lock lock = flush();
  return history_.change(model_, period, keys.size(),
                         [&](Cell& cell) { cell.add(model_, keys, weights); });
}

void WindowedState::close(Buffer& buffer) const {
  buffer.length = 0;
  if (buffer.list.size() == 0) return;
  history_.change(model_, buffer.period, 0,
                  [&](Cell& cell) { cell.add_listed(model_, buffer.list.words()); });
  buffer.list.rewind();
}

std::unique_lock<std::mutex> WindowedState::flush() const {
  const base::AllLocked all(buffers_);
  std::unique_lock lock(mutex_);
  for (Buffer& buffer : buffers_) close(buffer);
  return lock;
}

History WindowedState::flushed_history() const {
  const std::unique_lock lock = flush();
  return history_;
}

void WindowedState::merge(const WindowedState& other) {
  model_.require_room_for(other.model_.parameters);
  timeline().calendar().require_same_length(other.timeline().calendar());
  const History theirs = other.flushed_history();
  timeline().require_not_far_ahead(theirs.timeline().newest());
  const std::unique_lock lock = flush();
  history_.merge(model_, theirs);
}

AnySketch WindowedState::last(std::optional<Duration> length, Time now) const {
  const std::unique_lock lock = flush();
  const Span span = length ? timeline().window(*length, now) : timeline().kept();
  return history_.union_of(model_, span).to_sketch(model_);
}

std::size_t WindowedState::memory_bytes() const {
  const base::AllLocked all(buffers_);
  const std::scoped_lock lock(mutex_);
  std::size_t bytes = sizeof(*this) + history_.heap_bytes();
  for (const Buffer& buffer : buffers_) bytes += buffer.list.memory_bytes();
  return bytes;
}

codec::Bytes WindowedState::to_bytes() const { return flushed_history().to_bytes(model_); }

}  // namespace weir::live
