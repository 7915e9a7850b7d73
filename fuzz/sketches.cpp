#include <optional>

#include "resealed.hpp"
#include "targets.hpp"
#include "weir/weir.hpp"

namespace weir::fuzz {
namespace {

/// A few valid bytes can describe a sketch that is too slow to work with at every run.
constexpr std::size_t kMostMemory = 1 << 18;

void ask(const HyperLogLog& sketch) {
  require_ordered(sketch.estimate());
  require_ordered(sketch.folded(4).estimate());
  require_ordered(overlap(sketch, sketch.folded(4)).both);
}

void ask(const UltraLogLog& sketch) {
  require_ordered(sketch.estimate());
  require_ordered(sketch.folded(4).estimate());
  require_ordered(sketch.to_hyperloglog().estimate());
}

void ask(const DistinctSample& sketch) {
  require_ordered(sketch.estimate());
  require_ordered(overlap(sketch, sketch).jaccard);
  for (const auto& row : sketch.top(3)) require_ordered(row.keys);
}

void ask(const CountMin& sketch) {
  require_ordered(sketch.estimate(7));
  if (sketch.width() * sketch.depth() > kMostMemory) return;
  accepted([&] { require_ordered(sketch.inner_product(sketch).size); });
  CountMin(sketch).subtract(sketch);
}

void ask(const HeavyHitters& sketch) {
  require_ordered(sketch.estimate(7));
  for (const auto& row : sketch.top(5).rows) require_ordered(row.count);
  for (const auto& row : sketch.above(0.1).rows) require_ordered(row.count);
}

void ask(const RangeSketch& sketch) {
  accepted([&] {
    for (const double q : {0.0, 0.5, 1.0})
      require_ordered(sketch.rank(sketch.quantile(q).estimate));
  });
  accepted([&] { require_ordered(sketch.sum(-5, 1000)); });
  accepted([&] {
    for (const auto& row : sketch.top(3).rows) require_ordered(row.count);
  });
  accepted([&] {
    for (const auto& row : sketch.prefixes(0.2).rows) require_ordered(row.count);
  });
  RangeSketch(sketch).subtract(sketch);
}

/// What the sketch may grow to with one more key.
template <class Sketch>
std::size_t memory_at_stake(const Sketch& sketch) {
  if constexpr (requires { sketch.max_memory_bytes(); }) return sketch.max_memory_bytes() / 64;
  if constexpr (requires { sketch.width(); }) return sketch.width() * sketch.depth();
  return sketch.memory_bytes();
}

template <class Sketch>
void require_saved_whole(const Sketch& sketch) {
  require(Sketch::from_bytes(sketch.to_bytes()) == sketch, "a sketch loads as it was saved");
}

template <class Sketch>
void exercise(codec::ByteView bytes) {
  std::optional<Sketch> sketch;
  if (!accepted<FormatError>([&] { sketch = Sketch::from_bytes(bytes); })) return;
  if (sketch->memory_bytes() > kMostMemory) return;
  require_saved_whole(*sketch);
  if (memory_at_stake(*sketch) > kMostMemory) return;
  accepted([&] { ask(*sketch); });
  accepted([&] { sketch->merge(Sketch(*sketch)); });
  accepted([&] { sketch->add(std::array{7, 8, 1000, -3}); });
  require_saved_whole(*sketch);
}

}  // namespace

void sketches(codec::ByteView bytes) {
  accepted<FormatError>([&] { codec::unseal(bytes); });
  const codec::Bytes file = resealed(bytes);
  codec::Kind kind{};
  if (!accepted<FormatError>([&] { kind = codec::unseal(file).kind; })) return;
  switch (kind) {
    case codec::Kind::kHyperLogLog: return exercise<HyperLogLog>(file);
    case codec::Kind::kUltraLogLog: return exercise<UltraLogLog>(file);
    case codec::Kind::kCountMin: return exercise<CountMin>(file);
    case codec::Kind::kHeavyHitters: return exercise<HeavyHitters>(file);
    case codec::Kind::kRangeSketch: return exercise<RangeSketch>(file);
    case codec::Kind::kDistinctSample: return exercise<DistinctSample>(file);
    case codec::Kind::kGrouped:
    case codec::Kind::kTable:
    case codec::Kind::kRateLimiter:
    case codec::Kind::kReport: return;
  }
}

}  // namespace weir::fuzz
