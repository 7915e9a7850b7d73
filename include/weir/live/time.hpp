// Times, lengths of time and periods, for all that counts as time passes.
#pragma once

#include <chrono>
#include <cstdint>
#include <string_view>

namespace weir {

using Duration = std::chrono::microseconds;

/// From text such as 250ms, 30s, 5m, 1h, 7d, 1w, 1mo or 1y. Throws InvalidArgument.
[[nodiscard]] Duration parse_duration(std::string_view text);

/// Any sys_time, or by default whatever the clock says when it is needed. A call refuses a time
/// outside the years 1 to 9999.
class Time {
 public:
  enum class Source : std::uint8_t { kClock, kGiven, kTrusted };

  constexpr Time() = default;
  template <class Unit>
  constexpr Time(std::chrono::sys_time<Unit> time) : source_(Source::kGiven) {
    constexpr std::chrono::duration<double> kFar(1e12);
    const Unit since = time.time_since_epoch();
    if (since < kFar && since > -kFar) since_1970_ = std::chrono::floor<Duration>(since);
  }
  /// A time that is never refused for being far ahead, as when a log of calls is replayed.
  static constexpr Time trusted(Time time) {
    if (time.source_ == Source::kGiven) time.source_ = Source::kTrusted;
    return time;
  }

  [[nodiscard]] constexpr Source source() const noexcept { return source_; }
  /// Unless the source is the clock.
  [[nodiscard]] constexpr Duration since_1970() const noexcept { return since_1970_; }

 private:
  Duration since_1970_ = Duration::max();
  Source source_ = Source::kClock;
};

/// Periods are those of the program's --every, in UTC: weeks start on Monday, and
/// std::chrono::months and years follow the calendar.
///
/// A record too old to keep is counted, not added. One that is `keep` or more ahead of both the
/// clock and every other record would push them all out, and is refused.
struct Periods {
  /// Whole seconds. Zero is no periods at all.
  Duration every{};
  /// Whole periods, back from that of the newest record. Zero keeps them all.
  Duration keep{};

  friend bool operator==(const Periods&, const Periods&) = default;
};

}  // namespace weir
