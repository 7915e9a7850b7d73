#include "engine/measures/sketch_functions.hpp"

#include "engine/keys/key_spec.hpp"
#include "engine/kinds/distinct.hpp"
#include "engine/kinds/heavy_hitters.hpp"
#include "sketch/access.hpp"
#include "sketch/range/sliding.hpp"

namespace weir::engine {

std::vector<sketch::Window> windows_of(GroupRows rows, std::int64_t length, std::int64_t first,
                                       std::int64_t last) {
  std::vector<std::int64_t> periods(rows.size());
  std::ranges::transform(rows, periods.begin(), &Row::period);
  return sketch::windows_of(periods, length, first, last);
}

void for_each_window(const Measure& measure, GroupRows rows,
                     std::span<const sketch::Window> windows, const MemoryBudget& budget,
                     const std::function<void(const sketch::Window&, const Row&)>& use) {
  const std::size_t held_at_once = std::bit_width(windows.size());
  const auto merge = [&](StateUnion& all, std::size_t n) {
    all.merge(*rows[n]);
    // Those that wait their turn hold less than this one.
    budget.require(all.memory_bytes() * (held_at_once + 1) / 2, "the sketches of a window");
  };
  StateUnion empty(measure);
  sketch::for_each_union(windows, empty, merge, [&](const sketch::Window& window, StateUnion& all) {
    use(window, all.row());
  });
}

void with_quantiles(const Measure& measure, const Row& row,
                    const std::function<void(const Quantiles&)>& use) {
  const SketchMeasure& sketches = SketchMeasure::from(measure);
  const auto codes = sketches.codes_of(row);
  const RangeSketch::Options& options = range_sketch_of(sketches.prototype()).options();
  if (!codes || codes->size() > options.exact_values)
    return sketches.with_sketch(
        row, [&](const Accumulator& sketch) { use(Quantiles::of(range_sketch_of(sketch))); });
  thread_local std::vector<std::uint64_t> sorted;
  sorted.assign(codes->begin(), codes->end());
  std::ranges::sort(sorted);
  use({options, std::ssize(sorted), true, [domain = options.domain](double q) {
         const std::int64_t rank =
             std::max<std::int64_t>(1, sketch::share_of(q, std::ssize(sorted)));
         const RangeSketch::Value value = sketch::value_of(domain, sorted[rank - 1]);
         return Bounded<RangeSketch::Value>{value, value, value};
       }});
}

void for_each_window_of_quantiles(
    const Measure& measure, GroupRows rows, std::span<const sketch::Window> windows,
    const MemoryBudget& budget,
    const std::function<void(const sketch::Window&, const Quantiles&)>& use) {
  const SketchMeasure& sketches = SketchMeasure::from(measure);
  const RangeSketch::Options& options = range_sketch_of(sketches.prototype()).options();
  sketch::SlidingQuantiles sliding(options);
  const auto add = [&](const Row* row) {
    if (sliding.memory_bytes() > budget.left() / 4) return false;
    if (const auto codes = sketches.codes_of(*row)) return sliding.add_period(*codes);
    return sketches.with_sketch(*row, [&](const Accumulator& sketch) {
      return sliding.add_period(detail::Access::state(range_sketch_of(sketch)));
    });
  };
  constexpr std::size_t kWorthNumbering = 8;
  if (windows.size() < kWorthNumbering || !std::ranges::all_of(rows, add) || !sliding.prepare()) {
    return for_each_window(
        measure, rows, windows, budget, [&](const sketch::Window& window, const Row& all) {
          with_quantiles(measure, all, [&](const Quantiles& values) { use(window, values); });
        });
  }
  for (const sketch::Window& window : windows) {
    sliding.move_to(window.begin, window.end);
    use(window, {options, sliding.total(), sliding.is_exact(),
                 [&](double q) { return sliding.quantile(q); }});
  }
}

Cell distinct_of(const Measure& measure, const Row& row, const Arguments& arguments) {
  const SketchMeasure& sketches = SketchMeasure::from(measure);
  if (const auto hashes = sketches.codes_of(row)) return Cell::exactly(hashes->size());
  return sketches.with_sketch(row, [&](const Accumulator& sketch) {
    return Cell::rounded(DistinctAccumulator::from(sketch).estimate(arguments.confidence));
  });
}

Cell quantile_of(const Measure& measure, const Row& row, const Arguments& arguments) {
  Cell cell;
  with_quantiles(measure, row, [&](const Quantiles& values) {
    cell = values.cell(arguments.q, arguments.has_lost_digits, *arguments.scratch);
  });
  return cell;
}

Cell top_of(const Measure& measure, const Row& row, const Arguments& arguments) {
  return SketchMeasure::from(measure).with_sketch(row, [&](const Accumulator& sketch) -> Cell {
    const sketch::NetHeavyHitters& counter = HitterAccumulator::of(sketch);
    const HeavyHitters::Ranking ranking = counter.top(1);
    if (ranking.rows.empty()) return {};
    const auto& [key, count] = ranking.rows[0];
    input::Arena& scratch = *arguments.scratch;
    return {count.estimate,
            count.lower,
            count.upper,
            static_cast<double>(count.estimate),
            ResultValue::key(scratch.copy(input::key_text(view_of(key), scratch)),
                             counter.recipe().key_parts),
            ranking.proven ? Cell::Traits{} : Cell::kUnproven};
  });
}

}  // namespace weir::engine
