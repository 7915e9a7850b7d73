#include "sketch/range/pages.hpp"

#include <algorithm>
#include <bit>

#include "sketch/range/scatter.hpp"
#include "sketch/range/unmix.hpp"

namespace weir::sketch {

Pages::Pages(std::size_t limit) : limit_(limit), recent_(recent_size(limit)) {
  // Address space only: memory is used as pages are made, and growing never copies them.
  counters_.reserve(std::min<std::size_t>(limit, 8192) * kSize);
}

std::size_t Pages::recent_size(std::size_t limit) {
  return std::bit_ceil(std::min<std::size_t>(limit, 8192));
}

std::size_t Pages::locate(Codes cells, int shift, std::uint32_t* places) {
  const std::size_t mask = recent_.size() - 1;
  Recent* const recents = recent_.data();
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::uint64_t node = cells[i] >> shift;
    const std::uint64_t page = node >> kBits;
    Recent& recent = recents[page & mask];
    if (recent.page != page) [[unlikely]] {
      const std::int64_t* const found = touch(page);
      if (found == nullptr) return i;
      recent = {page, static_cast<std::size_t>(found - counters_.data())};
    }
    places[i] = recent.offset + node % kSize;
  }
  return cells.size();
}

std::size_t Pages::add(Codes cells, int shift, Weights weights) {
  Scatter scatter;
  for (std::size_t first = 0; first < cells.size(); first += kBlock) {
    const Codes block = cells.subspan(first, std::min(kBlock, cells.size() - first));
    const std::size_t located = locate(block, shift, scatter.places());
    scatter.add(counters_.data(), located, slice(weights, first, located));
    if (located < block.size()) return first + located;
  }
  return cells.size();
}

std::int64_t* Pages::touch(std::uint64_t page) {
  const std::uint64_t hash = kernels::mix(page);
  if (const Entry* entry = directory_.find(hash)) return &counters_[entry->offset];
  if (size() == limit_) return nullptr;
  const std::size_t offset = counters_.size();
  counters_.resize(offset + kSize);
  directory_.insert(hash).offset = offset;
  return &counters_[offset];
}

std::vector<std::uint64_t> Pages::numbers() const {
  std::vector<std::uint64_t> pages;
  pages.reserve(size());
  directory_.for_each([&](const Entry& entry) { pages.push_back(unmix(entry.hash)); });
  std::ranges::sort(pages);
  return pages;
}

Pages::Counters Pages::counters(std::uint64_t page) const {
  return Counters(&counters_[directory_.find(kernels::mix(page))->offset], kSize);
}

bool Pages::has_negative() const {
  return std::ranges::any_of(counters_, [](std::int64_t count) { return count < 0; });
}

std::size_t Pages::memory_bytes() const {
  return counters_.size() * sizeof(std::int64_t) + directory_.memory_bytes() +
         recent_.size() * sizeof(Recent);
}

std::size_t Pages::max_memory_bytes(std::size_t limit) {
  return limit * kSize * sizeof(std::int64_t) + (3 * limit + 5) * sizeof(Entry) +
         recent_size(limit) * sizeof(Recent);
}

bool Pages::operator==(const Pages& other) const {
  const std::vector<std::uint64_t> pages = numbers();
  return pages == other.numbers() && std::ranges::all_of(pages, [&](std::uint64_t page) {
           return std::ranges::equal(counters(page), other.counters(page));
         });
}

}  // namespace weir::sketch
