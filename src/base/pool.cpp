#include "base/pool.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <new>

namespace weir::base {
namespace {

constexpr std::size_t kSlab = std::size_t{2} << 20;

/// A huge page must be aligned, so twice the size is mapped, and the ends are cut off.
std::byte* map_slab([[maybe_unused]] bool is_huge) {
  void* const mapped =
      mmap(nullptr, 2 * kSlab, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const std::size_t before = (0 - reinterpret_cast<std::uintptr_t>(mapped)) % kSlab;
  std::byte* const slab = static_cast<std::byte*>(mapped) + before;
  if (before != 0) munmap(mapped, before);
  munmap(slab + kSlab, kSlab - before);
#if defined(__linux__)
  if (is_huge) madvise(slab, kSlab, MADV_HUGEPAGE);
#endif
  return slab;
}

}  // namespace

std::byte* PageSource::take() {
  const std::scoped_lock lock(mutex_);
  if (free_.empty()) {
    // Giving back must not allocate.
    free_.reserve(std::bit_ceil((slabs_.size() + 1) * (kSlab / kPage)));
    // A small table should not pay for a whole huge page.
    std::byte* const slab = slabs_.emplace_back(map_slab(!slabs_.empty()));
    for (std::size_t end = kSlab; end != 0; end -= kPage) free_.push_back(slab + end - kPage);
  }
  std::byte* const page = free_.back();
  free_.pop_back();
  return page;
}

void PageSource::give_back(std::byte* page) {
  const std::scoped_lock lock(mutex_);
  free_.push_back(page);
}

void PageSource::release() {
  const std::scoped_lock lock(mutex_);
  if (free_.size() != slabs_.size() * (kSlab / kPage)) return;
  for (std::byte* slab : slabs_) munmap(slab, kSlab);
  slabs_.clear();
  free_.clear();
}

void Pool::grow(std::size_t size) {
  size = std::max(size, std::clamp<std::size_t>(std::bit_ceil(2 * bytes_), 256, PageSource::kPage));
  if (!blocks_.empty()) blocks_.back().used = next_ - blocks_.back().data;
  blocks_.reserve(std::bit_ceil(blocks_.size() + 1));
  next_ = pages_ != nullptr && size == PageSource::kPage ? pages_->take() : new std::byte[size];
  end_ = next_ + size;
  blocks_.push_back({next_, size, 0});
  bytes_ += size;
}

void Pool::free(const Block& block) const {
  if (pages_ != nullptr && block.size == PageSource::kPage) return pages_->give_back(block.data);
  delete[] block.data;
}

void Pool::clear() {
  if (blocks_.empty() || (blocks_.size() == 1 && next_ == blocks_[0].data)) return;
  if (blocks_.back().size > PageSource::kPage) return release();
  for (const Block& block : std::span(blocks_).first(blocks_.size() - 1)) free(block);
  blocks_.erase(blocks_.begin(), blocks_.end() - 1);
  next_ = blocks_[0].data;
  bytes_ = blocks_[0].size;
  free_.fill(nullptr);
}

void Pool::release() {
  for (const Block& block : blocks_) free(block);
  blocks_.clear();
  next_ = end_ = nullptr;
  bytes_ = 0;
  free_.fill(nullptr);
}

}  // namespace weir::base
