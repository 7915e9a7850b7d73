// A mergeable sketch of any class, and the parameters that it was made with.
#pragma once

#include <variant>

#include "codec/envelope.hpp"
#include "sketch/count_min/grid.hpp"
#include "weir/count_min.hpp"
#include "weir/distinct_sample.hpp"
#include "weir/heavy_hitters.hpp"
#include "weir/range_sketch.hpp"
#include "weir/ultraloglog.hpp"

namespace weir::live {

using AnySketch =
    std::variant<HyperLogLog, UltraLogLog, DistinctSample, CountMin, HeavyHitters, RangeSketch>;

template <class Sketch>
concept HasWeights = requires(const Sketch& sketch) { sketch.total(); };

/// Throws MismatchError or OverflowError, with nothing changed.
void merge(AnySketch& sketch, const AnySketch& other);
codec::Bytes to_bytes(const AnySketch& sketch);
/// `kind` is the one that the bytes must have.
AnySketch load(codec::Kind kind, codec::ByteView bytes);

/// What a kind does not have stays as it is here.
struct Parameters {
  static Parameters of(const AnySketch& sketch);
  /// From the start of a payload. Throws FormatError.
  static Parameters read(const codec::Envelope& envelope);

  /// Throws InvalidArgument.
  [[nodiscard]] AnySketch make() const;
  /// Those of a merged sketch. Throws MismatchError.
  [[nodiscard]] Parameters merged_with(const Parameters& other) const;
  [[nodiscard]] std::size_t max_memory_bytes(std::size_t key_bytes) const;
  [[nodiscard]] bool has_registers() const {
    return kind == codec::Kind::kHyperLogLog || kind == codec::Kind::kUltraLogLog;
  }
  [[nodiscard]] bool counts_distinct() const {
    return has_registers() || kind == codec::Kind::kDistinctSample;
  }

  codec::Kind kind;
  std::uint64_t seed = 0;
  Recipe recipe;
  /// The precision or the capacity.
  std::size_t size = 0;
  sketch::GridShape shape{};
  bool conservative = false;
  bool signed_counts = false;
  /// Its seed and its recipe are not used.
  RangeSketch::Options range;

  friend bool operator==(const Parameters&, const Parameters&) = default;
};

/// The most that load() would take.
std::size_t max_loaded_bytes(codec::ByteView bytes);

}  // namespace weir::live
