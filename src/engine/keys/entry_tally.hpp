// Counts the rows of each entry of a dictionary, so that a sketch need take the entry only once.
#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "engine/keys/records.hpp"

namespace weir::engine {

class EntryTally {
 public:
  /// Whether records that have `entry_codes` may be added without a drain() first.
  [[nodiscard]] bool continues_with(const Records& records) const {
    return codes_ == records.entry_codes && rows_ < INT32_MAX;
  }

  void add(const Records& records) {
    codes_ = records.entry_codes;
    counts_.resize(codes_->size());
    rows_ += records.entries.size();
    std::uint32_t* const counts = counts_.data();
    for (const std::uint32_t entry : records.entries) ++counts[entry];
  }

  /// Calls use(codes, counts) with what it holds, if anything, and forgets that.
  template <class Use>
  void drain(Use use) {
    std::array<std::uint64_t, 1024> codes;
    std::array<std::int64_t, 1024> counts;
    for (std::size_t entry = 0; entry < counts_.size();) {
      std::size_t size = 0;
      for (; entry < counts_.size() && size < codes.size(); ++entry) {
        codes[size] = (*codes_)[entry];
        counts[size] = std::exchange(counts_[entry], 0);
        size += counts[size] != 0 ? 1 : 0;
      }
      if (size != 0) use(std::span(codes).first(size), std::span(counts).first(size));
    }
    counts_.clear();
    codes_.reset();
    rows_ = 0;
  }

 private:
  std::shared_ptr<const std::vector<std::uint64_t>> codes_;
  std::vector<std::uint32_t> counts_;
  std::uint64_t rows_ = 0;
};

}  // namespace weir::engine
