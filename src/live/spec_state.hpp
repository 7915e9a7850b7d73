// What a Spec points to.
#pragma once

#include "live/cell.hpp"
#include "live/timeline.hpp"
#include "weir/live/spec.hpp"

namespace weir::live {

struct SpecState {
  /// Throws InvalidArgument.
  SpecState(const Parameters& parameters, Periods periods);
  static Spec make(const Parameters& parameters, Periods periods);

  Model model;
  Calendar calendar;
  std::string text;
};

}  // namespace weir::live
