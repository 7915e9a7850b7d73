#include "engine/kinds/distinct.hpp"

#include "engine/kinds/foreign_hll.hpp"
#include "sketch/distinct/overlap.hpp"
#include "sketch/distinct/state.hpp"

namespace weir::engine {
namespace {

using sketch::DistinctState;

class OwnDistinct final
    : public SketchAccumulator<OwnDistinct, DistinctState, DistinctAccumulator> {
 public:
  using SketchAccumulator::SketchAccumulator;

  [[nodiscard]] KeyForm key_form() const override { return {KeyForm::kHashes, sketch.seed()}; }
  void add(const Records& records) override { sketch.add_hashes(records.codes); }
  /// An UltraLogLog becomes a HyperLogLog if that is what is held.
  void merge_saved(codec::ByteView bytes) override {
    DistinctState saved = DistinctState::from_bytes(bytes);
    if (sketch.kind() == codec::Kind::kHyperLogLog && saved.kind() != sketch.kind())
      saved = saved.without_history();
    sketch.merge(saved);
  }

  [[nodiscard]] Estimate estimate(double confidence) const override {
    return sketch.is_exact() ? sketch.estimate_within(0) : sketch.estimate(confidence);
  }
  [[nodiscard]] Overlap overlap(const Accumulator& other, double confidence) const override {
    return sketch::overlap_of(sketch, of(other), confidence);
  }
  [[nodiscard]] Size size() const override {
    return {"precision", static_cast<std::size_t>(sketch.precision())};
  }
  [[nodiscard]] std::size_t exact_limit() const override { return sketch.exact_limit(); }

  [[nodiscard]] std::optional<std::size_t> list_codes(std::span<std::uint64_t> out) const override {
    if (!sketch.is_exact() || sketch.estimate_within(0).estimate > static_cast<double>(out.size()))
      return {};
    return std::ranges::copy(sketch.hashes(), out.begin()).out - out.begin();
  }

  void describe_parameters(ResultTable& facts) const override {
    facts.set("precision", sketch.precision());
    facts.set("standard_error", sketch.standard_error());
  }
  void describe_content(ResultTable& facts) const override {
    facts.set("exact", sketch.is_exact());
    facts.set("estimate", ResultValue::rounded(sketch.estimate().estimate));
    facts.set("memory_bytes", sketch.memory_bytes());
  }
};

template <codec::Kind kId>
Accumulator::Pointer make_distinct(MeasureSetup& setup) {
  const MeasureSpec& spec = setup.spec;
  if (spec.sizes.capacity && !setup.is_table)
    throw InvalidArgument("--capacity is for --sketch sample; a HyperLogLog has a --precision");
  std::optional<int> precision = spec.sizes.error
                                     ? DistinctState::precision_for_error(kId, *spec.sizes.error)
                                     : spec.sizes.precision;
  for (const SavedSketch* saved : setup.saved) {
    const int theirs = with_file_name(
        saved->name, [&] { return DistinctState::from_bytes(saved->model()).precision(); });
    precision = std::min(theirs, precision.value_or(theirs));
  }
  return std::make_unique<OwnDistinct>(DistinctState(
      kId,
      {precision.value_or(spec.defaults.precision.value_or(DistinctState::Options().precision)),
       setup.seed, setup.recipe}));
}

template <codec::Kind kId>
constexpr SketchKind distinct_row(std::string_view name, std::string_view flag) {
  return {kId,
          name,
          flag,
          "distinct",
          SketchKind::kCountsDistinct,
          make_distinct<kId>,
          load_as<OwnDistinct>};
}

}  // namespace

constinit const SketchKind kHyperLogLogKind =
    distinct_row<codec::Kind::kHyperLogLog>("HyperLogLog", "hll");
constinit const SketchKind kUltraLogLogKind =
    distinct_row<codec::Kind::kUltraLogLog>("UltraLogLog", "ull");

const SketchKind& distinct_kind(const Request& request, std::span<const SavedSketch* const> saved) {
  if (const SketchKind* foreign = foreign_kind(request, saved)) return *foreign;
  if (request.sketch == kHyperLogLogKind.flag) return kHyperLogLogKind;
  const SketchKind* kind =
      request.sketch ? *std::ranges::find(kSketchKinds, *request.sketch, &SketchKind::flag)
                     : nullptr;
  for (const SavedSketch* each : saved) {
    const SketchKind& theirs = kind_of(*each->kind);
    if (kind == nullptr && theirs.can(SketchKind::kCountsDistinct)) kind = &theirs;
    if (kind == nullptr || kind == &theirs || theirs.saved_by != kind->saved_by) continue;
    throw MismatchError(
        fmt::format("cannot merge {}: it is of the kind {}, and this run of the kind {}; --sketch "
                    "hll makes both "
                    "HyperLogLogs",
                    each->name, theirs.name, kind->name));
  }
  return kind != nullptr ? *kind : kHyperLogLogKind;
}

}  // namespace weir::engine
