// The cells of one group, by period.
#pragma once

#include <vector>

#include "live/cell.hpp"
#include "live/timeline.hpp"

namespace weir::live {

class Series {
 public:
  struct Dated {
    std::int64_t period;
    Cell cell;
  };

  /// Calls apply(cell), with a new one if need be. False if that is still empty, and so not kept.
  template <class Apply>
  bool change(std::int64_t period, const Apply& apply) {
    const auto place = !cells_.empty() && cells_.back().period == period
                           ? cells_.end() - 1
                           : std::ranges::lower_bound(cells_, period, {}, &Dated::period);
    if (place != cells_.end() && place->period == period) {
      apply(place->cell);
      return true;
    }
    Cell cell;
    apply(cell);
    if (cell.is_empty()) return false;
    cells_.insert(place, {period, std::move(cell)});
    return true;
  }
  void drop_before(std::int64_t period) {
    cells_.erase(cells_.begin(), std::ranges::lower_bound(cells_, period, {}, &Dated::period));
  }

  [[nodiscard]] std::span<const Dated> within(Span span) const;
  /// Null if the period has none.
  [[nodiscard]] const Cell* find(std::int64_t period) const {
    const std::span<const Dated> found = within({period, period});
    return found.empty() ? nullptr : &found[0].cell;
  }
  [[nodiscard]] Cell union_of(const Model& model, Span span) const;
  [[nodiscard]] bool is_empty() const { return cells_.empty(); }
  /// Without what its cells hold.
  [[nodiscard]] std::size_t own_bytes() const { return cells_.capacity() * sizeof(Dated); }
  [[nodiscard]] std::size_t heap_bytes() const;

 private:
  std::vector<Dated> cells_;
};

}  // namespace weir::live
