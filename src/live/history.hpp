// The periods of one stream, with the unions that its questions need again. For one thread.
#pragma once

#include "live/saved_cells.hpp"
#include "live/series.hpp"

namespace weir::live {

class History {
 public:
  /// So many lengths of window may be asked for in turn at no cost.
  static constexpr std::size_t kMostUnions = 4;

  explicit History(const Calendar& calendar) : timeline_(calendar) {}

  /// Calls apply(cell) with the period's, and with each union that has it. False if it is too old.
  template <class Apply>
  bool change(const Model& model, std::int64_t period, std::size_t records, const Apply& apply) {
    if (!timeline_.admits(period, records)) return false;
    const bool is_newest = period > timeline_.newest();
    if (!series_.change(period, apply)) return true;
    timeline_.note(period);
    if (is_newest) series_.drop_before(timeline_.first_held());
    for (Union& closed : unions_) {
      if (!closed.span.has(period)) continue;
      // It is made anew unless this gives just the same.
      const Span span = std::exchange(closed.span, kNoSpan);
      if (model.depends_on_order()) continue;
      try {
        apply(closed.cell);
        closed.span = span;
      } catch (const std::exception&) {
        closed.cell = {};
      }
    }
    return true;
  }
  /// All or nothing.
  void merge(const Model& model, const History& other);
  void read(const Model& model, CellReader& in);

  /// Merges only the last period, if the others have been asked for before.
  [[nodiscard]] Cell union_of(const Model& model, Span span);
  [[nodiscard]] const Timeline& timeline() const { return timeline_; }
  [[nodiscard]] const Series& series() const { return series_; }
  [[nodiscard]] std::span<const Series::Dated> kept() const {
    return series_.within(timeline_.kept());
  }
  [[nodiscard]] codec::Bytes to_bytes(const Model& model) const;
  [[nodiscard]] std::size_t heap_bytes() const;

 private:
  static constexpr Span kNoSpan{1, 0};

  struct Union {
    Span span;
    Cell cell;
  };

  Timeline timeline_;
  Series series_;
  /// The latest to be used comes last.
  std::vector<Union> unions_;
};

}  // namespace weir::live
