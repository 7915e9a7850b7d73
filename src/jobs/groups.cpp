#include "jobs/groups.hpp"

#include <algorithm>
#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>
#include <mutex>
#include <numeric>
#include <tuple>

#include "kernels/bits.hpp"
#include "kernels/hash.hpp"

namespace weir::jobs {
namespace {

constexpr std::size_t kShards = 64;
constexpr std::size_t kBatch = input::Rows::kMaxSize;
constexpr std::string_view kWhat = "the sketches of the groups";
/// A cell, its entry in the index, the allocator's headers, and its row in the report.
constexpr std::int64_t kBytesPerCell = 160;

std::uint64_t hash_cell(std::string_view group, std::int64_t period) {
  return kernels::hash_bytes(group) ^ kernels::mix(period);
}

std::size_t shard_number(std::uint64_t hash) { return (hash >> 32) % kShards; }

template <class T>
std::span<const T> slice(std::span<const T> all, std::size_t first, std::size_t size) {
  return all.empty() ? all : all.subspan(first, size);
}

/// The first eight bytes of a text as a number that sorts as they do.
std::uint64_t sort_prefix(std::string_view text) {
  std::array<char, 8> bytes{};
  text.copy(bytes.data(), bytes.size());
  return __builtin_bswap64(kernels::load<std::uint64_t>(bytes.data()));
}

}  // namespace

struct alignas(64) Groups::Shard {
  std::mutex mutex;
  /// Cells whose hashes collide take the next free number.
  boost::unordered_flat_map<std::uint64_t, Cell*> index;
  std::deque<Cell> cells;
  input::Arena names;
};

/// Reorders a batch so that each cell's records are together, and each shard's cells.
class Groups::Runs {
 public:
  struct Run {
    std::uint64_t hash;
    std::string_view group;
    std::int64_t period;
    std::uint32_t size;
    std::uint32_t end;
  };

  void arrange(const Records& records) {
    find_runs(records);
    std::array<std::uint16_t, kShards + 1> starts{};
    for (const Run& run : runs_) ++starts[shard_number(run.hash) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    shard_starts_ = starts;
    std::uint32_t position = 0;
    for (Run& run : runs_) {
      by_shard_[starts[shard_number(run.hash)]++] = &run;
      run.end = std::exchange(position, position + run.size);
    }
    for (std::size_t n = 0; n < records.size(); ++n) order_[runs_[run_of_[n]].end++] = n;

    arranged_ = {.texts = gather(records.texts, texts_),
                 .numbers = gather(records.numbers, numbers_),
                 .weights = gather(records.weights, weights_),
                 .rows = records.rows,
                 .row_numbers = gather(records.row_numbers, row_numbers_)};
  }

  [[nodiscard]] std::span<const Run* const> of_shard(std::size_t shard) const {
    return {by_shard_.data() + shard_starts_[shard], by_shard_.data() + shard_starts_[shard + 1]};
  }

  [[nodiscard]] Records records_of(const Run& run) const {
    const std::size_t first = run.end - run.size;
    return {.texts = slice(arranged_.texts, first, run.size),
            .numbers = slice(arranged_.numbers, first, run.size),
            .weights = slice(arranged_.weights, first, run.size),
            .rows = arranged_.rows,
            .row_numbers = slice(arranged_.row_numbers, first, run.size)};
  }

 private:
  void find_runs(const Records& records) {
    runs_.clear();
    // The number of a run, from 1, at a place given by its hash.
    std::array<std::uint16_t, 4 * kBatch> slots{};
    for (std::size_t n = 0; n < records.size(); ++n) {
      const std::string_view group = records.groups.empty() ? "" : records.groups[n];
      const std::int64_t period = records.periods.empty() ? 0 : records.periods[n];
      const std::uint64_t hash = hash_cell(group, period);
      std::size_t slot = hash % slots.size();
      for (; slots[slot] != 0; slot = (slot + 1) % slots.size()) {
        const Run& run = runs_[slots[slot] - 1];
        if (run.hash == hash && run.period == period && run.group == group) break;
      }
      if (slots[slot] == 0) {
        runs_.push_back({hash, group, period, 0, 0});
        slots[slot] = runs_.size();
      }
      ++runs_[run_of_[n] = slots[slot] - 1].size;
    }
  }

  template <class T>
  std::span<const T> gather(std::span<const T> from, std::vector<T>& to) const {
    to.assign(from.begin(), from.end());
    for (std::size_t n = 0; n < from.size(); ++n) to[n] = from[order_[n]];
    return to;
  }

  std::vector<Run> runs_;
  std::array<std::uint16_t, kBatch> run_of_;
  std::array<std::uint16_t, kBatch> order_;
  std::array<const Run*, kBatch> by_shard_;
  std::array<std::uint16_t, kShards + 1> shard_starts_;
  Records arranged_;
  std::vector<std::string_view> texts_;
  std::vector<Key> numbers_;
  std::vector<std::int64_t> weights_;
  std::vector<std::uint32_t> row_numbers_;
};

Groups::Groups(Accumulator::Pointer blank, std::size_t threads, Budget& budget)
    : blank_(std::move(blank)), budget_(budget), shards_(kShards), runs_(threads) {}

Groups::~Groups() = default;

Cell& Groups::find(Shard& shard, std::uint64_t hash, std::string_view group, std::int64_t period,
                   std::int64_t& new_bytes) {
  for (;; ++hash) {
    Cell*& cell = shard.index[hash];
    if (cell == nullptr) {
      cell = &shard.cells.emplace_back(shard.names.copy(group), period, blank_->clone());
      new_bytes += kBytesPerCell + std::ssize(group) + cell->sketch->memory_bytes();
    }
    if (cell->period == period && cell->group == group) return *cell;
  }
}

void Groups::merge_saved(const SavedCell& cell) {
  const std::uint64_t hash = hash_cell(cell.group, cell.period);
  std::int64_t grown = 0;
  Accumulator& sketch =
      *find(shards_[shard_number(hash)], hash, cell.group, cell.period, grown).sketch;
  grown -= sketch.memory_bytes();
  sketch.merge_saved(cell.sketch);
  budget_.charge(grown + sketch.memory_bytes(), kWhat);
}

void Groups::add(std::size_t worker, const Records& records) {
  if (!runs_[worker]) runs_[worker] = std::make_unique<Runs>();
  Runs& runs = *runs_[worker];
  runs.arrange(records);
  std::array<Cell*, kBatch> cells;
  // Threads start at different shards, so that they seldom meet.
  for (std::size_t step = 0; step < kShards; ++step) {
    const std::size_t number = (step + worker * kShards / runs_.size()) % kShards;
    const std::span<const Runs::Run* const> mine = runs.of_shard(number);
    if (mine.empty()) continue;
    Shard& shard = shards_[number];
    const std::scoped_lock lock(shard.mutex);
    std::int64_t grown = 0;
    // The way to a sketch's counters has four steps. Taking each step for all cells before the
    // next one lets their cache misses overlap.
    for (std::size_t n = 0; n < mine.size(); ++n) {
      const auto entry = shard.index.find(mine[n]->hash);
      __builtin_prefetch(cells[n] = entry != shard.index.end() ? entry->second : nullptr);
    }
    for (const Cell* const cell : std::span(cells).first(mine.size())) {
      if (cell == nullptr) continue;
      __builtin_prefetch(cell->group.data());
      __builtin_prefetch(cell->sketch.get());
      __builtin_prefetch(reinterpret_cast<const char*>(cell->sketch.get()) + 48);
    }
    for (std::size_t n = 0; n < mine.size(); ++n) {
      const Runs::Run& run = *mine[n];
      if (cells[n] == nullptr || cells[n]->period != run.period || cells[n]->group != run.group) {
        cells[n] = &find(shard, run.hash, run.group, run.period, grown);
      }
      cells[n]->sketch->prefetch();
    }
    for (std::size_t n = 0; n < mine.size(); ++n) {
      Accumulator& sketch = *cells[n]->sketch;
      grown -= sketch.memory_bytes();
      sketch.add(runs.records_of(*mine[n]));
      grown += sketch.memory_bytes();
    }
    budget_.charge(grown, kWhat);
  }
}

void Groups::finish() {
  for (Shard& shard : shards_) shard.index = decltype(shard.index)();
}

std::vector<const Cell*> Groups::sorted(
    const std::function<double(const Accumulator&)>& rank) const {
  struct Entry {
    double rank;
    std::uint64_t prefix;
    const Cell* cell;
  };
  std::size_t size = 0;
  for (const Shard& shard : shards_) size += shard.cells.size();
  std::vector<Entry> entries;
  entries.reserve(size);
  for (const Shard& shard : shards_) {
    for (const Cell& cell : shard.cells) {
      entries.push_back({rank ? rank(*cell.sketch) : 0, 0, &cell});
    }
  }
  // Groups such as URLs all start alike, so the bytes that sort them come later.
  std::string_view common = entries.empty() ? "" : entries[0].cell->group;
  for (const Entry& entry : entries) {
    common = {common.begin(), std::ranges::mismatch(common, entry.cell->group).in1};
  }
  for (Entry& entry : entries) entry.prefix = sort_prefix(entry.cell->group.substr(common.size()));
  std::ranges::sort(entries, [](const Entry& a, const Entry& b) {
    if (a.rank != b.rank) return a.rank > b.rank;
    if (a.prefix != b.prefix) return a.prefix < b.prefix;
    return std::tie(a.cell->group, a.cell->period) < std::tie(b.cell->group, b.cell->period);
  });
  std::vector<const Cell*> cells(size);
  std::ranges::transform(entries, cells.begin(), &Entry::cell);
  return cells;
}

}  // namespace weir::jobs
