// An open-addressing table from names to values, in which finding a short name costs one cache
// miss.
#pragma once

#include <cstring>
#include <string_view>
#include <vector>

#include "kernels/bits.hpp"
#include "sketch/hash_table.hpp"

namespace weir::live {

/// A name as a table holds it: up to 15 bytes in place, and then its size plus 1. A longer one is
/// an address and most of a hash, under the byte kLong.
struct PackedName {
  static constexpr std::size_t kMostInPlace = 15;
  static constexpr std::uint64_t kLong = std::uint64_t{0xFF} << 56;

  /// It differs by process, so that names cannot be chosen to pile up.
  static std::uint64_t secret() { return sketch::slot_hash(0).multiplier; }

  /// Without the address of a long one.
  static PackedName of(std::string_view name) {
    using kernels::load;
    const char* const text = name.data();
    const std::size_t size = name.size();
    if (size > kMostInPlace) return {0, kLong | kernels::hash_bytes(name, secret())};
    const std::uint64_t high = (size + 1) << 56;
    if (size >= 8)
      return {load<std::uint64_t>(text),
              high | load<std::uint64_t>(text + size - 8) >> 8 >> 8 * (15 - size)};
    std::uint64_t low = 0;
    if (size >= 4) {
      low = load<std::uint32_t>(text) | std::uint64_t{load<std::uint32_t>(text + size - 4)}
                                            << 8 * (size - 4);
    } else if (size != 0) {
      std::memcpy(&low, text, size);
    }
    return {low, high};
  }

  [[nodiscard]] bool is_free() const { return high == 0; }
  [[nodiscard]] bool is_long() const { return high >= kLong; }
  /// A long name's size, then its bytes.
  [[nodiscard]] char* block() const { return std::bit_cast<char*>(low); }
  [[nodiscard]] std::string_view text() const {
    if (is_long()) return {block() + sizeof(std::size_t), kernels::load<std::size_t>(block())};
    return {reinterpret_cast<const char*>(this), (high >> 56) - 1};
  }
  [[nodiscard]] std::uint64_t hash() const {
    return kernels::mix(kernels::mix((is_long() ? 0 : low) ^ secret()) + high);
  }

  std::uint64_t low = 0;
  std::uint64_t high = 0;
};

/// A name that is looked for.
struct Name {
  explicit Name(std::string_view name)
      : text(name), packed(PackedName::of(name)), hash(packed.hash()) {}
  /// Of one that is not long. It points into `name`.
  explicit Name(const PackedName& name) : text(name.text()), packed(name), hash(name.hash()) {}

  std::string_view text;
  PackedName packed;
  std::uint64_t hash;
};

template <class Value>
class NameTable {
 public:
  struct Slot {
    PackedName name;
    Value value;
  };

  NameTable() = default;
  NameTable(const NameTable&) = delete;
  NameTable& operator=(const NameTable&) = delete;
  ~NameTable() {
    for (const Slot& slot : slots_) release(slot.name);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  /// Without what the values hold.
  [[nodiscard]] std::size_t own_bytes() const { return slots_.size() * sizeof(Slot) + name_bytes_; }

  [[nodiscard]] Value* find(const Name& name) {
    if (size_ == 0) return nullptr;
    Slot& slot = probe(name);
    return slot.name.is_free() ? nullptr : &slot.value;
  }
  /// The name must be new.
  void insert(const Name& name, Value value) {
    if (5 * (size_ + 1) > 4 * slots_.size())
      resize(std::max<std::size_t>(4, slots_.size() * 3 / 2));
    PackedName packed = name.packed;
    if (packed.is_long()) {
      const std::size_t size = name.text.size();
      char* const block = new char[sizeof(size) + size];
      std::memcpy(block, &size, sizeof(size));
      std::ranges::copy(name.text, block + sizeof(size));
      packed.low = std::bit_cast<std::uint64_t>(block);
      name_bytes_ += size + kLongOverhead;
    }
    free_slot(name.hash) = {packed, std::move(value)};
    ++size_;
  }
  /// The name must be there.
  void erase(const Name& name) {
    remove(&probe(name) - slots_.data());
    shrink();
  }
  /// `test` may change a value, and may see it twice.
  template <class Test>
  void erase_if(const Test& test) {
    for (std::size_t at = 0; at < slots_.size(); ++at) {
      while (!slots_[at].name.is_free() && test(slots_[at].value)) remove(at);
    }
    shrink();
  }
  /// Calls use(name, value), in no order.
  template <class Use>
  void for_each(const Use& use) const {
    for (const Slot& slot : slots_) {
      if (!slot.name.is_free()) use(slot.name.text(), slot.value);
    }
  }

  /// Any thread may call it, without the table's lock.
  void prefetch(const Name& name) const {
    const std::uint32_t at =
        sketch::home_slot(name.hash, seen_slots_.load(std::memory_order_relaxed));
    const std::uintptr_t slot = seen_address_.load(std::memory_order_relaxed) + at * sizeof(Slot);
    __builtin_prefetch(std::bit_cast<const void*>(slot), 1);
    __builtin_prefetch(std::bit_cast<const void*>(slot + 64), 1);
  }

 private:
  static constexpr std::size_t kLongOverhead = 24;

  [[nodiscard]] std::size_t home(std::uint64_t hash) const {
    return sketch::home_slot(hash, slots_.size());
  }
  [[nodiscard]] std::size_t after(std::size_t at) const {
    return at + 1 == slots_.size() ? 0 : at + 1;
  }
  /// The slot that has the name, or else a free one.
  Slot& probe(const Name& name) {
    for (std::size_t at = home(name.hash);; at = after(at)) {
      const PackedName& held = slots_[at].name;
      if (held.is_free() ||
          (held.high == name.packed.high &&
           (held.is_long() ? held.text() == name.text : held.low == name.packed.low)))
        return slots_[at];
    }
  }
  Slot& free_slot(std::uint64_t hash) {
    std::size_t at = home(hash);
    while (!slots_[at].name.is_free()) at = after(at);
    return slots_[at];
  }

  void release(const PackedName& name) {
    if (!name.is_long()) return;
    name_bytes_ -= name.text().size() + kLongOverhead;
    delete[] name.block();
  }
  /// The names that follow are put in anew, as some may have passed this slot.
  void remove(std::size_t at) {
    release(std::exchange(slots_[at], {}).name);
    --size_;
    for (at = after(at); !slots_[at].name.is_free(); at = after(at)) {
      Slot moved = std::exchange(slots_[at], {});
      free_slot(moved.name.hash()) = std::move(moved);
    }
  }
  void shrink() {
    if (4 * size_ < slots_.size()) resize(2 * size_);
  }
  void resize(std::size_t slots) {
    for (Slot& slot : std::exchange(slots_, std::vector<Slot>(slots))) {
      if (!slot.name.is_free()) free_slot(slot.name.hash()) = std::move(slot);
    }
    seen_address_.store(std::bit_cast<std::uintptr_t>(slots_.data()), std::memory_order_relaxed);
    seen_slots_.store(slots, std::memory_order_relaxed);
  }

  // What seldom changes comes first, so that threads keep that cache line.
  alignas(64) std::vector<Slot> slots_;
  std::atomic<std::uintptr_t> seen_address_ = 0;
  std::atomic<std::uint32_t> seen_slots_ = 0;
  alignas(64) std::size_t size_ = 0;
  std::size_t name_bytes_ = 0;
};

}  // namespace weir::live
