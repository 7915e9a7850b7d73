// A vector for gigabytes that are read at random.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace weir::graph {

/// Asks for huge pages, without which nearly every read also misses the address cache.
template <class T>
struct LargeAllocator {
  using value_type = T;
  static constexpr std::size_t kHugePage = std::size_t{2} << 20;
  static constexpr std::align_val_t kCacheLine{64};

  LargeAllocator() = default;
  template <class U>
  explicit LargeAllocator(const LargeAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    const std::size_t bytes = count * sizeof(T);
    if (bytes < kHugePage) return static_cast<T*>(::operator new(bytes, kCacheLine));
    void* const memory =
        mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }

  void deallocate(T* memory, std::size_t count) noexcept {
    const std::size_t bytes = count * sizeof(T);
    if (bytes < kHugePage) return ::operator delete(memory, kCacheLine);
    munmap(memory, bytes);
  }

  template <class U>
  void construct(U* place) {
    ::new (place) U;
  }

  friend bool operator==(LargeAllocator /*a*/, LargeAllocator /*b*/) { return true; }
};

/// Elements made without a value are left uninitialised, for the threads that fill them to touch.
template <class T>
using LargeArray = std::vector<T, LargeAllocator<T>>;

/// Shortens an array and gives back the memory of what was cut, without a copy.
template <class T>
void cut_to(LargeArray<T>& array, std::size_t size) {
  constexpr std::size_t kPage = LargeAllocator<T>::kHugePage;
  const std::size_t kept = (size * sizeof(T) + kPage - 1) / kPage * kPage;
  const std::size_t held = array.size() * sizeof(T);
  array.resize(size);
  if (kept < held)
    madvise(reinterpret_cast<char*>(array.data()) + kept, held - kept, MADV_DONTNEED);
}

}  // namespace weir::graph
