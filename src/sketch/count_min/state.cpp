#include "sketch/count_min/state.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "kernels/bits.hpp"
#include "sketch/count_min/inner_product.hpp"

namespace weir::sketch {
namespace {

using kernels::Int128;

enum Flag : std::uint8_t { kGrid = 1, kConservative = 2, kSigned = 4 };

/// The probability that most of an odd number of rows fail, each on its own with probability p.
double majority_failure(std::size_t rows, double p) {
  double tail = 0;
  double term = std::pow(p, rows);
  for (std::size_t failed = rows; failed > rows / 2; --failed) {
    tail += term;
    term *= failed * (1 - p) / ((rows - failed + 1) * p);
  }
  return tail;
}

}  // namespace

CountMinState::CountMinState(const CountMin::Options& options)
    : options_(options), hasher_(options.seed) {
  shape().require_valid();
  require_valid(options.recipe);
  if (options.conservative && options.signed_counts) {
    throw InvalidArgument("conservative update cannot take signed counts: choose one of the two");
  }
  if (options.signed_counts && options.depth % 2 == 0) {
    throw InvalidArgument("signed counts take the median of the rows, so the depth must be odd");
  }
}

Totals CountMinState::totals_after(Totals change) const {
  if (options_.conservative && change.has_deletes()) {
    throw InvalidArgument(
        "a sketch with conservative update cannot delete or subtract: build it without");
  }
  return totals_.plus(change);
}

void CountMinState::add_any(const Key& key, std::int64_t weight) {
  if (key.type() == Key::Type::kMissing) return;
  const Totals totals = totals_after(Totals::of(weight));
  if (weight != 0) add_hash(kernels::hash_key(key, options_.seed), weight);
  totals_ = totals;
}

void CountMinState::add(Keys keys, Weights weights) {
  const Batch batch(keys, weights);
  const Totals totals = totals_after(batch.totals());
  batch.for_each_block(
      options_.seed,
      [this](Hashes hashes, Weights block_weights, std::size_t) {
        add_block(hashes, block_weights);
      },
      as_integers(keys) ? kIntegerBlock : kBlock);
  totals_ = totals;
}

void CountMinState::add_hash(std::uint64_t hash, std::int64_t weight) {
  if (!is_exact()) {
    options_.conservative ? grid_.raise(hash, grid_.minimum(hash) + weight)
                          : grid_.add(hash, weight);
    return;
  }
  negative_pairs_ += pairs_.insert(hash).add(weight);
  if (pairs_.size() > exact_limit()) make_dense();
}

void CountMinState::add_block(Hashes hashes, Weights weights) {
  if (is_exact()) {
    add_block_to_pairs(hashes, weights);
  } else if (options_.conservative) {
    grid_.add_conservatively(hashes, weights);
  } else {
    grid_.add(hashes, weights);
  }
}

void CountMinState::add_block_to_pairs(Hashes hashes, Weights weights) {
  if (hashes.size() >= kIntegerBlock) pairs_.spread_out(shape().cells() / 2);
  const auto weight = [weights](std::size_t i) { return weights.empty() ? 1 : weights[i]; };
  std::array<std::uint32_t, kBlock> rest;
  std::int64_t negatives = 0;
  const std::size_t left = pairs_.find_most(
      hashes, rest.data(), [&](Pair& pair, std::size_t i) { negatives += pair.add(weight(i)); });
  negative_pairs_ += negatives;
  for (const std::uint32_t i : std::span(rest).first(left)) {
    if (weight(i) != 0) add_hash(hashes[i], weight(i));
  }
}

CounterGrid CountMinState::grid_of_pairs() const {
  CounterGrid grid(shape(), options_.seed);
  std::vector<std::uint64_t> hashes;
  std::vector<std::int64_t> counts;
  const auto flush = [&] {
    options_.conservative ? grid.add_conservatively(hashes, counts) : grid.add(hashes, counts);
    hashes.clear();
    counts.clear();
  };
  const auto take = [&](const Pair& pair) {
    hashes.push_back(pair.hash);
    counts.push_back(pair.count);
    if (hashes.size() == kBlock) flush();
  };
  // Only conservative update depends on the order, and the table's own differs between runs.
  if (options_.conservative) {
    std::ranges::for_each(pairs_.sorted(), take);
  } else {
    pairs_.for_each(take);
  }
  if (!hashes.empty()) flush();
  return grid;
}

void CountMinState::make_dense() {
  grid_ = grid_of_pairs();
  pairs_ = {};
  negative_pairs_ = 0;
}

void CountMinState::require_comparable(const CountMinState& other, Recipe theirs) const {
  require_same("seed", options_.seed, other.options_.seed);
  shape().require_same(other.shape());
  require_same(options_.recipe, theirs);
  if (options_.conservative != other.options_.conservative) {
    const auto name = [](bool conservative) { return conservative ? "conservative" : "plain"; };
    mismatch("their update", name(options_.conservative), name(other.options_.conservative));
  }
}

void CountMinState::combine(const CountMinState& other, int sign) {
  require_comparable(other, other.options_.recipe);
  const Totals totals = totals_after(sign > 0 ? other.totals_ : other.totals_.negated());
  if (other.is_exact()) {
    for (const Pair& pair : other.pairs_.sorted()) add_hash(pair.hash, sign * pair.count);
  } else {
    if (is_exact()) make_dense();
    grid_.add(other.grid_, sign);
  }
  totals_ = totals;
}

void CountMinState::merge(const CountMinState& other) {
  combine(other, 1);
  options_.signed_counts = options_.signed_counts || other.options_.signed_counts;
}

void CountMinState::subtract(const CountMinState& other, CountMin::Difference difference) {
  if (options_.conservative) (void)totals_after({-1, 1});
  combine(other, -1);
  options_.signed_counts = difference == CountMin::Difference::kSigned;
}

void CountMinState::require_no_negative_count() const {
  if (options_.signed_counts || (negative_pairs_ == 0 && !grid_.has_negative())) return;
  throw NegativeCountError(
      "a count is below zero, so more was deleted than added: merge in the missing inserts, or "
      "use signed counts");
}

Count CountMinState::estimate(const Key& key) const {
  require_no_negative_count();
  if (key.type() == Key::Type::kMissing) return {};
  const std::uint64_t hash = key.hash(options_.seed);
  if (is_exact()) {
    const Pair* pair = pairs_.find(hash);
    return pair == nullptr ? Count{} : Count{pair->count, pair->count, pair->count};
  }
  if (!options_.signed_counts) {
    const std::int64_t count = grid_.minimum(hash);
    const auto noise = static_cast<Int128>(shape().epsilon() * totals_.sum);
    return {count, static_cast<std::int64_t>(std::max<Int128>(0, count - noise)), count};
  }
  const std::int64_t count = grid_.median(hash);
  const auto noise = static_cast<Int128>(3 * shape().epsilon() * totals_.magnitude);
  return {count, static_cast<std::int64_t>(std::max<Int128>(-totals_.deleted(), count - noise)),
          static_cast<std::int64_t>(std::min<Int128>(totals_.inserted(), count + noise))};
}

double CountMinState::delta() const {
  if (!options_.signed_counts) return std::exp(-static_cast<double>(options_.depth));
  return majority_failure((options_.depth - 1) | 1, 1 / (3 * std::numbers::e));
}

CountMin::InnerProduct CountMinState::inner_product(const CountMinState& other,
                                                    double confidence) const {
  const double deviations = normal_deviations(confidence);
  if (options_.conservative || other.options_.conservative) {
    throw InvalidArgument(
        "a sketch with conservative update has no inner product: build it without");
  }
  // The units of the two sides' weights multiply, so unlike in a merge they need not agree.
  Recipe theirs = other.options_.recipe;
  theirs.weight_decimals = options_.recipe.weight_decimals;
  require_comparable(other, theirs);
  require_no_negative_count();
  other.require_no_negative_count();

  if (is_exact() && other.is_exact()) {
    Int128 sum = 0;
    pairs_.for_each([&](const Pair& pair) {
      if (const Pair* match = other.pairs_.find(pair.hash))
        sum += Int128{pair.count} * match->count;
    });
    const auto size = static_cast<double>(sum);
    return {{size, size, size}, size};
  }
  const CounterGrid converted = is_exact()         ? grid_of_pairs()
                                : other.is_exact() ? other.grid_of_pairs()
                                                   : CounterGrid();
  return estimate_inner_product({is_exact() ? converted : grid_, totals_.sum},
                                {other.is_exact() ? converted : other.grid_, other.totals_.sum},
                                options_.signed_counts || other.options_.signed_counts, deviations);
}

codec::Bytes CountMinState::to_bytes() const {
  codec::Writer out;
  shape().write(out);
  out.varint((is_exact() ? 0 : kGrid) | (options_.conservative ? kConservative : 0) |
             (options_.signed_counts ? kSigned : 0));
  totals_.write(out);
  if (is_exact()) out.varint(pairs_.size());
  for (const Pair& pair : pairs_.sorted()) {
    out.fixed64(pair.hash);
    out.signed_varint(pair.count);
  }
  grid_.write(out);
  return codec::seal({codec::Kind::kCountMin, options_.seed, options_.recipe, out.view()});
}

CountMinState CountMinState::from_bytes(codec::ByteView bytes) {
  const codec::Envelope envelope = codec::unseal(bytes, codec::Kind::kCountMin);
  codec::Reader in(envelope.payload);
  const GridShape shape = GridShape::read(in);
  const std::uint64_t flags = in.varint(0, kGrid | kSigned, "the form");
  const bool conservative = (flags & kConservative) != 0;
  CountMinState result(
      {shape.width, shape.depth, conservative, false, envelope.seed, envelope.recipe});
  // Set afterwards, as a subtraction may have left signed counts at an even depth.
  result.options_.signed_counts = (flags & kSigned) != 0;
  const Totals totals = result.totals_ = Totals::read(in);
  if (conservative && totals.has_deletes()) codec::damaged("deletes under conservative update");

  if ((flags & kGrid) != 0) {
    result.grid_ = CounterGrid::read(in, shape, envelope.seed);
    result.grid_.verify(totals, !conservative);
  } else {
    const std::size_t count = in.count(sizeof(std::uint64_t) + 1);
    if (count > result.exact_limit()) codec::damaged("too many keys for its size");
    Int128 sum = 0;
    Int128 magnitude = 0;
    for (std::uint64_t i = 0, previous = 0; i < count; ++i) {
      const std::uint64_t hash = in.fixed64();
      if (i != 0 && hash <= previous) codec::damaged("its hashes are out of order");
      const std::int64_t weight = in.signed_varint();
      result.add_hash(previous = hash, weight);
      sum += weight;
      magnitude += weight < 0 ? -Int128{weight} : weight;
    }
    if (sum != totals.sum || magnitude > totals.magnitude) {
      codec::damaged("its counts do not add up to its total");
    }
  }
  in.finish();
  return result;
}

bool CountMinState::operator==(const CountMinState& other) const {
  const CountMin::Options& theirs = other.options_;
  return shape() == other.shape() && options_.conservative == theirs.conservative &&
         options_.signed_counts == theirs.signed_counts && options_.seed == theirs.seed &&
         options_.recipe == theirs.recipe && totals_ == other.totals_ && grid_ == other.grid_ &&
         pairs_.sorted() == other.pairs_.sorted();
}

void CountMinState::rescale(int decimals) {
  const std::int64_t factor = raise_decimals(options_.recipe, decimals, totals_.magnitude);
  totals_ = totals_.times(factor);
  pairs_.scale_counts(factor);
  grid_.scale(factor);
}

}  // namespace weir::sketch
