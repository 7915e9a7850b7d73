// The two inputs, A and B, of a command that compares them. Each has a plan of its own, and data
// takes its parameters from a saved sketch on the other side.
#pragma once

#include "engine/aggregation.hpp"

namespace weir::engine {

class InputPair {
 public:
  using Comparison = std::function<void(const Accumulator& a, const Accumulator& b)>;

  /// Throws InvalidArgument unless the request has two inputs.
  explicit InputPair(Context& context);

  /// Those of both sides.
  [[nodiscard]] std::span<const SavedSketch* const> saved() const { return saved_; }

  /// Reads both sides and compares their sketches. It compares the empty ones first, so that sides
  /// that do not go together are refused before either is read. Returns what was read.
  input::Stats compare(const SketchKind& kind, const Sizes& defaults, const Comparison& comparison);

 private:
  const Request& request_a_;
  Request request_b_;
  Plan a_;
  Plan b_;
  std::vector<const SavedSketch*> saved_;
};

}  // namespace weir::engine
