#include "sketch/distinct/state.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "codec/registers.hpp"
#include "kernels/registers.hpp"

namespace weir::sketch {
namespace {

using codec::Kind;

enum Form : std::uint8_t { kExact = 0, kDense = 1 };

double error_constant(Kind kind) {
  return kind == Kind::kUltraLogLog ? kUltraLogLogError : kHyperLogLogError;
}

/// An UltraLogLog register as a set of ranks: bit r + 2 stands for rank r.
constexpr std::uint64_t unpack(std::uint8_t value) {
  return std::uint64_t{4U | (value & 3U)} << (value >> 2) & ~7ULL;
}

constexpr std::uint8_t pack(std::uint64_t ranks) {
  const int top = 61 - std::countl_zero(ranks);
  return 4 * top + ((ranks >> top) & 3);
}

/// What an UltraLogLog register becomes on seeing a rank: [rank - 1][register].
constexpr auto kAfterRank = [] {
  constexpr int kMaxRank = 65 - DistinctState::kMinPrecision;
  std::array<std::array<std::uint8_t, 256>, kMaxRank> table{};
  for (int zeros = 0; zeros < kMaxRank; ++zeros) {
    for (int value = 0; value < 4 * (kMaxRank + 1); ++value) {
      table[zeros][value] = pack(unpack(value) | 8ULL << zeros);
    }
  }
  return table;
}();

}  // namespace

DistinctState::DistinctState(Kind kind, const Options& options)
    : hasher_(options.seed), recipe_(options.recipe), kind_(kind), precision_(options.precision) {
  require_within("precision", options.precision, kMinPrecision, kMaxPrecision);
  require_valid(recipe_);
}

DistinctState::DistinctState(const DistinctState& other)
    : hashes_(other.hashes_),
      hasher_(other.hasher_),
      recipe_(other.recipe_),
      kind_(other.kind_),
      precision_(other.precision_),
      saturated_rank_(other.saturated_rank_) {
  if (other.is_exact()) return;
  registers_ = std::make_unique_for_overwrite<std::uint8_t[]>(register_count());
  std::ranges::copy(other.registers(), registers_.get());
}

int DistinctState::precision_for_error(Kind kind, double error) {
  require_fraction("error", error);
  const auto error_at = [kind](int p) { return error_constant(kind) / std::sqrt(1 << p); };
  for (int precision = kMinPrecision; precision <= kMaxPrecision; ++precision) {
    if (error_at(precision) <= error) return precision;
  }
  throw InvalidArgument("error " + to_text(error) + " is out of reach; the least is " +
                        to_text(std::ceil(error_at(kMaxPrecision) * 1e5) / 1e5) +
                        ", at precision " + std::to_string(kMaxPrecision));
}

void DistinctState::add_any(const Key& key) {
  if (key.type() != Key::Type::kMissing) add_hash(kernels::hash_key(key, seed()));
}

void DistinctState::add_hash(std::uint64_t hash) {
  is_exact() ? insert_hash(hash) : update_registers({&hash, 1});
}

bool DistinctState::covers(std::uint64_t hash) const {
  if (is_exact()) return hashes_.find(hash) != nullptr;
  const std::uint8_t value = registers_[hash & (register_count() - 1)];
  const unsigned rank = rank_of(hash, precision_);
  return has_history() ? kAfterRank[rank - 1][value] == value : rank <= value;
}

void DistinctState::add_hashes(Hashes hashes) {
  constexpr std::size_t kFew = 64;
  if (hashes.size() < kFew) {
    if (!is_exact()) return update_registers(hashes);
    // The table of one group among many is seldom in the cache.
    hashes_.expect(hashes.size(), exact_limit());
    for (const std::uint64_t hash : hashes) hashes_.prefetch(hash);
    for (const std::uint64_t hash : hashes) add_hash(hash);
    return;
  }
  for (std::size_t first = 0; first < hashes.size(); first += kBlock) {
    add_block(hashes.subspan(first, std::min(kBlock, hashes.size() - first)));
  }
}

[[gnu::noinline]] void DistinctState::insert_hash(std::uint64_t hash) {
  hashes_.insert(hash);
  if (hashes_.size() > exact_limit()) make_dense();
}

void DistinctState::add(Keys keys) {
  const std::optional<kernels::Integers> integers = as_integers(keys);
  if (!integers) {
    Batch(keys).for_each_block(seed(),
                               [this](Hashes hashes, Weights, std::size_t) { add_block(hashes); });
    return;
  }
  alignas(64) std::array<std::uint64_t, kBlock + kernels::kSieveSlack> passed;
  for (std::size_t first = 0; first < integers->size; first += kBlock) {
    const kernels::Integers block{integers->data + first, std::min(kBlock, integers->size - first),
                                  integers->is_signed};
    const Hashes hashes(passed.data(),
                        kernels::sieve_integers(block, seed(), sieve_mask(), passed.data()));
    is_exact() ? add_block(hashes) : update_after_sieve(hashes);
  }
}

void DistinctState::add_block(Hashes hashes) {
  if (is_exact()) {
    if (hashes.size() >= kBlock / 4) hashes_.spread_out(register_count() / 8);
    std::array<std::uint32_t, kBlock> rest;
    const std::size_t left = hashes_.find_most(hashes, rest.data(), [](Slot&, std::size_t) {});
    hashes_.expect(left, exact_limit());
    for (std::size_t n = 0; n < left; ++n) add_hash(hashes[rest[n]]);
    return;
  }
  alignas(64) std::array<std::uint64_t, kBlock + kernels::kSieveSlack> passed;
  if (saturated_rank_ != 0) {
    hashes = {passed.data(), kernels::sieve_hashes(hashes, sieve_mask(), passed.data())};
  }
  update_after_sieve(hashes);
}

void DistinctState::make_dense() {
  registers_ = std::make_unique<std::uint8_t[]>(register_count());
  hashes_.for_each([this](const Slot& slot) { update_registers({&slot.hash, 1}); });
  hashes_ = {};
}

[[gnu::always_inline]] inline void DistinctState::update_registers(Hashes hashes) {
  std::uint8_t* const registers = registers_.get();
  const int precision = precision_;
  const std::uint64_t index_mask = register_count() - 1;
  if (has_history()) {
    for (const std::uint64_t hash : hashes) {
      std::uint8_t& value = registers[hash & index_mask];
      value = kAfterRank[rank_of(hash, precision) - 1][value];
    }
  } else {
    for (const std::uint64_t hash : hashes) {
      std::uint8_t& value = registers[hash & index_mask];
      value = std::max<unsigned>(value, rank_of(hash, precision));
    }
  }
}

void DistinctState::update_after_sieve(Hashes hashes) {
  update_registers(hashes);
  // A vector scan of m registers costs about as much as m / 100 updates.
  updates_since_scan_ += hashes.size();
  if (updates_since_scan_ < register_count() / 2) return;
  updates_since_scan_ = 0;
  const int saturated = has_history() ? kernels::saturated_history_rank(registers())
                                      : kernels::saturated_rank(registers());
  saturated_rank_ = std::min(saturated, max_rank() - 1);
}

void DistinctState::merge(const DistinctState& other) {
  if (kind_ != other.kind_) mismatch("kind", codec::name_of(kind_), codec::name_of(other.kind_));
  require_same("seed", seed(), other.seed());
  require_same(recipe_, other.recipe_);
  if (this == &other) return;
  if (other.precision_ < precision_) *this = folded(other.precision_);

  if (other.is_exact()) {
    other.hashes_.for_each([this](const Slot& slot) { add_hash(slot.hash); });
  } else if (other.precision_ > precision_) {
    merge(other.folded(precision_));
  } else {
    if (is_exact()) make_dense();
    const std::span ours(registers_.get(), register_count());
    has_history() ? kernels::merge_histories(ours, other.registers())
                  : kernels::merge_ranks(ours, other.registers());
  }
}

DistinctState DistinctState::folded(int precision) const {
  require_within("precision", precision, kMinPrecision, precision_);
  DistinctState result(kind_, {precision, seed(), recipe_});
  hashes_.for_each([&](const Slot& slot) { result.add_hash(slot.hash); });
  if (is_exact()) return result;

  // Replays, for each rank that a register remembers, a hash that would have put it there.
  result.make_dense();
  for (std::uint64_t index = 0; index < register_count(); ++index) {
    const std::uint8_t value = registers_[index];
    std::uint64_t ranks = has_history() ? unpack(value) >> 3 : std::uint64_t{1} << value >> 1;
    for (; ranks != 0; ranks &= ranks - 1) {
      result.add_hash((ranks & (0 - ranks)) << precision_ | index);
    }
  }
  return result;
}

DistinctState DistinctState::without_history() const {
  DistinctState result(*this);
  result.kind_ = Kind::kHyperLogLog;
  if (has_history()) {
    for (std::size_t i = 0; i < registers().size(); ++i) result.registers_[i] >>= 2;
  }
  return result;
}

DistinctState DistinctState::dense() const {
  DistinctState result(*this);
  if (is_exact()) result.make_dense();
  return result;
}

std::vector<std::uint64_t> DistinctState::hashes() const {
  std::vector<std::uint64_t> sorted(hashes_.size());
  std::ranges::transform(hashes_.sorted(), sorted.begin(), &Slot::hash);
  return sorted;
}

double DistinctState::standard_error() const {
  return error_constant(kind_) / std::sqrt(register_count());
}

Estimate DistinctState::estimate(double confidence) const {
  return estimate_within(normal_deviations(confidence));
}

Estimate DistinctState::estimate_within(double deviations) const {
  if (is_exact()) {
    const auto count = static_cast<double>(hashes_.size());
    return {count, count, count};
  }
  return bounded_estimate(registers(), has_history(), deviations);
}

codec::Bytes DistinctState::to_bytes() const {
  codec::Writer out;
  out.varint(precision_);
  out.varint(is_exact() ? kExact : kDense);
  if (is_exact()) {
    out.varint(hashes_.size());
    for (const std::uint64_t hash : hashes()) out.fixed64(hash);
  } else {
    codec::encode_registers(registers(), {max_rank(), has_history()}, out);
  }
  return codec::seal({kind_, seed(), recipe_, out.view()});
}

DistinctState DistinctState::from_bytes(codec::ByteView bytes) {
  const codec::Envelope envelope = codec::unseal(bytes);
  return from_envelope(
      envelope.kind == Kind::kUltraLogLog ? envelope : codec::unseal(bytes, Kind::kHyperLogLog));
}

DistinctState DistinctState::from_envelope(const codec::Envelope& envelope) {
  codec::Reader in(envelope.payload);
  const auto precision = static_cast<int>(in.varint(kMinPrecision, kMaxPrecision, "the precision"));
  DistinctState result(envelope.kind, {precision, envelope.seed, envelope.recipe});
  if (in.varint(kExact, kDense, "the form") == kDense) {
    result.make_dense();
    codec::decode_registers(in, {result.max_rank(), result.has_history()},
                            {result.registers_.get(), result.register_count()});
    if (std::ranges::max(result.registers()) == 0) codec::damaged("all its registers are empty");
    return result;
  }
  const std::size_t count = in.count(sizeof(std::uint64_t));
  if (count > result.exact_limit()) codec::damaged("too many hashes for its precision");
  for (std::uint64_t i = 0, previous = 0; i < count; ++i) {
    const std::uint64_t hash = in.fixed64();
    if (i != 0 && hash <= previous) codec::damaged("its hashes are out of order");
    result.hashes_.insert(previous = hash);
  }
  in.finish();
  return result;
}

bool DistinctState::operator==(const DistinctState& other) const {
  return kind_ == other.kind_ && precision_ == other.precision_ && seed() == other.seed() &&
         recipe_ == other.recipe_ && std::ranges::equal(registers(), other.registers()) &&
         hashes() == other.hashes();
}

}  // namespace weir::sketch
