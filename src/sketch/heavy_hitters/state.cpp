#include "sketch/heavy_hitters/state.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>

namespace weir::sketch {

using Id = CandidateTable::Id;
using Ranking = HeavyHitters::Ranking;
using Row = HeavyHitters::Row;

namespace {

/// The table may pass its capacity by one block of keys.
std::size_t block_size(std::size_t capacity) { return std::min(kBlock, capacity / 2); }

/// Evicting less keeps the floor lower, but has to be done more often.
std::size_t kept_at_eviction(std::size_t capacity) { return 3 * capacity / 4; }

}  // namespace

HeavyHittersState::HeavyHittersState(std::size_t capacity, GridShape shape, std::uint64_t seed,
                                     Recipe recipe)
    : table_(capacity + block_size(capacity)),
      capacity_(capacity),
      shape_(shape),
      seed_(seed),
      recipe_(recipe) {
  require_within("capacity", capacity, 2, kMaxCapacity);
  shape.require_valid();
  require_valid(recipe);
}

std::size_t HeavyHittersState::capacity_for_top(std::size_t k) {
  require_within("the number of top keys", k, 1, kMaxCapacity >> 1);
  return std::clamp(16 * k, HeavyHitters::Options().capacity, kMaxCapacity);
}

std::size_t HeavyHittersState::capacity_for_share(double share) {
  require_within("share", share, 1e-7, 1);
  return std::max<std::size_t>(std::ceil(4 / share), HeavyHitters::Options().capacity);
}

std::int64_t HeavyHittersState::total_after(Totals change) const {
  return change.plus({total_, total_}).sum;
}

void HeavyHittersState::add(const Key& key, std::int64_t weight) {
  if (key.type() == Key::Type::kMissing) return;
  const std::int64_t total = total_after(Totals::of(weight));
  const std::uint64_t hash = key.hash(seed_);
  if (const Id id = table_.find(hash)) {
    table_.add(id, weight);
  } else if (weight != 0) {
    const std::int64_t before = grid_.bound(hash);
    grid_.raise(hash, std::min(before + weight, floor()));
    if (before + weight > floor()) {
      std::string scratch;
      table_.insert({hash, before + weight}, KeyBytes::of(key, scratch), before);
    }
    if (table_.size() > capacity_) evict_down_to(kept_at_eviction(capacity_));
  }
  saw_text_ = saw_text_ || key.type() == Key::Type::kText;
  total_ = total;
}

void HeavyHittersState::add(Keys keys, Weights weights) {
  const Batch batch(keys, weights);
  const std::int64_t total = total_after(batch.totals());
  saw_text_ = saw_text_ || has_text(batch.keys());
  batch.for_each_block(
      seed_,
      [&](Hashes hashes, Weights block_weights, std::size_t first) {
        add_block(hashes, block_weights, batch.keys(), first);
      },
      block_size(capacity_));
  total_ = total;
}

bool HeavyHittersState::add_entries(Keys keys, Weights weights,
                                    std::span<const std::uint32_t> entries, std::span<Id> ids) {
  // Candidates keep their numbers until the first eviction.
  if (!is_exact() || table_.size() + keys.size() > capacity_) return false;
  const std::int64_t total = total_after(Totals::of(keys.size(), weights));
  for (std::size_t n = 0; n < entries.size(); ++n) {
    const std::int64_t weight = weights.empty() ? 1 : weights[n];
    if (Id& id = ids[entries[n]]; id != 0) [[likely]] {
      table_.add(id, weight);
    } else {
      const Key key = key_at(keys, n);
      add(key, weight);
      id = table_.find(key.hash(seed_));
    }
  }
  total_ = total;
  return true;
}

void HeavyHittersState::add_block(Hashes hashes, Weights weights, Keys keys, std::size_t first) {
  CandidateTable::Unknown unknown;
  table_.count_known(hashes, weights, unknown);

  std::string scratch;
  const auto enter = [&](std::size_t n, std::int64_t count_before) {
    const std::uint32_t i = unknown.positions[n];
    const std::int64_t weight = weights.empty() ? 1 : weights[i];
    // It may have entered earlier in this block.
    if (const Id id = table_.find(hashes[i])) {
      table_.add(id, weight);
    } else if (weight != 0) {
      table_.insert({hashes[i], count_before + weight},
                    KeyBytes::of(key_at(keys, first + i), scratch), count_before);
    }
  };

  if (is_exact()) {
    for (std::size_t n = 0; n < unknown.size; ++n) enter(n, 0);
  } else {
    std::array<std::int64_t, kBlock> unknown_weights;
    const std::size_t weighted = weights.empty() ? 0 : unknown.size;
    for (std::size_t n = 0; n < weighted; ++n) unknown_weights[n] = weights[unknown.positions[n]];
    std::array<Overflowing, kBlock> risen;
    const std::size_t count = grid_.add({unknown.hashes.data(), unknown.size},
                                        {unknown_weights.data(), weighted}, risen.data());
    for (std::size_t n = 0; n < count; ++n) enter(risen[n].index, risen[n].count_before);
  }
  // The floor moves only between blocks, so a key that entered keeps overflowing until then.
  if (table_.size() > capacity_) evict_down_to(kept_at_eviction(capacity_));
}

void HeavyHittersState::evict_down_to(std::size_t keep) {
  if (is_exact()) grid_ = BoundGrid(shape_, seed_, 1);
  for (const auto& [hash, upper] : table_.shrink_to(keep)) grid_.raise(hash, upper);
}

void HeavyHittersState::merge(const HeavyHittersState& other) {
  require_same("seed", seed_, other.seed_);
  shape_.require_same(other.shape_);
  require_same(recipe_, other.recipe_);
  const std::int64_t total = total_after(Totals::of(other.total_));

  for (Id id = 1; id <= table_.size(); ++id) {
    const std::uint64_t hash = table_.counter(id).hash;
    if (const Id theirs = other.table_.find(hash)) {
      table_.add(id, other.table_.counter(theirs).upper, other.table_.slack(theirs));
    } else {
      const std::int64_t bound = other.grid_.bound(hash);
      table_.add(id, bound, bound);
    }
  }
  for (Id id = 1; id <= other.table_.size(); ++id) {
    const auto [hash, upper] = other.table_.counter(id);
    if (table_.find(hash) != 0) continue;
    const std::int64_t bound = grid_.bound(hash);
    table_.insert({hash, upper + bound}, other.table_.key(id), other.table_.slack(id) + bound);
  }

  grid_.merge(other.grid_);
  total_ = total;
  saw_text_ = saw_text_ || other.saw_text_;
  capacity_ = std::min(capacity_, other.capacity_);
  if (table_.size() > capacity_) evict_down_to(capacity_);
}

void HeavyHittersState::absorb(const HeavyHittersState& other) {
  if (!other.is_exact() || other.capacity_ != capacity_) return merge(other);
  std::vector<Key> keys;
  std::vector<std::int64_t> counts;
  for (Id id = 1; id <= other.table_.size(); ++id) {
    keys.push_back(other.table_.key(id).view());
    counts.push_back(other.table_.counter(id).upper);
  }
  const bool saw_text = saw_text_ || other.saw_text_;
  add(keys, counts);
  saw_text_ = saw_text;
}

bool HeavyHittersState::ranks_before(Id a, Id b) const {
  const Count ours = table_.count(a);
  const Count theirs = table_.count(b);
  if (ours.estimate != theirs.estimate) return ours.estimate > theirs.estimate;
  if (ours.lower != theirs.lower) return ours.lower > theirs.lower;
  const KeyBytes first = table_.key(a);
  const KeyBytes second = table_.key(b);
  if (saw_text_ && !first.is_float && !second.is_float) return first.bytes < second.bytes;
  return first.owned(saw_text_) < second.owned(saw_text_);
}

std::vector<Row> HeavyHittersState::rows_of(std::span<const Id> ids) const {
  std::vector<Row> rows;
  rows.reserve(ids.size());
  for (const Id id : ids) rows.push_back({table_.key(id).owned(saw_text_), table_.count(id)});
  return rows;
}

std::vector<Row> HeavyHittersState::candidates() const {
  std::vector<Id> ids = table_.ids();
  std::ranges::sort(ids, [this](Id a, Id b) { return ranks_before(a, b); });
  return rows_of(ids);
}

Ranking HeavyHittersState::top(std::size_t k) const {
  if (!is_exact() && k > capacity_ / 2) {
    throw InvalidArgument("the top " + std::to_string(k) +
                          " need a capacity of at least twice that, "
                          "and this sketch has " +
                          std::to_string(capacity_) + ": ask for fewer, or rebuild it with more");
  }
  std::vector<Id> ids = table_.ids();
  const auto listed = ids.begin() + std::min(k, ids.size());
  std::ranges::partial_sort(ids, listed, [this](Id a, Id b) { return ranks_before(a, b); });
  std::vector<Row> rows = rows_of({ids.begin(), listed});
  std::int64_t best_left_out = floor();
  for (const Id id : std::span(listed, ids.end())) {
    best_left_out = std::max(best_left_out, table_.counter(id).upper);
  }
  const auto is_safe = [&](const Row& row) { return row.count.lower >= best_left_out; };
  const bool proven = rows.size() < k ? is_exact() : std::ranges::all_of(rows, is_safe);
  return {std::move(rows), proven};
}

Count HeavyHittersState::estimate(const Key& key) const {
  if (key.type() == Key::Type::kMissing) return {};
  const std::uint64_t hash = key.hash(seed_);
  if (const Id id = table_.find(hash)) return table_.count(id);
  const std::int64_t bound = grid_.bound(hash);
  return {bound, 0, bound};
}

codec::Bytes HeavyHittersState::to_bytes() const {
  codec::Writer out;
  out.varint(capacity_);
  shape_.write(out);
  out.varint(saw_text_);
  out.varint(total_);
  out.varint(floor());
  out.varint(table_.size());
  for (const Id id : table_.by_hash()) {
    const KeyBytes key = table_.key(id);
    out.varint(key.is_float);
    out.sized(codec::as_bytes(key.bytes));
    out.varint(table_.count(id).lower);
    out.varint(table_.slack(id));
  }
  grid_.write(out);
  return codec::seal({codec::Kind::kHeavyHitters, seed_, recipe_, out.view()});
}

HeavyHittersState HeavyHittersState::from_bytes(codec::ByteView bytes) {
  const codec::Envelope envelope = codec::unseal(bytes, codec::Kind::kHeavyHitters);
  codec::Reader in(envelope.payload);
  const std::size_t capacity = in.varint(2, kMaxCapacity, "the capacity");
  HeavyHittersState result(capacity, GridShape::read(in), envelope.seed, envelope.recipe);
  result.saw_text_ = in.varint(0, 1, "the text flag") != 0;
  const std::int64_t total = result.total_ =
      in.varint(0, std::numeric_limits<std::int64_t>::max(), "the total");
  // The floor rises only by what more than half the table has above it.
  const std::int64_t floor = in.varint(0, total / (capacity / 2 + 1), "the floor");

  const std::size_t count = in.count(4);
  if (count > capacity) codec::damaged("more keys than its capacity");
  std::int64_t uncounted = total;
  for (std::uint64_t i = 0, previous = 0; i < count; ++i) {
    KeyBytes key;
    key.is_float = in.varint(0, 1, "a key's type") != 0;
    key.bytes = codec::as_text(in.sized());
    if (key.is_float &&
        (key.bytes.size() != sizeof(double) || key.view().type() != Key::Type::kFloat)) {
      codec::damaged("an impossible float key");
    }
    if (!key.is_float && !result.saw_text_ && !kernels::plain_integer(key.bytes)) {
      codec::damaged("a text among integer keys");
    }
    const std::uint64_t hash = key.view().hash(envelope.seed);
    if (i != 0 && hash <= previous) codec::damaged("its keys are out of order");
    const auto lower = static_cast<std::int64_t>(in.varint(1, uncounted, "a count"));
    const auto slack =
        static_cast<std::int64_t>(in.varint(0, std::min(floor, total - lower), "a bound"));
    result.table_.insert({previous = hash, lower + slack}, key, slack);
    uncounted -= lower;
  }

  if (floor == 0 && uncounted != 0) codec::damaged("its counts do not add up to its total");
  if (floor != 0) result.grid_ = BoundGrid::read(in, result.shape_, envelope.seed, floor);
  in.finish();
  return result;
}

void HeavyHittersState::rescale(int decimals) {
  const std::int64_t factor = raise_decimals(recipe_, decimals, total_);
  total_ *= factor;
  table_.scale(factor);
  grid_.scale(factor);
}

}  // namespace weir::sketch
