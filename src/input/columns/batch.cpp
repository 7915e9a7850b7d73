#include "input/columns/batch.hpp"

#include <algorithm>

namespace weir::input {

void Batch::view(Source& source, std::span<const std::size_t> columns, Origin& origin,
                 std::size_t spared) {
  source_ = &source;
  origin_ = &origin;
  size_ = source.size;
  shown_ = columns;
  selection_.clear();
  columns_.resize(columns.empty() ? source.columns.size() : columns.size());
  for (std::size_t n = 0; n < width(); ++n)
    columns_[n] = &source.columns[columns.empty() ? n : columns[n]];
  if (source.spoiled.empty()) return;

  std::vector<std::uint32_t> readable;
  std::uint32_t next = 0;
  for (const auto& [row, column, why] : source.spoiled) {
    if (row < next || (!columns.empty() && std::ranges::count(columns, column) == 0)) continue;
    if (spared != 0 && std::ranges::count(columns.subspan(spared), column) == 0) {
      reject_cell(row, why);
      continue;
    }
    while (next < row) readable.push_back(next++);
    reject(next++, why);
  }
  while (next < size_) readable.push_back(next++);
  if (readable.size() != size_) select(readable);
}

void Batch::select(Selection rows) {
  std::vector<std::uint32_t> of_source(rows.begin(), rows.end());
  if (!selection_.empty()) {
    for (std::uint32_t& row : of_source) row = selection_[row];
  }
  selection_ = std::move(of_source);
  size_ = rows.size();
  selected_.resize(width());
  for (std::size_t n = 0; n < width(); ++n) {
    selected_[n].clear();
    selected_[n].gather(source_->columns[shown_.empty() ? n : shown_[n]], selection_);
    columns_[n] = &selected_[n];
  }
}

std::uintptr_t Batch::place(std::size_t row) const {
  if (!selection_.empty()) row = selection_[row];
  if (!source_->placed_by_first_column) return source_->places[row];
  return reinterpret_cast<std::uintptr_t>(source_->columns[0].texts()[row].data());
}

}  // namespace weir::input
