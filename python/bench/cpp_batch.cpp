// The C++ batch call, for the benchmarks to time on the very memory that Python passes.
#include <cstdint>
#include <span>

#include "weir/hyperloglog.hpp"

extern "C" [[gnu::visibility("default")]] double count_distinct(const std::int64_t* keys,
                                                                std::size_t size, int precision) {
  weir::HyperLogLog sketch({.precision = precision});
  sketch.add(std::span(keys, size));
  return sketch.estimate().estimate;
}
