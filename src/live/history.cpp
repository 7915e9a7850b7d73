#include "live/history.hpp"

namespace weir::live {

void History::merge(const Model& model, const History& other) {
  if (&other == this) return merge(model, History(other));
  for (const auto& [period, theirs] : other.kept()) {
    if (const Cell* const ours = series_.find(period)) ours->require_mergeable(model, theirs);
  }
  unions_.clear();
  timeline_.note_merged(other.timeline_);
  for (const Series::Dated& theirs : other.kept())
    change(model, theirs.period, 1, [&](Cell& cell) { cell.merge(model, theirs.cell); });
  series_.drop_before(timeline_.first_held());
}

void History::read(const Model& model, CellReader& in) {
  while (const codec::SavedGroup* const saved = in.next()) {
    change(model, saved->period, 1,
           [&](Cell& cell) { cell = Cell::from_bytes(model, saved->state); });
  }
  timeline_.note_loaded();
}

Cell History::union_of(const Model& model, Span span) {
  const Span closed{span.first, span.last - 1};
  const std::span<const Series::Dated> earlier = series_.within(closed);
  if (earlier.size() < 2) return series_.union_of(model, span);

  const auto known = std::ranges::find(unions_, closed, &Union::span);
  if (known != unions_.end()) {
    std::rotate(known, known + 1, unions_.end());
  } else {
    // One that the window has moved on from is seldom asked for again.
    std::erase_if(unions_, [&](const Union& old) {
      return old.span == kNoSpan || old.span.last != closed.last;
    });
    if (unions_.size() == kMostUnions) unions_.erase(unions_.begin());
    unions_.push_back({closed, series_.union_of(model, closed)});
  }
  Cell all = unions_.back().cell;
  if (const Cell* const last = series_.find(span.last)) all.merge(model, *last);
  return all;
}

codec::Bytes History::to_bytes(const Model& model) const {
  CellWriter out(model, timeline_.calendar(), 0);
  for (const auto& [period, cell] : kept()) out.add({{}, period, cell.to_bytes(model)});
  return out.finish();
}

std::size_t History::heap_bytes() const {
  std::size_t bytes = series_.heap_bytes() + unions_.capacity() * sizeof(Union);
  for (const Union& closed : unions_) bytes += closed.cell.heap_bytes();
  return bytes;
}

}  // namespace weir::live
