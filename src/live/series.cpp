#include "live/series.hpp"

#include "sketch/window.hpp"

namespace weir::live {

std::span<const Series::Dated> Series::within(Span span) const {
  if (span.first > span.last) return {};
  return {std::ranges::lower_bound(cells_, span.first, {}, &Dated::period),
          std::ranges::upper_bound(cells_, span.last, {}, &Dated::period)};
}

Cell Series::union_of(const Model& model, Span span) const {
  const std::span<const Dated> cells = within(span);
  const sketch::Window window{span.last, span.last, 0, cells.size()};
  Cell all;
  sketch::for_each_union(
      {&window, 1}, all, [&](Cell& to, std::size_t n) { to.merge(model, cells[n].cell); },
      [](const sketch::Window&, const Cell&) {});
  return all;
}

std::size_t Series::heap_bytes() const {
  std::size_t bytes = own_bytes();
  for (const Dated& dated : cells_) bytes += dated.cell.heap_bytes();
  return bytes;
}

}  // namespace weir::live
