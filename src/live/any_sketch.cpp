#include "live/any_sketch.hpp"

#include "sketch/access.hpp"
#include "sketch/distinct/state.hpp"
#include "sketch/heavy_hitters/net.hpp"
#include "sketch/range/state.hpp"
#include "sketch/sample/state.hpp"

namespace weir::live {
namespace {

using codec::Kind;

/// In the order of AnySketch.
constexpr std::array kKinds{Kind::kHyperLogLog, Kind::kUltraLogLog,  Kind::kDistinctSample,
                            Kind::kCountMin,    Kind::kHeavyHitters, Kind::kRangeSketch};
/// More than the states of a sketch take without their tables, and than its short list.
constexpr std::size_t kFixedBytes = 2048;

RangeSketch::Options without_key_rules(RangeSketch::Options options) {
  options.seed = 0;
  options.recipe = {};
  return options;
}

}  // namespace

void merge(AnySketch& sketch, const AnySketch& other) {
  if (sketch.index() != other.index()) {
    sketch::mismatch("kind", codec::name_of(kKinds[sketch.index()]),
                     codec::name_of(kKinds[other.index()]));
  }
  std::visit([&]<class Sketch>(Sketch& own) { own.merge(std::get<Sketch>(other)); }, sketch);
}

codec::Bytes to_bytes(const AnySketch& sketch) {
  return std::visit([](const auto& own) { return own.to_bytes(); }, sketch);
}

AnySketch load(Kind kind, codec::ByteView bytes) {
  switch (kind) {
    case Kind::kHyperLogLog: return HyperLogLog::from_bytes(bytes);
    case Kind::kUltraLogLog: return UltraLogLog::from_bytes(bytes);
    case Kind::kDistinctSample: return DistinctSample::from_bytes(bytes);
    case Kind::kCountMin: return CountMin::from_bytes(bytes);
    case Kind::kHeavyHitters: return HeavyHitters::from_bytes(bytes);
    default: return RangeSketch::from_bytes(bytes);
  }
}

Parameters Parameters::of(const AnySketch& sketch) {
  const auto describe = [&](const auto& own) {
    Parameters found{kKinds[sketch.index()], own.seed(), own.recipe()};
    if constexpr (requires { own.precision(); }) found.size = own.precision();
    if constexpr (requires { own.capacity(); }) found.size = own.capacity();
    if constexpr (requires { own.width(); }) found.shape = {own.width(), own.depth()};
    if constexpr (requires { own.options(); }) found.range = without_key_rules(own.options());
    if constexpr (requires { own.conservative(); }) {
      found.conservative = own.conservative();
      found.signed_counts = own.signed_counts();
    }
    return found;
  };
  return std::visit(describe, sketch);
}

Parameters Parameters::read(const codec::Envelope& envelope) {
  using sketch::DistinctState;
  using sketch::SampleState;
  Parameters found{envelope.kind, envelope.seed, envelope.recipe};
  codec::Reader in(envelope.payload);
  switch (envelope.kind) {
    case Kind::kHyperLogLog:
    case Kind::kUltraLogLog:
      found.size =
          in.varint(DistinctState::kMinPrecision, DistinctState::kMaxPrecision, "the precision");
      return found;
    case Kind::kDistinctSample:
      found.size = in.varint(SampleState::kMinCapacity, SampleState::kMaxCapacity, "the capacity");
      return found;
    case Kind::kCountMin: {
      found.shape = sketch::GridShape::read(in);
      const std::uint64_t flags = in.varint(0, 5, "the form");
      found.conservative = (flags & 2) != 0;
      found.signed_counts = (flags & 4) != 0;
      return found;
    }
    case Kind::kHeavyHitters:
      found.size = in.varint(2, sketch::HeavyHittersState::kMaxCapacity, "the capacity");
      found.shape = sketch::GridShape::read(in);
      return found;
    case Kind::kRangeSketch:
      found.range = without_key_rules(sketch::RangeState::read_options(in, envelope).options());
      return found;
    default:
      throw FormatError(FormatError::Code::kWrongKind,
                        "expected a sketch of distinct, count, top or quantiles, but found a " +
                            std::string(codec::name_of(envelope.kind)));
  }
}

AnySketch Parameters::make() const {
  const HyperLogLog::Options registers{static_cast<int>(size), seed, recipe};
  switch (kind) {
    case Kind::kHyperLogLog: return HyperLogLog(registers);
    case Kind::kUltraLogLog: return UltraLogLog(registers);
    case Kind::kDistinctSample: return DistinctSample({size, seed, recipe});
    case Kind::kCountMin: {
      // Only a subtraction makes signed counts at an even depth.
      const bool is_difference = signed_counts && !conservative && shape.depth % 2 == 0;
      CountMin made(
          {shape.width, shape.depth, conservative, signed_counts && !is_difference, seed, recipe});
      if (is_difference) made.subtract(made);
      return made;
    }
    case Kind::kHeavyHitters:
      return detail::Access::wrap<HeavyHitters>(
          sketch::NetHeavyHitters({size, shape, seed, recipe}));
    default: {
      RangeSketch::Options options = range;
      options.seed = seed;
      options.recipe = recipe;
      return RangeSketch(options);
    }
  }
}

Parameters Parameters::merged_with(const Parameters& other) const {
  if (*this == other) return other;
  AnySketch both = make();
  merge(both, other.make());
  return of(both);
}

std::size_t Parameters::max_memory_bytes(std::size_t key_bytes) const {
  key_bytes = std::min(key_bytes, std::size_t{1} << 32);
  switch (kind) {
    // The table of an exact sketch may be larger than the registers that follow it.
    case Kind::kHyperLogLog:
    case Kind::kUltraLogLog: return kFixedBytes + (std::size_t{3} << size) / 2;
    case Kind::kDistinctSample: return kFixedBytes + 60 * size;
    case Kind::kCountMin: return kFixedBytes + 9 * shape.cells();
    // A merge holds the keys of both sides, and negative weights have a second sketch.
    case Kind::kHeavyHitters:
      return 2 * (kFixedBytes + size * (184 + 3 * key_bytes) + 8 * shape.cells());
    default:
      return kFixedBytes +
             std::max(std::get<RangeSketch>(make()).max_memory_bytes(), 64 * range.exact_values);
  }
}

std::size_t max_loaded_bytes(codec::ByteView bytes) {
  const codec::Envelope envelope = codec::unseal(bytes);
  const Parameters parameters = Parameters::read(envelope);
  // Only registers take less than a byte each in a file. Their form follows their precision.
  if (parameters.has_registers() && envelope.payload.size() > 1 && envelope.payload[1] != 0)
    return kFixedBytes + (std::size_t{1} << parameters.size);
  return std::min(parameters.max_memory_bytes(0) + 3 * bytes.size(), 40 * bytes.size());
}

}  // namespace weir::live
