// Answers with their bounds. Each sketch says whether its bounds are certain or probable.
#pragma once

#include <cstdint>

namespace weir {

/// An exact answer has lower == estimate == upper.
template <class T>
struct Bounded {
  T estimate{};
  T lower{};
  T upper{};

  friend bool operator==(const Bounded&, const Bounded&) = default;
};

using Estimate = Bounded<double>;
using Count = Bounded<std::int64_t>;

}  // namespace weir
