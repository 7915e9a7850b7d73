// Adding to the table. group_table_reading.cpp has the rest.
#include "engine/groups/group_table.hpp"

#include "base/parallel_for.hpp"

namespace weir::engine {

GroupTable::GroupTable(const Layout& layout, GroupBy group_by, std::size_t threads,
                       MemoryBudget& budget)
    : layout_(layout), group_by_(std::move(group_by)), budget_(budget), workers_(threads) {
  while (partitions_.size() < kPartitions) partitions_.emplace_back(layout, &pages_);
  choice_.every = group_by_.every;
  if (group_by_.any()) ++budget.tables;
}

/// A table that can be spilled is never refused.
void GroupTable::measure(Partition& partition) {
  if (!group_by_.any())
    return partition.meter.set(budget_, partition.held.store.heap_bytes, "the sketches");
  bytes_ += partition.meter.note(budget_, partition.memory_bytes());
}

RowBuffer& GroupTable::buffer(std::size_t worker) {
  std::unique_ptr<RowBuffer>& buffer = workers_[worker].buffer;
  if (buffer) return *buffer;
  const std::size_t share = budget_.limit() / 16 / threads() / budget_.tables;
  buffer =
      std::make_unique<RowBuffer>(layout_, buffer_pages_, std::min<std::size_t>(share, 6 << 20));
  return *buffer;
}

void GroupTable::end_batch(std::size_t worker) {
  if (workers_[worker].buffer->is_full()) empty_buffer(workers_[worker]);
}

void GroupTable::empty_buffer(Worker& worker) {
  if (!worker.buffer) return;
  RowBuffer& buffer = *worker.buffer;
  buffer.meter.note(budget_, buffer.memory_bytes());
  // Threads start at different partitions, so that they seldom meet.
  const std::size_t first = (&worker - workers_.data()) * kPartitions / threads();
  for (std::size_t step = 0; step < kPartitions; ++step) {
    const std::size_t number = (first + step) % kPartitions;
    buffer.for_each_chunk(number, [&](Rows rows) {
      {
        const std::shared_lock unspilled(spilling_);
        const std::scoped_lock lock(partitions_[number].mutex);
        partitions_[number].absorb(rows);
        measure(partitions_[number]);
      }
      spill_if_due();
    });
  }
  buffer.clear();
}

void GroupTable::add(std::size_t worker, std::string_view group, const Measure& measure,
                     const Records& records) {
  const std::uint32_t hash = hash_of_row(group, 0);
  const auto add_to = [&](Partition& partition) {
    measure.update_one(*partition.row_of(group, 0, hash), records, partition.held.store);
  };
  std::unique_ptr<Partition>& own = workers_[worker].own;
  if (threads() > 1 && share_beyond != 0 && !is_shared_.load(std::memory_order_relaxed)) {
    if (!own) own = std::make_unique<Partition>(layout_, nullptr);
    add_to(*own);
    if (own->held.store.heap_bytes <= share_beyond) return this->measure(*own);
    is_shared_ = true;
    return absorb_own(workers_[worker]);
  }
  absorb_own(workers_[worker]);
  Partition& shared = partitions_[partition_of(hash)];
  const std::scoped_lock lock(shared.mutex);
  add_to(shared);
  this->measure(shared);
}

void GroupTable::absorb_own(Worker& worker) {
  if (!worker.own) return;
  const std::unique_ptr<Partition> own = std::move(worker.own);
  own->meter.note(budget_, 0);
  layout_.for_each_row(own->held.rows, [this](Row* row) {
    Partition& shared = partitions_[partition_of(row->hash)];
    const std::scoped_lock lock(shared.mutex);
    shared.absorb({&row, 1});
    measure(shared);
  });
}

Row& GroupTable::row_of(std::string_view group) {
  const std::uint32_t hash = hash_of_row(group, 0);
  return *partitions_[partition_of(hash)].row_of(group, 0, hash);
}

void GroupTable::load(const std::function<void(Row&, Store&)>& read) {
  Row& row = row_of("");
  Partition& partition = partitions_[partition_of(row.hash)];
  read(row, partition.held.store);
  measure(partition);
  if (partition.held.store.heap_bytes > share_beyond) is_shared_ = true;
}

void GroupTable::attach(Run saved) {
  if (group_by_.any()) return saved_.push_back(std::move(saved));
  for (Cursor cursor(saved, {}); cursor.next();)
    load([&](Row& row, Store& store) { read(cursor, row, store); });
}

void GroupTable::flush(bool is_final) {
  for (Worker& worker : workers_) absorb_own(worker);
  const unsigned helpers = group_by_.any() ? threads() : 1;
  base::parallel_for(threads(), 1, helpers, [&](unsigned, std::size_t n, std::size_t) {
    empty_buffer(workers_[n]);
    if (!is_final || !workers_[n].buffer) return;
    workers_[n].buffer->meter.note(budget_, 0);
    workers_[n].buffer.reset();
  });
  buffer_pages_.release();
  base::parallel_for(kPartitions, 1, helpers, [&](unsigned, std::size_t n, std::size_t) {
    if (is_final) partitions_[n].drop_index();
    partitions_[n].held.store.flush();
    measure(partitions_[n]);
  });
  // The answer needs room too.
  if (is_final && budget_.spare() < budget_.limit() / 8 &&
      static_cast<std::uint64_t>(bytes_) > budget_.limit() / 4)
    spill();
}

void GroupTable::regroup(const Period& every, std::int64_t oldest) {
  flush();
  const Period old = *std::exchange(group_by_.every, every);
  choice_.every = every;
  choice_.oldest = oldest;
  // Runs are not rewritten, and what they have forgotten must stay so once the periods are longer.
  for (std::vector<Run>* runs : {&saved_, &spilled_}) {
    for (Run& run : *runs) {
      if (oldest > every.index(input::kFirstSecond))
        run.limits.since =
            std::max(run.limits.since, every.start(oldest) * input::kMicrosPerSecond);
    }
  }
  std::deque<Partition> before;
  while (before.size() < kPartitions) before.emplace_back(layout_, &pages_);
  before.swap(partitions_);
  for (; !before.empty(); before.pop_front()) {
    bytes_ += before.front().meter.note(budget_, 0);
    layout_.for_each_row(before.front().held.rows, [&](Row* row) {
      if (every != old) row->period = every.index(old.start(row->period));
      row->hash = hash_of_row(row->group(), row->period);
      if (row->period >= oldest) partitions_[partition_of(row->hash)].absorb({&row, 1});
    });
  }
  flush();
}

void GroupTable::spill_if_due() {
  // Another table, or what cannot be spilled, may be the larger part.
  const auto is_due = [this] {
    return budget_.spare() == 0 &&
           static_cast<std::uint64_t>(bytes_) > budget_.limit() / 8 / budget_.tables;
  };
  if (!is_due()) return;
  const std::scoped_lock lock(spilling_);
  if (is_due()) spill();
}

}  // namespace weir::engine
