#include "jobs/groups.hpp"

#include <algorithm>
#include <array>
#include <deque>
#include <mutex>
#include <tuple>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "graph/parallel.hpp"
#include "jobs/packed_hashes.hpp"
#include "jobs/runs.hpp"
#include "kernels/bits.hpp"
#include "sketch/hash_table.hpp"

namespace weir::jobs {
namespace {

constexpr std::string_view kGroupsMemory = "the sketches of the groups";

/// What is freed in another thread's heap would not serve for the report.
void release_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

/// The first eight bytes of a text as a number that sorts as they do.
std::uint64_t sort_prefix(std::string_view text) {
  std::array<char, 8> bytes{};
  text.copy(bytes.data(), bytes.size());
  return __builtin_bswap64(kernels::load<std::uint64_t>(bytes.data()));
}

}  // namespace

/// Each call that changes it returns the bytes by which it grew.
class alignas(64) Groups::Shard {
 public:
  explicit Shard(const Accumulator& blank)
      : blank_(blank), takes_hashes_(blank.hash_seed().has_value()) {}

  std::int64_t merge_saved(const CellName& name, codec::ByteView saved) {
    change(cells_[number_of(name)], [saved](Accumulator& sketch) { sketch.merge_saved(saved); });
    return std::exchange(grown_, 0);
  }

  std::int64_t add(const Runs& runs, std::span<const Runs::Run* const> mine) {
    const std::scoped_lock lock(mutex_);
    // Each step is taken for all cells before the next, so that their cache misses overlap.
    std::array<std::uint32_t, input::Rows::kMaxSize> numbers;
    for (const Runs::Run* run : mine) index_.prefetch(run->name.hash);
    for (std::size_t n = 0; n < mine.size(); ++n) numbers[n] = number_of(mine[n]->name);
    for (std::size_t n = 0; n < mine.size() && !takes_hashes_; ++n) {
      __builtin_prefetch(cells_[numbers[n]].sketch.get());
    }
    for (std::size_t n = 0; n < mine.size(); ++n) add_run(numbers[n], runs, *mine[n]);
    if (packed_.is_due(cells_.size())) grown_ += packed_.pack(cells_, blank_);
    return std::exchange(grown_, 0);
  }

  std::int64_t settle() { return packed_.pack(cells_, blank_); }
  void drop_index() { index_ = {}; }
  [[nodiscard]] const std::deque<Cell>& cells() const { return cells_; }

 private:
  struct Slot {
    std::uint64_t hash;
    std::uint32_t second_hash;
    /// From 1.
    std::uint32_t cell;
  };

  std::uint32_t number_of(const CellName& name) {
    // A cell, its slot, the log's share, and its row in the report.
    constexpr std::int64_t kBytesPerCell = 160;
    const std::uint32_t second_hash = name.second_hash();
    for (std::uint64_t hash = name.hash;; ++hash) {
      Slot& slot = index_.insert(hash);
      if (slot.cell == 0) {
        cells_.push_back({names_.copy(name.group), name.period});
        slot = {hash, second_hash, static_cast<std::uint32_t>(cells_.size())};
        grown_ += kBytesPerCell + std::ssize(name.group);
      }
      if (slot.second_hash == second_hash) return slot.cell - 1;
    }
  }

  template <class Change>
  void change(Cell& cell, Change apply) {
    if (cell.sketch) {
      grown_ -= cell.sketch->memory_bytes();
    } else {
      cell.sketch = blank_.clone();
      cell.sketch->add_hashes(std::exchange(cell.hashes, {}));
    }
    apply(*cell.sketch);
    grown_ += cell.sketch->memory_bytes();
  }

  void add_run(std::uint32_t cell, const Runs& runs, const Runs::Run& run) {
    constexpr std::size_t kLongRun = 48;
    if (takes_hashes_ && run.size < kLongRun) return packed_.log(cell, runs.hashes_of(run));
    change(cells_[cell], [&](Accumulator& sketch) {
      takes_hashes_ ? sketch.add_hashes(runs.hashes_of(run)) : sketch.add(runs.records_of(run));
    });
  }

  const Accumulator& blank_;
  bool takes_hashes_;
  std::mutex mutex_;
  sketch::HashTable<Slot> index_;
  std::deque<Cell> cells_;
  input::Arena names_;
  PackedHashes packed_;
  std::int64_t grown_ = 0;
};

Groups::Groups(Accumulator::Pointer blank, std::size_t threads, Budget& budget)
    : blank_(std::move(blank)), budget_(budget), shards_(CellName::kShards), runs_(threads) {
  for (auto& shard : shards_) shard = std::make_unique<Shard>(*blank_);
}

Groups::~Groups() = default;

void Groups::merge_saved(const SavedCell& cell) {
  const CellName name(cell.group, cell.period);
  budget_.charge(shards_[name.shard()]->merge_saved(name, cell.sketch), kGroupsMemory);
}

void Groups::add(std::size_t worker, const Records& records) {
  if (!runs_[worker]) runs_[worker] = std::make_unique<Runs>();
  Runs& runs = *runs_[worker];
  runs.arrange(records, blank_->hash_seed());
  // Threads start at different shards, so that they seldom meet.
  for (std::size_t step = 0; step < shards_.size(); ++step) {
    const std::size_t number = (step + worker * shards_.size() / runs_.size()) % shards_.size();
    const std::span<const Runs::Run* const> mine = runs.of_shard(number);
    if (!mine.empty()) budget_.charge(shards_[number]->add(runs, mine), kGroupsMemory);
  }
}

void Groups::for_each_shard(const std::function<void(std::size_t)>& work) const {
  graph::for_each_piece(shards_.size(), 1, runs_.size(),
                        [&](unsigned, std::size_t shard, std::size_t) { work(shard); });
}

void Groups::settle() {
  for_each_shard([this](std::size_t n) { budget_.charge(shards_[n]->settle(), kGroupsMemory); });
}

void Groups::finish() {
  for (const auto& shard : shards_) shard->drop_index();
  release_freed_memory();
  settle();
  release_freed_memory();
}

std::vector<const Cell*> Groups::sorted(const std::function<double(const Cell&)>& rank) const {
  struct Entry {
    double rank;
    std::uint64_t prefix;
    const Cell* cell;
  };
  std::vector<std::size_t> starts{0};
  // Groups such as URLs all start alike, so the bytes that sort them come later.
  std::optional<std::string_view> common;
  for (const auto& shard : shards_) {
    starts.push_back(starts.back() + shard->cells().size());
    for (const Cell& cell : shard->cells()) {
      const std::string_view shared = common.value_or(cell.group);
      common.emplace(shared.begin(), std::ranges::mismatch(shared, cell.group).in1);
    }
  }
  std::vector<Entry> entries(starts.back());
  for_each_shard([&](std::size_t shard) {
    std::size_t at = starts[shard];
    for (const Cell& cell : shards_[shard]->cells()) {
      entries[at++] = {rank ? rank(cell) : 0, sort_prefix(cell.group.substr(common->size())),
                       &cell};
    }
  });
  std::ranges::sort(entries, [](const Entry& a, const Entry& b) {
    if (a.rank != b.rank) return a.rank > b.rank;
    if (a.prefix != b.prefix) return a.prefix < b.prefix;
    return std::tie(a.cell->group, a.cell->period) < std::tie(b.cell->group, b.cell->period);
  });
  std::vector<const Cell*> cells(entries.size());
  std::ranges::transform(entries, cells.begin(), &Entry::cell);
  return cells;
}

}  // namespace weir::jobs
