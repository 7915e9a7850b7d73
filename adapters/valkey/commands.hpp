// The commands. Each throws before it changes anything or begins its reply, or not at all.
#pragma once

#include <chrono>
#include <cstdint>

#include "call.hpp"

namespace weir::valkey {

// writes.cpp
void create(Call& call);
void add(Call& call);
void insert(Call& call);
void merge(Call& call);
void load(Call& call);
void limit(Call& call);

// questions.cpp
void distinct(Call& call);
void count(Call& call);
void quantile(Call& call);
void top(Call& call);
void overlap(Call& call);
void info(Call& call);
void dump(Call& call);

inline bool has_periods(const Sketch& sketch) {
  return sketch.spec().periods().every != Duration();
}

/// The start of its newest period; without any, the earliest of times.
inline std::int64_t newest_ms(const Sketch& sketch) {
  const auto newest = sketch.newest();
  return newest ? newest->time_since_epoch() / std::chrono::milliseconds(1) : INT64_MIN;
}

}  // namespace weir::valkey
