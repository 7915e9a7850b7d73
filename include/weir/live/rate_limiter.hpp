// May this key go on?
//
// No key ever gets past its limit, however many keys there are: in any stretch of time t it is
// allowed at most burst + limit * t / per. Memory is fixed. While there is room for the keys that
// are in debt, each is treated as by a token bucket of its own; beyond that some are refused too
// soon. Any threads may share one limiter, and it starts none.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "weir/detail/box.hpp"
#include "weir/error.hpp"
#include "weir/key.hpp"
#include "weir/live/time.hpp"

namespace weir {

namespace live {
class LimiterState;
}

class RateLimiter {
 public:
  struct Options {
    /// The weight that a key may have in each `per`.
    std::int64_t limit = 0;
    Duration per{};
    /// The weight that a key may have at once, after a rest. Zero stands for the limit.
    std::int64_t burst = 0;
    /// In bytes, from 64. Allow about 32 for each key that is in debt at one time.
    std::size_t memory = std::size_t{16} << 20;
    /// Keep it secret if those who choose the keys might aim at another's place.
    std::uint64_t seed = 0;

    friend bool operator==(const Options&, const Options&) = default;
  };

  struct Decision {
    bool allowed = false;
    /// The weight that the key could still have now.
    std::int64_t remaining = 0;
    /// Until the same call can pass. Zero if it has.
    Duration retry_after{};

    friend bool operator==(const Decision&, const Decision&) = default;
  };

  explicit RateLimiter(const Options& options);

  /// Checks and takes in one step. A refusal changes nothing, and nor does a weight of 0. A weight
  /// below 0 or above the burst throws InvalidArgument. NaN is refused. The default clock never
  /// steps back.
  Decision acquire(const Key& key, std::int64_t weight = 1, Time time = {});
  Decision acquire(const Key& key, Time time) { return acquire(key, 1, time); }

  /// The share of its room that keys in debt take, from 0 to 1, by a sample.
  [[nodiscard]] double load(Time time = {}) const;
  /// With the burst and the memory as they are in use.
  [[nodiscard]] const Options& options() const;
  [[nodiscard]] std::size_t memory_bytes() const;

  /// The same calls with the same times give the same bytes.
  [[nodiscard]] std::vector<std::uint8_t> to_bytes() const;
  static RateLimiter from_bytes(std::span<const std::uint8_t> bytes);
  /// Those of a saved limiter, which is not loaded. Throws FormatError.
  static Options options_of(std::span<const std::uint8_t> bytes);

 private:
  friend struct detail::Access;
  explicit RateLimiter(detail::Box<live::LimiterState> state);
  detail::Box<live::LimiterState> state_;
};

}  // namespace weir
