#include "engine/kinds/heavy_hitters.hpp"

namespace weir::engine {
namespace {

Accumulator::Pointer make_heavy_hitters(MeasureSetup& setup) {
  using sketch::GridShape;
  using sketch::HeavyHittersState;
  const MeasureSpec& spec = setup.spec;
  const HeavyHitters::Options defaults;
  GridShape shape = GridShape::for_error(
      spec.sizes.epsilon.value_or(spec.defaults.epsilon.value_or(defaults.epsilon)),
      spec.sizes.delta.value_or(defaults.delta));
  std::size_t capacity = spec.defaults.capacity.value_or(HeavyHittersState::capacity_for_top(1));
  if (setup.model != nullptr) {
    const HeavyHittersState model = with_file_name(
        setup.model->name, [&] { return HeavyHittersState::from_bytes(setup.model->model()); });
    if (!spec.sizes.epsilon) shape.width = model.shape().width;
    if (!spec.sizes.delta) shape.depth = model.shape().depth;
    capacity = model.capacity();
  }
  auto made = std::make_unique<HitterAccumulator>(sketch::NetHeavyHitters(
      {spec.sizes.capacity.value_or(capacity), shape, setup.seed, setup.recipe}));
  made->has_number_keys = spec.type == KeyType::kNumber;
  setup.budget.require(shape.cells() * sizeof(std::int64_t), "a sketch with this --epsilon");
  return made;
}

}  // namespace

constinit const SketchKind kHeavyHittersKind{
    codec::Kind::kHeavyHitters, "HeavyHitters", "", "top", 0, make_heavy_hitters,
    load_as<HitterAccumulator>};

void HitterAccumulator::add(const Records& records) {
  if (!has_number_keys) sketch.note_text();
  if (records.looked_up != nullptr && sketch.is_exact()) {
    if (dictionary_ != records.looked_up->dictionary()) {
      dictionary_ = records.looked_up->dictionary();
      ids_.assign(dictionary_->size(), 0);
    }
    if (sketch.add_entries(records.keys(), records.weights, records.entries, ids_)) return;
  }
  sketch.add(records.keys(), records.weights);
}

void HitterAccumulator::describe_parameters(ResultTable& facts) const {
  facts.set("capacity", sketch.capacity());
  facts.set("width", sketch.shape().width);
  facts.set("depth", sketch.shape().depth);
}

}  // namespace weir::engine
