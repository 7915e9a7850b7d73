// What the server's operator lets clients ask for.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

#include "api.hpp"
#include "weir/live/spec.hpp"

namespace weir::valkey {

/// The server's clock. Where the server can, it stands still during a script or a transaction.
[[nodiscard]] std::int64_t now_ms();
/// Quicker to read, and a few milliseconds behind at most: enough to choose a period.
[[nodiscard]] std::int64_t rough_now_ms();
[[nodiscard]] Time time_of(std::int64_t ms);

/// Each check throws InvalidArgument. None binds a replica or a server that is loading, as those
/// repeat what was allowed once, perhaps under other settings and by another clock.
class Limits {
 public:
  /// The context may be null.
  explicit Limits(api::Context* context) : context_(context) {}
  /// Makes the settings known to CONFIG.
  static bool register_settings(api::Context* context);

  void check_size(std::size_t bytes) const;
  /// By the most that it can grow to, or that one period can if all are kept.
  void check_size(const Spec& spec) const;
  /// It must not be far ahead of the clock.
  void check_time(std::int64_t ms) const { static_cast<void>(checked_time(ms)); }
  [[nodiscard]] Time checked_time(std::int64_t ms) const;

 private:
  [[nodiscard]] bool is_replay() const;

  api::Context* context_;
};

}  // namespace weir::valkey
