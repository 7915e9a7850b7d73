// The generic cell rate algorithm, which needs one time for each key: when its debt is paid.
//
// A key belongs to a cache line, which has that time for seven keys and a floor for all others.
// The key with the earliest time gives way to a newcomer, and the floor rises to that time. So a
// key's debt may be overstated, but never understated.
#include "weir/live/rate_limiter.hpp"

#include <numeric>

#include "base/huge_page_vector.hpp"
#include "base/spin_lock.hpp"
#include "codec/envelope.hpp"
#include "kernels/bits.hpp"
#include "kernels/hash.hpp"
#include "live/timeline.hpp"
#include "sketch/access.hpp"
#include "sketch/checks.hpp"

namespace weir::live {

class LimiterState {
 public:
  using Options = RateLimiter::Options;

  /// Ticks divide a microsecond, so that a unit of weight costs a whole number of them.
  struct Rate {
    /// Throws InvalidArgument.
    explicit Rate(const Options& given);

    Options options;
    std::int64_t ticks_per_micro;
    std::int64_t unit_ticks;
    std::int64_t burst_ticks;
    int tag_bits;
  };

  explicit LimiterState(const Rate& rate)
      : rate_(rate), lines_(rate.options.memory / sizeof(Line)) {}
  LimiterState(const LimiterState& other) : LimiterState(other.rate_) {
    clock_ahead_ = other.clock_ahead_;
    for (std::size_t n = 0; n < lines_.size(); ++n) lines_[n] = other.copy_of(n);
  }
  LimiterState(LimiterState&&) noexcept = default;

  RateLimiter::Decision acquire(const Key& key, std::int64_t weight, Time time);
  [[nodiscard]] double load(Time time) const;
  [[nodiscard]] const Options& options() const { return rate_.options; }
  [[nodiscard]] codec::Bytes to_bytes() const;
  static Rate read_rate(codec::Reader& in, std::uint64_t seed);
  void read_lines(codec::Reader& in);

 private:
  static constexpr std::size_t kSlots = 7;
  static constexpr std::uint64_t kLocked = std::uint64_t{1} << 63;

  struct alignas(64) Line {
    /// In microseconds since the year 1. It is kLocked while a thread has the line.
    std::uint64_t floor;
    /// Ticks above the floor, then a tag from the key's hash, which is not 0. 0 is free.
    std::array<std::uint64_t, kSlots> slots;
  };

  /// Returns the floor, which unlock() stores.
  static std::int64_t lock(Line& line) {
    std::uint64_t floor = 0;
    const auto take = [&] {
      floor = __atomic_exchange_n(&line.floor, kLocked, __ATOMIC_ACQUIRE);
      return floor != kLocked;
    };
    if (!take()) [[unlikely]]
      base::wait_for(
          [&] { return __atomic_load_n(&line.floor, __ATOMIC_RELAXED) != kLocked && take(); });
    return static_cast<std::int64_t>(floor);
  }
  static void unlock(Line& line, std::int64_t floor) {
    __atomic_store_n(&line.floor, floor, __ATOMIC_RELEASE);
  }
  [[nodiscard]] Line copy_of(std::size_t n) const {
    const std::int64_t floor = lock(lines_[n]);
    const Line copy{static_cast<std::uint64_t>(floor), lines_[n].slots};
    unlock(lines_[n], floor);
    return copy;
  }

  template <class Clock>
  static std::int64_t micros_by() {
    return std::chrono::duration_cast<Duration>(Clock::now().time_since_epoch()).count();
  }
  [[nodiscard]] std::int64_t since_year_1(Time time) const {
    const bool is_given = time.source() != Time::Source::kClock;
    return (is_given ? checked_micros(time)
                     : micros_by<std::chrono::steady_clock>() + clock_ahead_) -
           kFirstMicro;
  }
  [[nodiscard]] std::int64_t most_ticks() const { return ~std::uint64_t{0} >> rate_.tag_bits; }
  /// Rounded up.
  [[nodiscard]] std::int64_t micros_in(std::int64_t ticks) const {
    const std::int64_t by = rate_.ticks_per_micro;
    return by == 1 ? ticks : ticks / by + (ticks % by > 0 ? 1 : 0);
  }
  /// As the floor rises by so many ticks.
  void lower(Line& line, kernels::Int128 ticks) const {
    const std::uint64_t step =
        static_cast<std::uint64_t>(std::min<kernels::Int128>(ticks, most_ticks()))
        << rate_.tag_bits;
    const std::uint64_t last_paid = step | ((std::uint64_t{1} << rate_.tag_bits) - 1);
    for (std::uint64_t& slot : line.slots) slot = (slot - step) & -std::uint64_t{slot > last_paid};
  }

  Rate rate_;
  mutable base::HugeVector<Line> lines_;
  /// The system's clock less the steady one.
  std::int64_t clock_ahead_ =
      micros_by<std::chrono::system_clock>() - micros_by<std::chrono::steady_clock>();
};

LimiterState::Rate::Rate(const Options& given) : options(given) {
  constexpr std::int64_t kMostTicks = std::int64_t{1} << 46;
  if (options.burst == 0) options.burst = options.limit;
  sketch::require_within("limit", options.limit, 1, 1e12);
  sketch::require_within("burst", options.burst, 1, 1e12);
  sketch::require_within("memory", options.memory, sizeof(Line), 0x1p40);
  options.memory -= options.memory % sizeof(Line);
  const std::int64_t per = options.per.count();
  if (per <= 0) throw InvalidArgument("per must be a length of time above zero");

  const kernels::Int128 micros_to_refill = kernels::Int128{options.burst} * per / options.limit + 1;
  if (micros_to_refill > kMostTicks / 2)
    throw InvalidArgument("a burst would take over a year to earn: lower it, or shorten per");
  // Where the exact rate needs too many bits, the cost of a unit is rounded up.
  ticks_per_micro = std::min<kernels::Int128>(options.limit / std::gcd(options.limit, per),
                                              kMostTicks / 2 / micros_to_refill);
  unit_ticks = (kernels::Int128{per} * ticks_per_micro + options.limit - 1) / options.limit;
  burst_ticks = options.burst * unit_ticks;
  tag_bits = std::min<int>(32, std::countl_zero<std::uint64_t>(burst_ticks) - 1);
}

RateLimiter::Decision LimiterState::acquire(const Key& key, std::int64_t weight, Time time) {
  if (key.type() == Key::Type::kMissing) return {};
  const std::uint64_t hash = kernels::hash_key(key, rate_.options.seed);
  Line& line = lines_[kernels::Uint128{hash} * lines_.size() >> 64];
  __builtin_prefetch(&line, 1);
  if (weight < 0 || weight > rate_.options.burst) [[unlikely]]
    sketch::require_within("weight", weight, 0, rate_.options.burst);
  const std::int64_t now = since_year_1(time);
  const int tag_bits = rate_.tag_bits;
  const std::uint64_t tag_mask = (std::uint64_t{1} << tag_bits) - 1;
  const std::uint64_t tag = std::max<std::uint64_t>(hash & tag_mask, 1);
  const std::int64_t cost = weight * rate_.unit_ticks;

  std::int64_t floor = lock(line);
  // No branch for each slot: it would be mispredicted, and only once the line has come.
  std::size_t place = kSlots;
  for (std::size_t n = 0; n < kSlots; ++n) {
    place = ((line.slots[n] ^ tag) & tag_mask) == 0 ? n : place;
    __asm__("" : "+r"(place));
  }
  const auto due = static_cast<std::int64_t>(place == kSlots ? 0 : line.slots[place] >> tag_bits);
  kernels::Int128 passed = kernels::Int128{now - floor} * rate_.ticks_per_micro;
  const auto debt = static_cast<std::int64_t>(
      std::clamp<kernels::Int128>(due - passed, 0, rate_.burst_ticks + 1));
  const std::int64_t room = rate_.burst_ticks - debt;
  if (cost > room || weight == 0) {
    unlock(line, floor);
    const std::int64_t left = std::max<std::int64_t>(room, 0) / rate_.unit_ticks;
    if (weight == 0) return {true, left};
    return {false, left, Duration(floor - now + micros_in(due + cost - rate_.burst_ticks))};
  }

  if (passed + rate_.burst_ticks > most_ticks()) [[unlikely]] {
    // The floor follows the time from as far behind as the bits allow, in case that steps back.
    const std::int64_t behind = (most_ticks() - rate_.burst_ticks) / 2 / rate_.ticks_per_micro;
    lower(line, kernels::Int128{now - behind - floor} * rate_.ticks_per_micro);
    floor = now - behind;
    passed = behind * rate_.ticks_per_micro;
  }
  const std::uint64_t fresh = static_cast<std::uint64_t>(passed + debt + cost) << tag_bits | tag;
  if (place != kSlots) {
    line.slots[place] = fresh;
  } else {
    // A newcomer that owes the least of all goes without a slot.
    std::uint64_t& earliest = *std::ranges::min_element(line.slots);
    const std::uint64_t left_out = std::min(fresh, earliest);
    earliest = std::max(fresh, earliest);
    const std::int64_t rise = micros_in(static_cast<std::int64_t>(left_out >> tag_bits));
    lower(line, kernels::Int128{rise} * rate_.ticks_per_micro);
    floor += rise;
  }
  unlock(line, floor);
  return {true, (room - cost) / rate_.unit_ticks};
}

double LimiterState::load(Time time) const {
  const std::int64_t now = since_year_1(time);
  const std::size_t sample = std::min<std::size_t>(lines_.size(), 4096);
  std::size_t used = 0;
  for (std::size_t n = 0; n < sample; ++n) {
    const Line line = copy_of(n);
    const std::int64_t passed = now - static_cast<std::int64_t>(line.floor);
    for (const std::uint64_t slot : line.slots)
      used += micros_in(static_cast<std::int64_t>(slot >> rate_.tag_bits)) > passed ? 1 : 0;
  }
  return static_cast<double>(used) / static_cast<double>(sample * kSlots);
}

codec::Bytes LimiterState::to_bytes() const {
  codec::Writer out;
  for (const std::int64_t number : {options().limit, options().per.count(), options().burst})
    out.varint(number);
  out.varint(lines_.size());
  for (std::size_t n = 0, next = 0; n < lines_.size(); ++n) {
    Line line = copy_of(n);
    const std::size_t free = std::ranges::count(line.slots, 0);
    if (line.floor == 0 && free == kSlots) continue;
    std::ranges::sort(line.slots);
    out.varint(n - std::exchange(next, n + 1));
    out.varint(line.floor);
    out.varint(kSlots - free);
    for (const std::uint64_t slot : std::span(line.slots).subspan(free)) out.fixed64(slot);
  }
  return codec::seal({codec::Kind::kRateLimiter, options().seed, {}, out.view()});
}

LimiterState::Rate LimiterState::read_rate(codec::Reader& in, std::uint64_t seed) {
  const auto number = [&in](std::string_view name) {
    return static_cast<std::int64_t>(in.varint(1, std::numeric_limits<std::int64_t>::max(), name));
  };
  try {
    return Rate({number("the limit"), Duration(number("the length of time")), number("the burst"),
                 in.varint(1, std::uint64_t{1} << 34, "the number of lines") * sizeof(Line), seed});
  } catch (const InvalidArgument&) {
    codec::damaged("its rate is impossible");
  }
}

void LimiterState::read_lines(codec::Reader& in) {
  const std::uint64_t tag_mask = (std::uint64_t{1} << rate_.tag_bits) - 1;
  for (std::size_t n = 0; in.remaining() != 0; ++n) {
    if (n == lines_.size()) codec::damaged("bytes follow its content");
    n += in.varint(0, lines_.size() - 1 - n, "the number of a line");
    Line& line = lines_[n];
    line.floor = in.varint(0, 2 * (kEndMicro - kFirstMicro), "a time");
    const std::span slots = std::span(line.slots).first(in.varint(0, kSlots, "a count of keys"));
    std::uint64_t previous = tag_mask;
    for (std::uint64_t& slot : slots) {
      slot = in.fixed64();
      const auto shares_tag = [&](std::uint64_t other) { return ((slot ^ other) & tag_mask) == 0; };
      if (slot <= std::exchange(previous, slot) || std::any_of(slots.data(), &slot, shares_tag))
        codec::damaged("its keys are out of order");
    }
  }
}

}  // namespace weir::live

namespace weir {

using live::LimiterState;

RateLimiter::RateLimiter(const Options& options)
    : state_(LimiterState(LimiterState::Rate(options))) {}
RateLimiter::RateLimiter(detail::Box<LimiterState> state) : state_(std::move(state)) {}

RateLimiter::Decision RateLimiter::acquire(const Key& key, std::int64_t weight, Time time) {
  return state_->acquire(key, weight, time);
}

double RateLimiter::load(Time time) const { return state_->load(time); }
const RateLimiter::Options& RateLimiter::options() const { return state_->options(); }
std::size_t RateLimiter::memory_bytes() const { return sizeof(LimiterState) + options().memory; }
std::vector<std::uint8_t> RateLimiter::to_bytes() const { return state_->to_bytes(); }

RateLimiter RateLimiter::from_bytes(std::span<const std::uint8_t> bytes) {
  const codec::Envelope envelope = codec::unseal(bytes, codec::Kind::kRateLimiter);
  codec::Reader in(envelope.payload);
  LimiterState state(LimiterState::read_rate(in, envelope.seed));
  state.read_lines(in);
  return detail::Access::wrap<RateLimiter>(std::move(state));
}

RateLimiter::Options RateLimiter::options_of(std::span<const std::uint8_t> bytes) {
  const codec::Envelope envelope = codec::unseal(bytes, codec::Kind::kRateLimiter);
  codec::Reader in(envelope.payload);
  return LimiterState::read_rate(in, envelope.seed).options;
}

}  // namespace weir
