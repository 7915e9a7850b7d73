// Which period a time lies in, and which periods are still kept.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <ctime>
#include <limits>
#include <string>

#include "weir/live/time.hpp"

namespace weir::live {

inline constexpr std::int64_t kMicros = 1'000'000;
/// The years 1 to 9999.
inline constexpr std::int64_t kFirstMicro = -62'135'596'800 * kMicros;
inline constexpr std::int64_t kEndMicro = 253'402'300'800 * kMicros;

/// The shortest text that parse_duration() reads as this.
std::string text_of(Duration length);

/// Throws InvalidArgument for a time outside those years.
[[noreturn]] void refuse_time();
inline std::int64_t checked_micros(Time time) {
  const std::int64_t micros = time.since_1970().count();
  if (micros < kFirstMicro || micros >= kEndMicro) refuse_time();
  return micros;
}

/// A time in the second that the system's clock shows.
inline std::int64_t rough_clock() {
  timespec now{};
#ifdef CLOCK_REALTIME_COARSE
  // This one is several times as quick, and up to a tick behind.
  clock_gettime(CLOCK_REALTIME_COARSE, &now);
  if (now.tv_nsec < 950'000'000) return now.tv_sec * kMicros;
#endif
  clock_gettime(CLOCK_REALTIME, &now);
  return now.tv_sec * kMicros;
}

inline std::int64_t micros_of(Time time) {
  return time.source() == Time::Source::kClock ? rough_clock() : checked_micros(time);
}

/// Periods by number, both ends included.
struct Span {
  std::int64_t first = std::numeric_limits<std::int64_t>::min();
  std::int64_t last = std::numeric_limits<std::int64_t>::max();

  [[nodiscard]] bool has(std::int64_t period) const { return first <= period && period <= last; }
  friend bool operator==(const Span&, const Span&) = default;
};

/// Numbers periods as docs/format.md does.
class Calendar {
 public:
  /// Throws InvalidArgument.
  explicit Calendar(Periods periods);
  /// From the two lengths in a file. Throws FormatError.
  static Duration every(std::uint64_t seconds, std::uint64_t months);

  [[nodiscard]] Periods periods() const { return periods_; }
  [[nodiscard]] bool has_periods() const { return periods_.every.count() != 0; }
  [[nodiscard]] std::int64_t seconds() const {
    return months_ == 0 ? periods_.every.count() / kMicros : 0;
  }
  [[nodiscard]] std::int64_t months() const { return months_; }
  /// The number of periods kept, or 0 for all.
  [[nodiscard]] std::int64_t kept() const { return kept_; }

  [[nodiscard]] std::int64_t period_of(std::int64_t micros) const;
  [[nodiscard]] std::int64_t start_of(std::int64_t period) const;
  /// Throws InvalidArgument unless it is whole periods. `name` says what it is.
  [[nodiscard]] std::int64_t count_in(Duration length, std::string_view name) const;
  /// Throws MismatchError.
  void require_same_length(const Calendar& other) const;

 private:
  Periods periods_;
  std::int64_t months_ = 0;
  std::int64_t origin_ = 0;
  std::int64_t kept_ = 0;
};

/// How far the records of a container have come. Any thread may use it.
class Timeline {
 public:
  static constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::min() / 2;

  explicit Timeline(const Calendar& calendar) : calendar_(calendar) {}
  Timeline(const Timeline& other)
      : calendar_(other.calendar_),
        oldest_(other.oldest_.load()),
        newest_(other.newest()),
        whole_from_(other.whole_from_.load()),
        too_old_(other.too_old()) {}
  Timeline& operator=(const Timeline&) = delete;

  [[nodiscard]] const Calendar& calendar() const { return calendar_; }
  [[nodiscard]] std::int64_t newest() const { return newest_.load(std::memory_order_relaxed); }
  [[nodiscard]] std::uint64_t too_old() const { return too_old_.load(); }
  [[nodiscard]] Span kept() const {
    const std::int64_t last = newest();
    return {calendar_.kept() == 0 ? kNever : last - calendar_.kept() + 1, last};
  }
  /// One period more than is kept, for a question whose time was read just before a period ended.
  [[nodiscard]] std::int64_t first_held() const { return kept().first - 1; }

  /// The period of a record. Throws InvalidArgument if it is far ahead.
  [[nodiscard]] std::int64_t period_for_record(Time time) const {
    const std::int64_t period = calendar_.period_of(micros_of(time));
    if (period > newest() && time.source() == Time::Source::kGiven) require_not_far_ahead(period);
    return period;
  }
  void require_not_far_ahead(std::int64_t period) const;
  /// False, with the records counted, if the period is too old.
  bool admits(std::int64_t period, std::size_t records) {
    if (period >= kept().first) return true;
    too_old_ += records;
    return false;
  }
  /// Once a record has been added.
  void note(std::int64_t period) {
    if (period > newest() || period < oldest_.load(std::memory_order_relaxed)) widen(period);
  }
  /// Before the periods of another are merged in, so that what will not be kept is counted.
  void note_merged(const Timeline& other);
  /// A file does not say whether it once had periods before those that are kept.
  void note_loaded() {
    if (newest() != kNever) whole_from_ = kept().first;
  }
  /// The periods of a question. Throws InvalidArgument if some of them are no longer held.
  [[nodiscard]] Span window(Duration length, Time end) const;

 private:
  void widen(std::int64_t period);

  Calendar calendar_;
  std::atomic<std::int64_t> oldest_ = -kNever;
  std::atomic<std::int64_t> newest_ = kNever;
  /// Earlier periods may lack what was dropped before a save or a merge.
  std::atomic<std::int64_t> whole_from_ = kNever;
  std::atomic<std::uint64_t> too_old_ = 0;
};

}  // namespace weir::live
