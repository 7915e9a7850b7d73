// The commands. Each throws before it changes anything or begins its reply, or not at all.
#pragma once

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

}  // namespace weir::valkey
