// The kinds that count different keys: weir's own, and other systems' HyperLogLogs.
#pragma once

#include "engine/kinds/kind.hpp"
#include "engine/request/request.hpp"
#include "weir/overlap.hpp"

namespace weir::engine {

class DistinctAccumulator : public Accumulator {
 public:
  static const DistinctAccumulator& from(const Accumulator& sketch) {
    return static_cast<const DistinctAccumulator&>(sketch);
  }

  [[nodiscard]] virtual Estimate estimate(double confidence) const = 0;
  /// `other` is of the same class.
  [[nodiscard]] virtual Overlap overlap(const Accumulator& other, double confidence) const = 0;
  /// What sets its accuracy, by the name of its flag.
  struct Size {
    std::string_view flag;
    std::size_t value;
  };
  [[nodiscard]] virtual Size size() const = 0;
  /// Notes what makes its estimate worse than its precision promises.
  virtual void add_warnings(Report& /*report*/) const {}
};

/// The kind that --sketch names, or else that of the saved inputs. Throws if they disagree.
const SketchKind& distinct_kind(const Request& request, std::span<const SavedSketch* const> saved);

}  // namespace weir::engine
