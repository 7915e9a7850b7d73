// A vector for gigabytes that are read at random.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <vector>

#include "sketch/large_array.hpp"

namespace weir::graph {

template <class T>
struct UninitialisedAllocator : sketch::HugePageAllocator<T> {
  using sketch::HugePageAllocator<T>::HugePageAllocator;

  template <class U>
  void construct(U* place) {
    ::new (place) U;
  }
};

/// Elements made without a value are left as they are, for the threads that fill them to touch.
template <class T>
using LargeArray = std::vector<T, UninitialisedAllocator<T>>;

/// Shortens an array and gives back the whole huge pages that were cut off, without a copy.
template <class T>
void cut_to(LargeArray<T>& array, std::size_t size) {
  constexpr std::size_t kPage = std::size_t{2} << 20;
  const std::size_t begin = (size * sizeof(T) + kPage - 1) / kPage * kPage;
  const std::size_t end = array.size() * sizeof(T) / kPage * kPage;
  array.resize(size);
  if (begin < end)
    madvise(reinterpret_cast<char*>(array.data()) + begin, end - begin, MADV_DONTNEED);
}

}  // namespace weir::graph
