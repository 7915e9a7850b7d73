#include "engine/groups/merge.hpp"

#include <boost/sort/pdqsort/pdqsort.hpp>

#include "kernels/bits.hpp"

namespace weir::engine {
namespace {

/// Eight bytes of a row's group as a number that sorts as they do. Its room is whole words.
std::uint64_t prefix_at(const Row& row, std::size_t depth) {
  if (depth >= row.group_size) return 0;
  const std::uint64_t word =
      __builtin_bswap64(kernels::load<std::uint64_t>(row.group().data() + depth));
  const std::size_t beyond = 8 - std::min<std::size_t>(8, row.group_size - depth);
  return word >> 8 * beyond << 8 * beyond;
}

struct Head {
  explicit Head(Cursor& of) : cursor(&of) {
    std::array<char, 8> bytes{};
    of.group.copy(bytes.data(), bytes.size());
    prefix = __builtin_bswap64(kernels::load<std::uint64_t>(bytes.data()));
  }
  bool operator<(const Head& other) const {
    if (prefix != other.prefix) return prefix < other.prefix;
    if (const int order = cursor->group.compare(other.cursor->group)) return order < 0;
    return std::tie(cursor->period, cursor) < std::tie(other.cursor->period, other.cursor);
  }

  std::uint64_t prefix;
  Cursor* cursor;
};

}  // namespace

void sort_rows(std::span<SortedRow> rows, std::size_t depth) {
  constexpr std::size_t kDeepest = 256;
  constexpr std::size_t kAhead = 16;
  std::size_t longest = 0;
  for (std::size_t n = 0; n < rows.size(); ++n) {
    if (n + kAhead < rows.size()) __builtin_prefetch(rows[n + kAhead].row->group().data() + depth);
    rows[n].prefix = prefix_at(*rows[n].row, depth);
    longest = std::max<std::size_t>(longest, rows[n].row->group_size);
  }
  if (depth >= std::min(longest, kDeepest)) {
    std::ranges::sort(
        rows, {}, [](SortedRow each) { return std::pair(each.row->group(), each.row->period); });
    return;
  }
  boost::sort::pdqsort_branchless(rows.begin(), rows.end(),
                                  [](SortedRow a, SortedRow b) { return a.prefix < b.prefix; });
  for (std::size_t begin = 0, end = 1, fetched = 0; begin < rows.size(); begin = end++) {
    while (end < rows.size() && rows[end].prefix == rows[begin].prefix) ++end;
    if (end - begin == 1) continue;
    for (fetched = std::max(fetched, end); fetched < std::min(rows.size(), end + kAhead); ++fetched)
      __builtin_prefetch(rows[fetched].row->group().data() + depth);
    sort_rows(rows.subspan(begin, end - begin), depth + 8);
  }
}

Cursor::Cursor(std::span<const SortedRow> rows, RowChoice choice) : choice_(std::move(choice)) {
  rest_ = {std::ranges::partition_point(
               rows, [this](SortedRow each) { return each.row->group() < choice_.from; }),
           rows.end()};
}

Cursor::Cursor(const Run& of, RowChoice choice)
    : run(&of), choice_(std::move(choice)), reader_(std::in_place, of.groups, choice_.from) {
  if (!of.group_by.every) return;
  first_ = of.group_by.every->index(input::kFirstSecond);
  last_ = of.group_by.every->index(input::kLastSecond);
}

bool Cursor::next_saved() {
  while (const codec::SavedGroup* saved = reader_->next()) {
    group = saved->group;
    period = saved->period;
    state = saved->state;
    if (period < first_ || period > last_) codec::damaged("a period is out of range");
    if (run->group_by.parts == 0 && !group.empty()) codec::damaged("a group where none can be");
    const std::optional<Period>& theirs = run->group_by.every;
    if (!theirs) return true;
    if (run->limits != TimeLimits() &&
        (theirs->start(period + 1) * input::kMicrosPerSecond <= run->limits.since ||
         theirs->start(period) * input::kMicrosPerSecond >= run->limits.until))
      continue;
    if (choice_.every &&
        (theirs->seconds != choice_.every->seconds || theirs->months != choice_.every->months))
      period = choice_.every->index(theirs->start(period));
    return true;
  }
  return false;
}

bool Cursor::next() {
  do {
    if (run != nullptr) {
      if (!with_file_name(run->name, [this] { return next_saved(); })) return false;
    } else {
      constexpr std::size_t kAhead = 16;
      if (rest_.empty()) return false;
      for (int line = -1; line <= 1 && rest_.size() > kAhead; ++line)
        __builtin_prefetch(reinterpret_cast<const char*>(rest_[kAhead].row) + 56 * line);
      row = rest_[0].row;
      rest_ = rest_.subspan(1);
      group = row->group();
      period = row->period;
    }
    if (choice_.to && group >= *choice_.to) return false;
  } while (period < choice_.oldest || period > choice_.newest ||
           (choice_.test && !choice_.test(group)));
  return true;
}

void merge_cursors(std::span<Cursor> cursors, const std::function<void(const Cursor&)>& use) {
  std::vector<Head> heap;
  for (Cursor& cursor : cursors) {
    if (cursor.next()) heap.emplace_back(cursor);
  }
  std::sort(heap.begin(), heap.end());
  while (!heap.empty()) {
    Cursor& first = *heap[0].cursor;
    use(first);
    const bool has_more = first.next();
    const Head sinking = has_more ? Head(first) : heap.back();
    if (!has_more) heap.pop_back();
    std::size_t at = 0;
    for (std::size_t child = 1; child < heap.size(); at = child, child = 2 * at + 1) {
      child += child + 1 < heap.size() && heap[child + 1] < heap[child] ? 1 : 0;
      if (sinking < heap[child]) break;
      heap[at] = heap[child];
    }
    if (!heap.empty()) heap[at] = sinking;
  }
}

void keep_runs_few(std::vector<Run>& runs, std::size_t bytes,
                   const std::function<codec::GroupRun(std::span<const Run>)>& merge) {
  constexpr std::size_t kFewest = 8;
  constexpr std::size_t kMost = 100;
  std::size_t held = 0;
  for (const Run& run : runs) {
    if (!run.groups.blocks.empty())
      held += std::ranges::max(run.groups.blocks, {}, &codec::GroupRun::Block::size).size;
  }
  if (runs.size() < kFewest || (runs.size() < kMost && held <= bytes)) return;
  // Taking the smaller half rewrites each row only a few times.
  const GroupBy newest = runs.back().group_by;
  std::ranges::stable_sort(runs, std::greater(),
                           [](const Run& run) { return run.groups.bytes.size; });
  const std::size_t kept = runs.size() / 2;
  runs[kept] = {merge(std::span(runs).subspan(kept)), newest};
  runs.resize(kept + 1);
}

}  // namespace weir::engine
