// Memory for millions of small things that are freed together.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

namespace weir::base {

/// Hands pages to the pools of any thread. They are cut from slabs that the system may back with
/// huge pages, since touching small ones for the first time costs more than filling them.
class PageSource {
 public:
  static constexpr std::size_t kPage = 16 << 10;

  PageSource() = default;
  PageSource(const PageSource&) = delete;
  PageSource& operator=(const PageSource&) = delete;
  ~PageSource() { release(); }

  std::byte* take();
  void give_back(std::byte* page);
  /// Returns the slabs to the system, if no page is in use.
  void release();

 private:
  std::mutex mutex_;
  std::vector<std::byte*> slabs_;
  std::vector<std::byte*> free_;
};

/// Sizes and addresses are multiples of 8. For one thread at a time.
class Pool {
 public:
  /// Without a source, pages come from the heap.
  explicit Pool(PageSource* pages = nullptr) : pages_(pages) {}
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool() { release(); }

  std::byte* allocate(std::size_t size) {
    if (size > static_cast<std::size_t>(end_ - next_)) [[unlikely]]
      grow(size);
    return std::exchange(next_, next_ + size);
  }

  /// The words to take for a list of so many.
  static std::size_t room_for(std::size_t words) {
    return std::bit_ceil(std::max<std::size_t>(words, 4));
  }
  /// For sizes that are powers of two, and may be given back.
  void* take(std::size_t size) {
    void*& first = free_[std::countr_zero(size)];
    return first == nullptr ? allocate(size) : std::exchange(first, *static_cast<void**>(first));
  }
  void give_back(void* room, std::size_t size) {
    *static_cast<void**>(room) = std::exchange(free_[std::countr_zero(size)], room);
  }

  /// Calls use(bytes) for all that was allocated, in order, a block at a time.
  template <class Use>
  void for_each_block(const Use& use) const {
    for (const Block& block : blocks_)
      use(std::span(block.data, &block == &blocks_.back() ? next_ : block.data + block.used));
  }

  /// Frees everything. clear() keeps a block to start again with.
  void release();
  void clear();

  [[nodiscard]] std::size_t memory_bytes() const { return bytes_; }

 private:
  struct Block {
    std::byte* data;
    std::size_t size;
    std::size_t used;
  };

  void grow(std::size_t size);
  void free(const Block& block) const;

  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  std::size_t bytes_ = 0;
  PageSource* pages_;
  std::vector<Block> blocks_;
  std::array<void*, 36> free_{};
};

/// Pool's way of lending, from the heap: for things that are freed one by one.
struct HeapPool {
  /// Small steps, each a word short of a size that allocators keep, for their header.
  static std::size_t room_for(std::size_t words) {
    return words | (words < 16 ? 3 : words < 32 ? 7 : words < 128 ? 15 : std::bit_ceil(words) - 1);
  }
  static void* take(std::size_t size) { return ::operator new(size); }
  static void give_back(void* room, std::size_t /*size*/) { ::operator delete(room); }
};
inline constexpr HeapPool kHeap;

}  // namespace weir::base
