// An open-addressing table keyed by 64-bit hashes: the exact form of a small sketch.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "kernels/count_min_rows.hpp"
#include "sketch/batch.hpp"

namespace weir::sketch {

/// Maps a hash to [0, slots). The multiplier differs by process and by table size, so that neither
/// a crafted file nor copying one table into another piles keys up. No result depends on it.
inline kernels::RowHash slot_hash(std::uint32_t slots) {
  static constexpr char kAnchor = 0;
  const std::uint64_t salt = reinterpret_cast<std::uintptr_t>(&kAnchor) + slots;
  return {salt * kernels::kGolden | 1, slots};
}
inline std::uint32_t home_slot(std::uint64_t hash, std::uint32_t slots) {
  return slot_hash(slots)(hash);
}

/// Slot has a member `hash`. Sixteen bytes and one allocation, as a run may hold millions.
template <class Slot>
class HashTable {
 public:
  HashTable() = default;
  HashTable(const HashTable& other)
      : slots_(other.slots_ ? std::make_unique<Slot[]>(other.capacity_ + 1) : nullptr),
        capacity_(other.capacity_),
        size_(other.size_),
        has_zero_(other.has_zero_) {
    if (slots_) std::copy_n(other.slots_.get(), capacity_ + 1, slots_.get());
  }
  HashTable(HashTable&&) noexcept = default;
  HashTable& operator=(const HashTable& other) { return *this = HashTable(other); }
  HashTable& operator=(HashTable&&) noexcept = default;
  ~HashTable() = default;

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t memory_bytes() const {
    return slots_ ? (capacity_ + 1) * sizeof(Slot) : 0;
  }

  void reserve(std::uint32_t size) {
    if (capacity_ < 2 * size) resize(2 * size);
  }
  /// Grows at most once for a batch that may have `more` new hashes, of `most` in all.
  void expect(std::size_t more, std::size_t most) {
    const std::size_t all = std::min(size() + more, most);
    if (8 * all > std::size_t{5} * capacity_) resize(std::min(3 * all, 2 * most));
  }
  void prefetch(std::uint64_t hash) const {
    __builtin_prefetch(slots_.get() + home_slot(hash, capacity_));
  }

  /// The slot of this hash, made if it is new.
  Slot& insert(std::uint64_t hash) {
    if (slots_) {
      Slot& slot = probe(hash);
      if (slot.hash != 0) [[likely]]
        return slot;
    }
    return insert_rare(hash);
  }

  [[nodiscard]] const Slot* find(std::uint64_t hash) const {
    if (!slots_) return nullptr;
    if (hash == 0) return has_zero_ ? &slots_[capacity_] : nullptr;
    const Slot& slot = probe(hash);
    return slot.hash == 0 ? nullptr : &slot;
  }

  /// Calls found(slot, i) for nearly every hashes[i] that is in the table, without the mispredicted
  /// branches of a full search, and lists the other i in `rest`. At most kBlock hashes.
  template <class Found>
  std::size_t find_most(Hashes hashes, std::uint32_t* rest, Found found) {
    if (!slots_) {
      std::iota(rest, rest + hashes.size(), 0);
      return hashes.size();
    }
    kernels::find_columns(hashes, slot_hash(capacity_), rest);
    Slot* const slots = slots_.get();
    for (std::size_t i = 0; memory_bytes() > kernels::kCacheBytes && i < hashes.size(); ++i) {
      __builtin_prefetch(slots + rest[i]);
    }
    std::size_t left = 0;
    for (std::size_t i = 0; i < hashes.size(); ++i) {
      Slot* slot = slots + rest[i];
      slot += slot->hash != hashes[i];
      if (slot->hash == hashes[i] && hashes[i] != 0) [[likely]] {
        found(*slot, i);
      } else {
        rest[left++] = i;
      }
    }
    return left;
  }

  /// Spends memory on short probes, up to `max_slots`: for a table that takes long batches.
  void spread_out(std::size_t max_slots) {
    // Outside the cache, a sparser table costs more than its shorter probes save.
    max_slots = std::min(max_slots, kernels::kCacheBytes / sizeof(Slot));
    if (capacity_ < 4 * size() && capacity_ < max_slots) resize(std::min(8 * size(), max_slots));
  }

  /// `use` may change all of a slot but its hash.
  template <class Use>
  void for_each(Use use) const {
    for (std::uint32_t i = 0; i < capacity_; ++i) {
      if (slots_[i].hash != 0) use(slots_[i]);
    }
    if (has_zero_) use(slots_[capacity_]);
  }

  /// Keeps the slots whose hash is at most `last`, in one pass through the table.
  void keep_up_to(std::uint64_t last) {
    if (!slots_) return;
    // From a free slot on, each run of used ones is met from its start, and closes up.
    const auto free = static_cast<std::uint32_t>(
        std::ranges::find(slots_.get(), slots_.get() + capacity_, 0, &Slot::hash) - slots_.get());
    for (std::uint32_t step = 0, i = free; step < capacity_;
         ++step, i = i + 1 == capacity_ ? 0 : i + 1) {
      const Slot slot = std::exchange(slots_[i], {});
      if (slot.hash > last) --size_;
      if (slot.hash - 1 < last) probe(slot.hash) = slot;
    }
  }

  /// In no order.
  [[nodiscard]] std::vector<Slot> slots() const {
    std::vector<Slot> used(size() + 1);
    std::size_t next = 0;
    // Whether a slot is free is a coin toss, so each is written and no branch is taken.
    for (const Slot& slot : std::span(slots_.get(), capacity_)) {
      used[next] = slot;
      next += slot.hash != 0;
    }
    if (has_zero_) used[next] = slots_[capacity_];
    used.pop_back();
    return used;
  }

  /// For slots that have a `count`.
  void scale_counts(std::int64_t factor) {
    for (std::uint32_t i = 0; slots_ && i <= capacity_; ++i) slots_[i].count *= factor;
  }

  [[nodiscard]] std::vector<Slot> sorted() const {
    std::vector<Slot> all = slots();
    std::ranges::sort(all, {}, &Slot::hash);
    return all;
  }

 private:
  /// The slot that holds the hash, or the free one where it belongs.
  [[nodiscard]] Slot& probe(std::uint64_t hash) const {
    std::uint32_t i = home_slot(hash, capacity_);
    while (slots_[i].hash != hash && slots_[i].hash != 0) i = i + 1 == capacity_ ? 0 : i + 1;
    return slots_[i];
  }

  /// A hash of zero marks a free slot, so a key with that hash lives past the last one.
  Slot& insert_rare(std::uint64_t hash) {
    if (hash == 0 && has_zero_) return slots_[capacity_];
    // A table of a few cache lines is quick to search even when nearly full.
    const std::size_t limit = capacity_ < 64 ? capacity_ * 7 / 8 : capacity_ * std::size_t{5} / 8;
    if (size_ >= limit) resize(capacity_ < 16 ? capacity_ + 4 : (capacity_ + capacity_ / 2) & ~1U);
    ++size_;
    has_zero_ = has_zero_ || hash == 0;
    Slot& slot = hash == 0 ? slots_[capacity_] : probe(hash);
    slot.hash = hash;
    return slot;
  }

  void resize(std::uint32_t capacity) {
    const auto old = std::exchange(slots_, std::make_unique<Slot[]>(capacity + 1));
    const std::uint32_t old_capacity = std::exchange(capacity_, capacity);
    for (std::uint32_t i = 0; i < old_capacity; ++i) {
      if (old[i].hash != 0) probe(old[i].hash) = old[i];
    }
    if (has_zero_) slots_[capacity_] = old[old_capacity];
  }

  std::unique_ptr<Slot[]> slots_;
  std::uint32_t capacity_ = 0;
  std::uint32_t size_ : 31 = 0;
  bool has_zero_ : 1 = false;
};

}  // namespace weir::sketch
