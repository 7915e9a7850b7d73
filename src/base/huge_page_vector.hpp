// A vector for counters that are hit at random: from a few megabytes up, it asks for huge pages.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <vector>

#include <sys/mman.h>

namespace weir::base {

template <class T>
struct HugePageAllocator {
  using value_type = T;

  HugePageAllocator() = default;
  template <class U>
  HugePageAllocator(const HugePageAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    void* const memory = ::operator new(count * sizeof(T), alignment(count));
#if defined(__linux__)
    // Only a hint, so failure does not matter.
    if (is_large(count)) madvise(memory, count * sizeof(T), MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t count) { ::operator delete(memory, alignment(count)); }

  friend bool operator==(HugePageAllocator, HugePageAllocator) = default;

 private:
  static constexpr std::size_t kHugePage = std::size_t{1} << 21;

  static bool is_large(std::size_t count) { return count * sizeof(T) >= 2 * kHugePage; }
  static std::align_val_t alignment(std::size_t count) {
    return std::align_val_t{is_large(count) ? kHugePage
                                            : std::max(alignof(T), alignof(std::max_align_t))};
  }
};

template <class T>
using HugeVector = std::vector<T, HugePageAllocator<T>>;

template <class T>
struct UninitializedAllocator : HugePageAllocator<T> {
  using HugePageAllocator<T>::HugePageAllocator;

  template <class U>
  void construct(U* place) {
    ::new (place) U;
  }
};

/// Elements made without a value are left as they are, for the threads that fill them to touch.
template <class T>
using UninitializedHugeVector = std::vector<T, UninitializedAllocator<T>>;

/// Shortens an array and gives back the whole huge pages that were cut off, without a copy.
template <class T>
void cut_to(UninitializedHugeVector<T>& array, std::size_t size) {
  constexpr std::size_t kPage = std::size_t{2} << 20;
  const std::size_t begin = (size * sizeof(T) + kPage - 1) / kPage * kPage;
  const std::size_t end = array.size() * sizeof(T) / kPage * kPage;
  array.resize(size);
  if (begin < end)
    madvise(reinterpret_cast<char*>(array.data()) + begin, end - begin, MADV_DONTNEED);
}

}  // namespace weir::base
