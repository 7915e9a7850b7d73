// A hash table of rows, and the buffer in which a thread collects rows for many such tables.
#pragma once

#include <mutex>

#include "engine/measures/measure.hpp"

namespace weir::engine {

/// Few enough that a buffer writes to all at once, and so many that threads seldom meet.
inline constexpr int kPartitionBits = 6;
inline constexpr std::size_t kPartitions = std::size_t{1} << kPartitionBits;

/// For Row::hash. It differs from run to run, so that no one can write names that collide. No
/// result depends on it.
std::uint32_t hash_of_row(std::string_view group, std::int64_t period);
inline std::size_t partition_of(std::uint32_t hash) { return hash >> (32 - kPartitionBits); }

class alignas(64) Partition {
 public:
  Partition(const Layout& layout, base::PageSource* pages) : held(pages), layout_(layout) {}

  /// Made if it is new.
  Row* row_of(std::string_view group, std::int64_t period, std::uint32_t hash);
  /// Adds the states of rows that will not be read again. At most kChunk of them.
  void absorb(Rows rows);
  static constexpr std::size_t kChunk = 256;

  [[nodiscard]] std::size_t size() const { return size_; }
  /// With the room that sorting the rows will take, and the holes that growing sketches leave in
  /// the heap.
  [[nodiscard]] std::size_t memory_bytes() const {
    return held.memory_bytes() + slots_.size() * sizeof(std::uint64_t) + 16 * size_ +
           held.store.heap_bytes * 2 / 3;
  }
  /// It is made again if it is needed.
  void drop_index() { slots_ = std::vector<std::uint64_t>(); }
  void clear();

  RowSet held;
  std::mutex mutex;
  Meter meter;

 private:
  void make_room(std::size_t more);
  Row* find_or_make(std::string_view group, std::int64_t period, std::uint32_t hash);

  const Layout& layout_;
  std::vector<std::uint64_t> slots_;
  std::size_t size_ = 0;
};

/// One thread's latest records, as rows that are already divided among the partitions.
///
/// A small cache finds the row of a group that was met lately, so frequent groups are summed up, or
/// listed for their sketches, without a lock. A group that it lacks simply gets another row.
class alignas(64) RowBuffer {
 public:
  RowBuffer(const Layout& layout, base::PageSource& pages, std::size_t most_bytes);

  /// A row for each of the first `size` of a batch, or for those that are `listed` if any are.
  Rows locate(const GroupKeys& keys, std::size_t size, input::Selection listed);
  [[nodiscard]] bool is_full() const;
  [[nodiscard]] std::size_t memory_bytes() const;

  /// Calls use(rows) for chunks of a partition's, in the order in which they were made.
  template <class Use>
  void for_each_chunk(std::size_t partition, const Use& use) const {
    std::array<Row*, Partition::kChunk> chunk;
    std::size_t size = 0;
    layout_.for_each_row(*pools_[partition], [&](Row* row) {
      chunk[size++] = row;
      if (size == chunk.size()) use(Rows(chunk.data(), std::exchange(size, 0)));
    });
    if (size != 0) use(Rows(chunk.data(), size));
  }
  void clear();

  Store store;
  Meter meter;

 private:
  Row* find(std::string_view group, std::int64_t period, std::uint64_t hash);
  Row* make(std::string_view group, std::int64_t period, std::uint64_t hash);
  void locate_entries(const input::Column& column, std::int64_t period);

  const Layout& layout_;
  std::size_t most_bytes_;
  std::array<std::unique_ptr<base::Pool>, kPartitions> pools_;
  std::size_t size_ = 0;
  std::size_t row_bytes_ = 0;
  /// Two slots for each hash, the newer first.
  std::vector<std::uint64_t> cache_;

  /// The rows of a dictionary's entries in one period, as far as they have been met.
  std::shared_ptr<const input::Column> dictionary_;
  std::int64_t entry_period_ = 0;
  std::vector<Row*> entry_rows_;

  std::array<Row*, input::Batch::kMaxSize> located_{};
};

}  // namespace weir::engine
