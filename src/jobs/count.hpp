// How often do given keys occur?
#pragma once

#include <span>

#include "jobs/tally.hpp"
#include "weir/count_min.hpp"

namespace weir::jobs {

class CountAccumulator final : public Holding<CountAccumulator, CountMin> {
 public:
  using Holding::Holding;

  /// With the parameters of the flags, or else of the saved inputs, which include `others`, or
  /// else of `defaults`.
  static CountAccumulator blank(Context& context, Tally& tally, CountMin::Options defaults = {},
                                std::span<const Saved> others = {});

  void add(const Records& records) override;
};

Report count(Context& context);

}  // namespace weir::jobs
