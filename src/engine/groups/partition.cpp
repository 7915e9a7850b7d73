#include "engine/groups/partition.hpp"

#include "kernels/bits.hpp"
#include "kernels/hash.hpp"

namespace weir::engine {
namespace {

std::uint64_t group_seed() {
  static constexpr char kAnchor = 0;
  return reinterpret_cast<std::uintptr_t>(&kAnchor);
}

std::uint64_t with_period(std::uint64_t hash, std::int64_t period) {
  return hash ^ kernels::mix(period);
}

// A slot is the address of a row, which has 48 bits, and 16 bits of its hash. 0 is a free one.
std::uint64_t slot_for(const Row* row, std::uint16_t tag) {
  return reinterpret_cast<std::uintptr_t>(row) << 16 | tag;
}
Row* row_in(std::uint64_t slot) { return std::bit_cast<Row*>(slot >> 16); }
bool has_tag(std::uint64_t slot, std::uint16_t tag) {
  return static_cast<std::uint16_t>(slot) == tag;
}
std::uint16_t tag_of(std::uint64_t hash) { return hash >> 10 | 1; }
std::uint16_t cache_tag_of(std::uint64_t hash) { return tag_of(hash >> 32); }

/// Four overlapping words cover a text of one to nearly four of them, with no branch on its size.
template <class Word>
[[gnu::always_inline]] inline bool has_same_words(const char* a, const char* b, std::size_t size) {
  const std::size_t last = size - sizeof(Word);
  const auto differ = [=](std::size_t at) {
    return kernels::load<Word>(a + at) ^ kernels::load<Word>(b + at);
  };
  return (differ(0) | differ(last / 3) | differ(last - last / 3) | differ(last)) == 0;
}

[[gnu::always_inline]] inline bool is_row_of(const Row& row, std::string_view group,
                                             std::int64_t period) {
  const std::size_t size = group.size();
  if (row.period != period || row.group_size != size) return false;
  if (size - 8 <= 22) return has_same_words<std::uint64_t>(row.group().data(), group.data(), size);
  if (size - 2 <= 4) return has_same_words<std::uint16_t>(row.group().data(), group.data(), size);
  return row.group() == group;
}

}  // namespace

std::uint32_t hash_of_row(std::string_view group, std::int64_t period) {
  return with_period(kernels::hash_text(group, group_seed()), period);
}

void Partition::make_room(std::size_t more) {
  if (8 * (size_ + more) <= 5 * slots_.size()) return;
  drop_index();
  slots_.resize(std::bit_ceil(8 * (size_ + more) / 5 + 1));
  const std::size_t mask = slots_.size() - 1;
  layout_.for_each_row(held.rows, [&](const Row* row) {
    std::size_t at = row->hash & mask;
    while (slots_[at] != 0) at = (at + 1) & mask;
    slots_[at] = slot_for(row, tag_of(row->hash));
  });
}

inline Row* Partition::find_or_make(std::string_view group, std::int64_t period,
                                    std::uint32_t hash) {
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = hash & mask;
  for (; slots_[at] != 0; at = (at + 1) & mask) {
    if (has_tag(slots_[at], tag_of(hash)) && is_row_of(*row_in(slots_[at]), group, period))
      return row_in(slots_[at]);
  }
  Row* const row = layout_.make_row(group, period, held.rows);
  row->hash = hash;
  slots_[at] = slot_for(row, tag_of(hash));
  ++size_;
  return row;
}

Row* Partition::row_of(std::string_view group, std::int64_t period, std::uint32_t hash) {
  make_room(1);
  return find_or_make(group, period, hash);
}

void Partition::absorb(Rows rows) {
  make_room(rows.size());
  // Asking for all slots, and then for all rows, lets the cache misses overlap.
  const std::size_t mask = slots_.size() - 1;
  for (const Row* row : rows) __builtin_prefetch(&slots_[row->hash & mask]);
  for (const Row* row : rows) {
    const std::uint64_t first = slots_[row->hash & mask];
    const std::uint64_t slot =
        has_tag(first, tag_of(row->hash)) ? first : slots_[(row->hash + 1) & mask];
    layout_.prefetch(has_tag(slot, tag_of(row->hash)) ? row_in(slot) : row);
  }
  std::array<Row*, kChunk> into;
  for (std::size_t n = 0; n < rows.size(); ++n)
    into[n] = find_or_make(rows[n]->group(), rows[n]->period, rows[n]->hash);
  layout_.combine({into.data(), rows.size()}, rows, held.store, true);
}

void Partition::clear() {
  held.clear();
  held.store.lists.release();
  held.rows.release();
  drop_index();
  size_ = 0;
}

RowBuffer::RowBuffer(const Layout& layout, base::PageSource& pages, std::size_t most_bytes)
    : store(&pages), layout_(layout), most_bytes_(most_bytes), cache_(256) {
  for (auto& pool : pools_) pool = std::make_unique<base::Pool>(&pages);
}

[[gnu::noinline]] Row* RowBuffer::make(std::string_view group, std::int64_t period,
                                       std::uint64_t hash) {
  Row* const row = layout_.make_row(group, period, *pools_[partition_of(hash)]);
  row->hash = hash;
  ++size_;
  row_bytes_ += layout_.row_size(group.size());
  std::uint64_t* const slots = &cache_[hash & (cache_.size() - 2)];
  slots[1] = std::exchange(slots[0], slot_for(row, cache_tag_of(hash)));
  return row;
}

[[gnu::always_inline]] inline Row* RowBuffer::find(std::string_view group, std::int64_t period,
                                                   std::uint64_t hash) {
  const std::uint64_t* const slots = &cache_[hash & (cache_.size() - 2)];
  const std::uint64_t slot = slots[has_tag(slots[0], cache_tag_of(hash)) ? 0 : 1];
  if (has_tag(slot, cache_tag_of(hash)) && is_row_of(*row_in(slot), group, period))
    return row_in(slot);
  return make(group, period, hash);
}

void RowBuffer::locate_entries(const input::Column& column, std::int64_t period) {
  if (dictionary_ != column.dictionary() || entry_period_ != period) {
    dictionary_ = column.dictionary();
    entry_period_ = period;
    entry_rows_.assign(dictionary_->size(), nullptr);
  }
  Row** out = located_.data();
  for (Row** const rows = entry_rows_.data(); const std::uint32_t entry : column.indices()) {
    if (rows[entry] == nullptr) [[unlikely]] {
      const std::string_view group = dictionary_->texts()[entry];
      rows[entry] =
          find(group, period, with_period(kernels::hash_text(group, group_seed()), period));
    }
    *out++ = rows[entry];
  }
}

Rows RowBuffer::locate(const GroupKeys& keys, std::size_t size, input::Selection listed) {
  // Beyond this the cache would itself leave the processor's.
  constexpr std::size_t kMostSlots = 16 << 10;
  if (8 * size_ > cache_.size() && cache_.size() < kMostSlots) cache_.assign(4 * cache_.size(), 0);

  const std::span<const std::int64_t> periods = keys.periods;
  const bool has_one_period =
      periods.empty() || std::equal(periods.begin() + 1, periods.end(), periods.begin());
  const std::int64_t period = periods.empty() ? 0 : periods[0];
  const bool is_plain = has_one_period && listed.empty();
  if (keys.looked_up != nullptr && is_plain && keys.looked_up->dictionary()->size() <= kMostSlots &&
      keys.looked_up->dictionary()->get<std::string_view>() != nullptr) {
    locate_entries(*keys.looked_up, period);
    return {located_.data(), size};
  }

  const auto groups = keys.looked_up != nullptr ? keys.looked_up->texts() : keys.groups;
  std::array<std::uint64_t, input::Batch::kMaxSize> hashes;
  const std::uint64_t of_no_group = kernels::hash_text("", group_seed());
  if (!groups.empty()) kernels::hash_texts(groups, group_seed(), hashes.data());
  if (is_plain && groups.empty()) {
    located_.fill(find("", period, with_period(of_no_group, period)));
  } else if (is_plain) {
    const std::uint64_t of_period = with_period(0, period);
    for (std::size_t n = 0; n < size; ++n)
      located_[n] = find(groups[n], period, hashes[n] ^ of_period);
  } else {
    for (std::size_t n = 0; n < (listed.empty() ? size : listed.size()); ++n) {
      const std::size_t row = listed.empty() ? n : listed[n];
      const std::int64_t own = periods.empty() ? 0 : periods[row];
      located_[row] = groups.empty() ? find("", own, with_period(of_no_group, own))
                                     : find(groups[row], own, with_period(hashes[row], own));
    }
  }
  return {located_.data(), size};
}

std::size_t RowBuffer::memory_bytes() const { return row_bytes_ + store.memory_bytes(); }

bool RowBuffer::is_full() const {
  // Few groups get long lists from a short buffer, which stays in the processor's cache.
  return memory_bytes() > std::min(most_bytes_, (256 + 4 * size_) << 10);
}

void RowBuffer::clear() {
  if (size_ == 0) return;
  store.clear();
  for (const auto& pool : pools_) pool->clear();
  std::ranges::fill(cache_, 0);
  dictionary_.reset();
  size_ = row_bytes_ = 0;
}

}  // namespace weir::engine
