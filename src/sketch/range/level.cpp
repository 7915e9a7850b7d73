#include "sketch/range/level.hpp"

#include <algorithm>
#include <limits>
#include <memory>

#include "sketch/range/scatter.hpp"

namespace weir::sketch {
namespace {

/// Below this many cells, setting up the vector path costs more than it saves.
constexpr std::size_t kFewCells = 16;
constexpr std::size_t kCountersPerLine = 8;
/// Level seeds are drawn past the constants that the rows of a sketch draw.
constexpr std::uint64_t kFirstLevelSeed = 128;

}  // namespace

Level::Level(GridShape shape, std::uint64_t seed, std::size_t number)
    : seed_(kernels::derive(seed, kFirstLevelSeed + number)), counters_(counters(shape)) {
  rows_.reserve(shape.depth);
  for (std::size_t row = 0; row < shape.depth; ++row) rows_.emplace_back(seed_, row, shape.width);
}

void Level::add(Codes cells, int shift, Weights weights) {
  if (cells.size() >= kFewCells) {
    add_many(cells, shift, weights);
    return;
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::uint64_t node = cells[i] >> shift;
    const std::uint64_t hash = hash_of(node >> kBits);
    const std::size_t stride = row_size();
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      counters_[r * stride + rows_[r](hash) * kFanOut + node % kFanOut] +=
          weights.empty() ? 1 : weights[i];
    }
  }
}

// Row by row, so that a long batch finds its row in the cache.
void Level::add_many(Codes cells, int shift, Weights weights) {
  const std::size_t size = cells.size();
  const auto hashes = std::make_unique_for_overwrite<std::uint64_t[]>(size);
  const auto places = std::make_unique_for_overwrite<std::uint8_t[]>(size);
  for (std::size_t i = 0; i < size; ++i) {
    hashes[i] = cells[i] >> shift >> kBits;
    places[i] = (cells[i] >> shift) % kFanOut;
  }
  kernels::hash_integers({hashes.get(), size, false}, seed_, hashes.get());

  Scatter scatter;
  std::uint32_t* const columns = scatter.places();
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    std::int64_t* const row = &counters_[r * row_size()];
    // Memory gives a whole row in order sooner than most of it at random.
    for (std::size_t i = 0, end = row_size(); kCountersPerLine * size >= end && i < end;
         i += kCountersPerLine) {
      __builtin_prefetch(row + i, 1);
    }
    for (std::size_t first = 0; first < size; first += kBlock) {
      const std::size_t run = std::min(kBlock, size - first);
      kernels::find_columns({&hashes[first], run}, rows_[r], columns);
      const std::uint8_t* const place = &places[first];
      for (std::size_t i = 0; i < run; ++i) columns[i] = columns[i] * kFanOut + place[i];
      scatter.add(row, run, slice(weights, first, run));
    }
  }
}

void Level::add(const Level& other, int sign) {
  for (std::size_t i = 0; i < counters_.size(); ++i) counters_[i] += sign * other.counters_[i];
}

Level::Children Level::children(std::uint64_t parent) const {
  Children least;
  least.fill(std::numeric_limits<std::int64_t>::max());
  const std::uint64_t hash = hash_of(parent);
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    const std::int64_t* const block = &counters_[r * row_size() + rows_[r](hash) * kFanOut];
    for (std::size_t i = 0; i < kFanOut; ++i) least[i] = std::min(least[i], block[i]);
  }
  return least;
}

bool Level::has_negative() const {
  return std::ranges::any_of(counters_, [](std::int64_t count) { return count < 0; });
}

void Level::write(codec::Writer& out) const {
  for (const std::int64_t count : counters_) out.signed_varint(count);
}

void Level::read(codec::Reader& in, Totals totals) {
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    CounterCheck check;
    for (std::int64_t& count : std::span(&counters_[r * row_size()], row_size())) {
      count = check.read(in);
    }
    check.require(totals);
  }
}

std::int64_t CounterCheck::read(codec::Reader& in) {
  const std::int64_t count = in.signed_varint();
  sum_ += count;
  magnitude_ += count < 0 ? -kernels::Int128{count} : count;
  return count;
}

void CounterCheck::require(Totals totals) const {
  if (sum_ != totals.sum || magnitude_ > totals.magnitude) {
    codec::damaged("its counts do not add up to its total");
  }
}

}  // namespace weir::sketch
