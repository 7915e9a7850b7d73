#include "engine/groups/answer_sorter.hpp"

#include "base/parallel_for.hpp"
#include "kernels/bits.hpp"
#include "sketch/range/ordinals.hpp"

namespace weir::engine {
namespace {

using Place = AnswerSorter::Place;

constexpr std::size_t kPlaceBytes = 16;

Place place_of(std::string_view bytes) {
  const auto word = [&](std::size_t at) {
    return __builtin_bswap64(kernels::load<std::uint64_t>(bytes.data() + at));
  };
  return {static_cast<std::int64_t>(word(0) ^ sketch::kTopBit), word(8), bytes.substr(kPlaceBytes)};
}

codec::ByteView cells_of(const Row& row) {
  return codec::as_bytes({row.group().data() + row.group_size, row.hash});
}

}  // namespace

AnswerSorter::Place::Place(std::int64_t of_period, const Cell& cell, bool ascending,
                           std::string_view of_group)
    : Place(of_period,
            !cell.has_value() ? ~std::uint64_t{0}
                              : sketch::code_of_decimal(ascending ? cell.number : -cell.number),
            of_group) {}

AnswerSorter::AnswerSorter(std::size_t threads, std::optional<std::uint64_t> limit,
                           MemoryBudget& budget)
    : limit_(limit),
      budget_(budget),
      // The rest is for the blocks of runs, and for the rows on their way out.
      most_bytes_(std::max(budget.spare() / 2, budget.limit() / 16) / threads),
      shares_(threads) {
  for (Share& share : shares_) share.pool = std::make_unique<base::Pool>(&pages_);
}

AnswerSorter::~AnswerSorter() {
  for (Share& share : shares_) share.meter.note(budget_, 0);
}

bool AnswerSorter::wants(std::size_t worker, const Place& place) const {
  const auto last = shares_[worker].last.find(place.period);
  return last == shares_[worker].last.end() || place < last->second;
}

void AnswerSorter::append(Share& share, const Place& place, codec::ByteView cells) {
  const std::size_t size = kPlaceBytes + place.group.size();
  Row* const row = new (share.pool->allocate(sizeof(Row) + (size + cells.size() + 7) / 8 * 8))
      Row{static_cast<std::uint32_t>(cells.size()), static_cast<std::uint32_t>(size), 0};
  const std::array words{__builtin_bswap64(place.period ^ sketch::kTopBit),
                         __builtin_bswap64(place.rank)};
  char* const out = static_cast<char*>(std::memcpy(row + 1, words.data(), kPlaceBytes));
  std::memcpy(std::ranges::copy(place.group, out + kPlaceBytes).out, cells.data(), cells.size());
  share.rows.push_back({0, row});
  share.has_periods |= place.period != 0;
}

void AnswerSorter::add(std::size_t worker, const Place& place, std::span<const Cell> cells) {
  Share& share = shares_[worker];
  share.cells.clear();
  for (const Cell& cell : cells) cell.write(share.cells);
  append(share, place, share.cells.view());
  if (limit_ && share.rows.size() > 2 * std::max<std::size_t>(*limit_, share.trimmed_size) + 1024)
    trim(share);
  if (share.pool->memory_bytes() + 2 * sizeof(SortedRow) * share.rows.size() > most_bytes_)
    spill(share);
}

void AnswerSorter::trim(Share& share) {
  sort_rows(share.rows, share.has_periods ? 0 : 8);
  const auto old_pool = std::exchange(share.pool, std::make_unique<base::Pool>(&pages_));
  std::uint64_t count = 0;
  std::int64_t period = 0;
  share.last.clear();
  for (const SortedRow each : std::exchange(share.rows, {})) {
    const Place place = place_of(each.row->group());
    count = std::exchange(period, place.period) == place.period ? count + 1 : 1;
    if (count <= *limit_) append(share, place, cells_of(*each.row));
    if (count == *limit_) share.last.emplace(period, place_of(share.rows.back().row->group()));
  }
  share.trimmed_size = share.rows.size();
}

void AnswerSorter::spill(Share& share) {
  sort_rows(share.rows, share.has_periods ? 0 : 8);
  codec::RunWriter run(0);
  for (Cursor cursor(share.rows, {}); cursor.next();)
    run.add({cursor.group, 0, cells_of(*cursor.row)});
  share.rows.clear();
  share.last.clear();
  share.pool->release();

  const std::scoped_lock lock(spilling_);
  spilled_.push_back({run.finish(), {.parts = 1}});
  keep_runs_few(spilled_, budget_.limit() / 8, [](std::span<const Run> runs) {
    codec::RunWriter merged(0);
    std::vector<Cursor> cursors;
    for (const Run& each : runs) cursors.emplace_back(each, RowChoice());
    merge_cursors(cursors, [&](const Cursor& next) { merged.add({next.group, 0, next.state}); });
    return merged.finish();
  });
}

void AnswerSorter::for_each(const std::function<void(const Place&, std::span<const Cell>)>& use) {
  if (!std::exchange(is_sorted_, true)) {
    const bool is_long = shares_[0].rows.size() > 4096;
    base::parallel_for(shares_.size(), 1, is_long ? shares_.size() : 1,
                       [this](unsigned, std::size_t n, std::size_t) {
                         Share& share = shares_[n];
                         sort_rows(share.rows, share.has_periods ? 0 : 8);
                         share.meter.note(budget_, share.pool->memory_bytes() +
                                                       sizeof(SortedRow) * share.rows.size());
                       });
  }
  std::vector<Cursor> cursors;
  cursors.reserve(spilled_.size() + shares_.size());
  for (const Run& run : spilled_) cursors.emplace_back(run, RowChoice());
  for (const Share& share : shares_) cursors.emplace_back(share.rows, RowChoice());
  std::vector<Cell> cells;
  std::uint64_t count = 0;
  std::int64_t period = 0;
  merge_cursors(cursors, [&](const Cursor& next) {
    const Place place = place_of(next.group);
    count = std::exchange(period, place.period) == place.period ? count + 1 : 1;
    if (limit_ && count > *limit_) return;
    cells.clear();
    for (codec::Reader in(next.row != nullptr ? cells_of(*next.row) : next.state);
         in.remaining() != 0;)
      cells.push_back(Cell::read(in));
    use(place, cells);
  });
}

}  // namespace weir::engine
