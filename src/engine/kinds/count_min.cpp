#include "engine/kinds/count_min.hpp"

#include "sketch/count_min/grid.hpp"

namespace weir::engine {
namespace {

Accumulator::Pointer make_count_min(MeasureSetup& setup) {
  using sketch::GridShape;
  const MeasureSpec& spec = setup.spec;
  CountMin::Options options;
  options.width = spec.defaults.width.value_or(options.width);
  options.depth = spec.defaults.depth.value_or(options.depth);
  if (setup.model != nullptr) {
    const CountMin model = with_file_name(
        setup.model->name, [&] { return CountMin::from_bytes(setup.model->model()); });
    options = {model.width(), model.depth(), model.conservative(), model.signed_counts()};
  }
  options.conservative |= spec.sizes.conservative;
  options.signed_counts |= spec.sizes.signed_counts;
  const GridShape goal =
      GridShape::for_error(spec.sizes.epsilon.value_or(0.5), spec.sizes.delta.value_or(0.5));
  if (spec.sizes.epsilon) options.width = goal.width;
  if (spec.sizes.delta) options.depth = options.signed_counts ? goal.depth | 1 : goal.depth;
  options.width = spec.sizes.width.value_or(options.width);
  options.depth = spec.sizes.depth.value_or(options.depth);
  options.seed = setup.seed;
  options.recipe = setup.recipe;

  CountMin counter(options);
  const std::uint64_t bytes = options.width * options.depth * sizeof(std::int64_t);
  setup.budget.require(bytes,
                       fmt::format("a sketch of {} by {} counters", options.depth, options.width));
  if (2 * bytes * setup.threads > setup.budget.left()) setup.share_beyond = 0;
  return std::make_unique<CountAccumulator>(std::move(counter));
}

}  // namespace

constinit const SketchKind kCountMinKind{
    codec::Kind::kCountMin,   "CountMin", "", "count", SketchKind::kSubtracts, make_count_min,
    load_as<CountAccumulator>};

void CountAccumulator::check(const Records& records) const {
  for (std::size_t n = 0; n < records.weights.size() && sketch.conservative(); ++n) {
    if (records.weights[n] < 0) records.fail(n, "--conservative cannot take a negative weight");
  }
}

void CountAccumulator::describe_parameters(ResultTable& facts) const {
  facts.set("width", sketch.width());
  facts.set("depth", sketch.depth());
  facts.set("epsilon", sketch.epsilon());
  facts.set("delta", sketch.delta());
  facts.set("conservative", sketch.conservative());
  facts.set("signed", sketch.signed_counts());
}

}  // namespace weir::engine
