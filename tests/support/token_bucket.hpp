// The exact limiter of one key, written the other way from the library's: it counts tokens.
#pragma once

#include <algorithm>

#include "weir/live/rate_limiter.hpp"

namespace weir::support {

class TokenBucket {
 public:
  explicit TokenBucket(const RateLimiter::Options& options)
      : limit_(options.limit),
        token_(options.per.count()),
        full_(token_ * options.burst),
        held_(full_) {}

  /// Times are from 0 up, in order.
  RateLimiter::Decision acquire(std::int64_t weight, Duration now) {
    held_ = std::min(full_, held_ + (now - then_).count() * limit_);
    then_ = now;
    const __int128_t lacking = std::max<__int128_t>(0, weight * token_ - held_);
    if (lacking == 0) held_ -= weight * token_;
    return {lacking == 0, static_cast<std::int64_t>(held_ / token_),
            Duration((lacking + limit_ - 1) / limit_)};
  }

 private:
  __int128_t limit_;
  /// A microsecond earns `limit_` of these parts of a token.
  __int128_t token_;
  __int128_t full_;
  __int128_t held_;
  Duration then_{};
};

}  // namespace weir::support
