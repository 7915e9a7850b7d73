// What accuracy costs in saved bits.
#pragma once

#include <cstdint>
#include <span>

#include "support/streams.hpp"

namespace weir::support {

struct SavedSize {
  double bytes = 0;
  double squared_error = 0;

  /// Does not depend on the precision, so it compares sketches of any kind. Lower is better.
  [[nodiscard]] double bits_times_squared_error() const { return 8 * bytes * squared_error; }
};

/// Means over the trials, of a sketch that was merged from two halves, saved and loaded.
template <class Sketch>
SavedSize measure_saved_size(int precision, std::size_t count, int trials) {
  const std::vector<std::uint64_t> keys = sequence(count);
  SavedSize mean;
  for (int trial = 0; trial < trials; ++trial) {
    Sketch sketch({.precision = precision, .seed = static_cast<std::uint64_t>(trial)});
    Sketch other = sketch;
    sketch.add(std::span(keys).first(count / 2));
    other.add(std::span(keys).subspan(count / 2));
    sketch.merge(other);
    const auto saved = sketch.to_bytes();
    const double error = Sketch::from_bytes(saved).estimate().estimate / count - 1;
    mean.bytes += static_cast<double>(saved.size()) / trials;
    mean.squared_error += error * error / trials;
  }
  return mean;
}

}  // namespace weir::support
