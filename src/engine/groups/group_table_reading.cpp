// Reading the table in order, and spilling it.
#include <fmt/format.h>

#include "base/parallel_for.hpp"
#include "engine/groups/group_table.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace weir::engine {
namespace {

template <class... Lists>
std::vector<Cursor> cursors_of(const RowChoice& choice, const Lists&... lists) {
  std::vector<Cursor> cursors;
  cursors.reserve((lists.size() + ...));
  const auto add = [&](const auto& list) {
    for (const auto& each : list) cursors.emplace_back(each, choice);
  };
  (add(lists), ...);
  return cursors;
}

}  // namespace

void GroupTable::choose(RowChoice groups) {
  groups.every = choice_.every;
  choice_ = std::move(groups);
}

GroupTable::Shares GroupTable::sort() const {
  constexpr std::size_t kWorthAThread = 1 << 14;
  std::size_t size = 0;
  for (const Partition& partition : partitions_) size += partition.size();
  Shares shares(std::min({threads(), size / kWorthAThread + 1, std::size_t{8}}));
  base::parallel_for(
      shares.size(), 1, shares.size(), [&](unsigned, std::size_t share, std::size_t) {
        shares[share].reserve(size / shares.size() + size / 32);
        for (std::size_t n = share; n < kPartitions; n += shares.size())
          layout_.for_each_row(partitions_[n].held.rows,
                               [&](const Row* row) { shares[share].push_back({0, row}); });
        sort_rows(shares[share]);
      });
  return shares;
}

void GroupTable::write(const Row& row, codec::Writer& state, codec::RunWriter& run) const {
  state.clear();
  for (std::size_t n = 0; n < layout_.size(); ++n) layout_[n].write(row, state);
  run.add({row.group(), row.period, state.view()});
}

void GroupTable::read(const Cursor& cursor, Row& row, Store& store) const {
  with_file_name(cursor.run->name, [&] {
    if (cursor.run->has_sketches)
      return SketchMeasure::from(layout_[0]).read_sketch(cursor.state, row, store);
    codec::Reader in(cursor.state);
    for (std::size_t n = 0; n < layout_.size(); ++n) layout_[n].read(in, row, store);
    in.finish();
  });
}

void GroupTable::spill() {
  base::parallel_for(kPartitions, 1, threads(), [this](unsigned, std::size_t n, std::size_t) {
    partitions_[n].drop_index();
    partitions_[n].held.store.flush();
  });
  Shares shares = sort();
  const std::size_t first = spilled_.size();
  spilled_.resize(first + shares.size(), {.group_by = group_by_});
  base::parallel_for(shares.size(), 1, shares.size(),
                     [&](unsigned, std::size_t share, std::size_t) {
                       codec::RunWriter run(0);
                       codec::Writer state;
                       for (Cursor cursor(shares[share], {}); cursor.next();)
                         write(*cursor.row, state, run);
                       spilled_[first + share].groups = run.finish();
                     });
  shares.clear();
  for (Partition& partition : partitions_) {
    partition.clear();
    measure(partition);
  }
  pages_.release();
#ifdef __GLIBC__
  // What is freed in one thread's heap would not serve another.
  malloc_trim(0);
#endif

  keep_runs_few(spilled_, budget_.limit() / 8 / threads(), [this](std::span<const Run> runs) {
    codec::RunWriter run(0);
    codec::Writer state;
    std::vector<Cursor> cursors =
        cursors_of({.every = choice_.every, .oldest = choice_.oldest}, runs);
    merge(cursors, false, false, [&](GroupRows rows) { write(*rows[0], state, run); });
    return run.finish();
  });
}

void GroupTable::merge(std::span<Cursor> cursors, bool whole_groups, bool joins_periods,
                       const std::function<void(GroupRows)>& use) const {
  // A row in memory that has no twin is shown as it is; all others are made here.
  RowSet made;
  std::vector<const Row*> rows;
  Row* own = nullptr;
  const auto add = [&](const Row* row) {
    Row* const from = const_cast<Row*>(row);
    layout_.combine({&own, 1}, {&from, 1}, made.store, false);
  };
  const auto show = [&] {
    if (rows.empty()) return;
    made.store.flush();
    use(rows);
    rows.clear();
    made.clear();
  };
  merge_cursors(cursors, [&](const Cursor& next) {
    const bool is_same_group = !rows.empty() && rows[0]->group() == next.group;
    const std::int64_t period = joins_periods ? 0 : next.period;
    if (!is_same_group || rows.back()->period != period) {
      if (!is_same_group || !whole_groups) show();
      own = next.row != nullptr && !joins_periods ? nullptr
                                                  : layout_.make_row(next.group, period, made.rows);
      rows.push_back(own != nullptr ? own : next.row);
      if (own == nullptr) return;
    } else if (own == nullptr) {
      own = layout_.make_row(next.group, next.period, made.rows);
      add(std::exchange(rows.back(), own));
    }
    next.row != nullptr ? add(next.row) : read(next, *own, made.store);
    if (made.memory_bytes() > budget_.limit()) budget_.refuse("the sketches of one group");
  });
  show();
}

std::vector<std::string> GroupTable::splitters(const Shares& shares) const {
  constexpr std::size_t kRowsInABlock = 1024;
  std::vector<std::string_view> names;
  for (const std::vector<SortedRow>& share : shares) {
    for (std::size_t n = 0; n < share.size(); n += kRowsInABlock)
      names.push_back(share[n].row->group());
  }
  for (const std::vector<Run>* runs : {&saved_, &spilled_}) {
    for (const Run& run : *runs) {
      for (const codec::GroupRun::Block& block : run.groups.blocks)
        names.push_back(block.first_group);
    }
  }
  std::erase_if(names, [this](std::string_view name) {
    return name <= choice_.from || (choice_.to && name >= *choice_.to);
  });
  std::ranges::sort(names);
  std::vector<std::string> chosen;
  const std::size_t step = std::max<std::size_t>(names.size() / (4 * threads()),
                                                 2 * (saved_.size() + spilled_.size()) + 1);
  for (std::size_t n = step; n < names.size(); n += step) chosen.emplace_back(names[n]);
  return chosen;
}

void GroupTable::for_each(bool whole_groups, bool in_order, const Visit& visit) {
  std::uint64_t shown = 0;
  const auto show = [&](std::size_t worker, GroupRows rows) {
    visit(worker, rows);
    if (worker == 0 && ++shown % 4096 == 0 && on_progress)
      on_progress(shown * (in_order ? 1 : threads()));
  };
  const bool is_all_in_memory = saved_.empty() && spilled_.empty();
  if (is_all_in_memory && !in_order && !whole_groups && !choice_.test && view == View()) {
    return base::parallel_for(kPartitions, 1, group_by_.any() ? threads() : 1,
                              [&](unsigned worker, std::size_t n, std::size_t) {
                                layout_.for_each_row(partitions_[n].held.rows, [&](const Row* row) {
                                  show(worker, {&row, 1});
                                });
                              });
  }
  Shares shares = sort();
  RowSet blank;
  if (view.certain) shares.push_back({{0, layout_.make_row("", *view.certain, blank.rows)}});
  const std::vector<std::string> names =
      in_order || threads() == 1 ? std::vector<std::string>() : splitters(shares);
  base::parallel_for(names.size() + 1, 1, threads(),
                     [&](unsigned worker, std::size_t n, std::size_t) {
                       RowChoice stretch = choice_;
                       stretch.oldest = std::max(stretch.oldest, view.oldest);
                       stretch.newest = view.newest;
                       if (n != 0) stretch.from = names[n - 1];
                       if (n != names.size()) stretch.to = names[n];
                       std::vector<Cursor> cursors = cursors_of(stretch, saved_, spilled_, shares);
                       merge(cursors, whole_groups, view.joins_periods,
                             [&](GroupRows rows) { show(worker, rows); });
                     });
}

void GroupTable::for_each_period(const std::function<void(std::int64_t)>& use) const {
  const auto test = choice_.test;
  for (const Partition& partition : partitions_) {
    layout_.for_each_row(partition.held.rows, [&](const Row* row) {
      if (!test || test(row->group())) use(row->period);
    });
  }
  for (const std::vector<Run>* runs : {&saved_, &spilled_}) {
    for (const Run& run : *runs) {
      for (Cursor cursor(run, choice_); cursor.next();) use(cursor.period);
    }
  }
}

codec::GroupRun GroupTable::to_run(bool as_sketches,
                                   const std::function<void(std::string_view)>& look) {
  view = {};
  codec::RunWriter run(budget_.limit() / 32);
  codec::Writer state;
  for_each(false, true, [&](std::size_t /*worker*/, GroupRows rows) {
    const Row& row = *rows[0];
    look(row.group());
    if (!as_sketches) return write(row, state, run);
    SketchMeasure::from(layout_[0]).with_sketch(row, [&](const Accumulator& sketch) {
      run.add({row.group(), row.period, sketch.to_bytes()});
    });
  });
  return run.finish();
}

}  // namespace weir::engine
