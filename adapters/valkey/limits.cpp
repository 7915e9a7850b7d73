#include "limits.hpp"

#include <ctime>
#include <string>

#include "weir/live/sketch.hpp"

namespace weir::valkey {
namespace {

long long max_key_size = 0;
long long max_ms_ahead = 0;

bool register_setting(api::Context* context, const char* name, long long& setting,
                      long long initial, unsigned flags) {
  const auto get = [](const char*, void* data) { return *static_cast<long long*>(data); };
  const auto set = [](const char*, long long value, void* data, api::String**) {
    *static_cast<long long*>(data) = value;
    return api::kOk;
  };
  return api::RegisterNumericConfig(context, name, initial, flags, 0, INT64_MAX, get, set, nullptr,
                                    &setting) == api::kOk;
}

}  // namespace

std::int64_t now_ms() {
  return api::CachedMicroseconds != nullptr ? api::CachedMicroseconds() / 1000
                                            : api::Milliseconds();
}

std::int64_t rough_now_ms() {
  if (api::CachedMicroseconds != nullptr) return now_ms();
  timespec now{};
  clock_gettime(CLOCK_REALTIME_COARSE, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
}

Time time_of(std::int64_t ms) {
  return std::chrono::sys_time<std::chrono::milliseconds>(std::chrono::milliseconds(ms));
}

bool Limits::register_settings(api::Context* context) {
  return register_setting(context, "max-key-size", max_key_size, 512 << 20,
                          api::kConfigTakesUnits) &&
         register_setting(context, "max-ms-ahead", max_ms_ahead, 60'000, 0) &&
         api::LoadConfigs(context) == api::kOk;
}

bool Limits::is_replay() const {
  // A Valkey node that imports a slot is no replica, yet must take what it is sent.
  if (api::MustObeyClient != nullptr && context_ != nullptr && api::MustObeyClient(context_) != 0)
    return true;
  // Without a context the sender is unknown, but on a replica it is seldom any but the primary.
  const int from_primary = context_ == nullptr ? api::kReplica : api::kReplicated;
  return (api::GetContextFlags(context_) & (from_primary | api::kLoading | api::kAsyncLoading)) !=
         0;
}

void Limits::check_size(std::size_t bytes) const {
  if (bytes <= static_cast<std::size_t>(max_key_size) || is_replay()) return;
  throw InvalidArgument("the key could take " + std::to_string(bytes) +
                        " bytes, and weir.max-key-size is " + std::to_string(max_key_size));
}

void Limits::check_size(const Spec& spec) const {
  const auto [every, keep] = spec.periods();
  const bool keeps_all = every != Duration() && keep == Duration();
  check_size((keeps_all ? Spec::of(Sketch(spec).to_bytes(), every) : spec).max_memory_bytes());
}

Time Limits::checked_time(std::int64_t ms) const {
  const std::int64_t now = now_ms();
  if (ms <= now || is_replay()) return Time::trusted(time_of(ms));
  if (ms - now <= max_ms_ahead) return time_of(ms);
  throw InvalidArgument("the time is " + std::to_string(ms - now) +
                        " ms ahead of the server's clock, and weir.max-ms-ahead is " +
                        std::to_string(max_ms_ahead));
}

}  // namespace weir::valkey
