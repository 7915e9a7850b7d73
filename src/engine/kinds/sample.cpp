#include "engine/kinds/sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace weir::engine {
namespace {

using sketch::SampleState;

SampleState sample_in(const SavedSketch& saved) {
  return with_file_name(saved.name, [&] { return SampleState::from_bytes(saved.model()); });
}

Accumulator::Pointer make_sample(MeasureSetup& setup) {
  const MeasureSpec& spec = setup.spec;
  std::optional<std::size_t> capacity = spec.sizes.capacity;
  if (spec.sizes.precision) capacity = std::size_t{1} << *spec.sizes.precision;
  if (spec.sizes.error)
    capacity = static_cast<std::size_t>(std::clamp<double>(
        std::ceil(1 / (*spec.sizes.error * *spec.sizes.error)), SampleState::kMinCapacity, 1e15));
  bool is_labelled = !spec.distinct.empty();
  for (const SavedSketch* saved : setup.saved) {
    const SampleState theirs = sample_in(*saved);
    capacity = std::min(theirs.capacity(), capacity.value_or(theirs.capacity()));
    is_labelled |= theirs.has_labels();
  }
  SampleState sample(
      {capacity.value_or(spec.defaults.capacity.value_or(SampleState::Options().capacity)),
       setup.seed, setup.recipe});
  if (is_labelled) sample.expect_labels();
  // So few records reach a large sample that threads seldom wait for it.
  setup.share_beyond = std::min<std::size_t>(setup.share_beyond, 4 << 20);
  return std::make_unique<SampleAccumulator>(std::move(sample));
}

}  // namespace

constinit const SketchKind kSampleKind{codec::Kind::kDistinctSample,
                                       "DistinctSample",
                                       "sample",
                                       "top --distinct, cohorts or --sketch sample",
                                       SketchKind::kCountsDistinct,
                                       make_sample,
                                       load_as<SampleAccumulator>};

void SampleAccumulator::describe_parameters(ResultTable& facts) const {
  facts.set("capacity", sketch.capacity());
  facts.set("labels", sketch.has_labels());
}

void SampleAccumulator::describe_content(ResultTable& facts) const {
  facts.set("exact", sketch.is_exact());
  facts.set("estimate", ResultValue::rounded(estimate(0.95).estimate));
  facts.set("memory_bytes", sketch.memory_bytes());
}

bool has_labels(const SavedSketch& saved) {
  return saved.kind == kSampleKind.id && sample_in(saved).has_labels();
}

}  // namespace weir::engine
