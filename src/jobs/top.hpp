// Which keys occur most?
#pragma once

#include "jobs/tally.hpp"
#include "sketch/hitter_counter.hpp"

namespace weir::jobs {

class HitterAccumulator final : public Holding<HitterAccumulator, sketch::HitterCounter> {
 public:
  using Holding::Holding;

  /// With the parameters of the flags, or else of the saved inputs.
  static HitterAccumulator blank(Context& context, Tally& tally);

  void add(const Records& records) override;
};

/// Adds a row of key, estimate, lower and upper.
void add_count_row(Table& rows, Key key, Count count, const Recipe& recipe);

Report top(Context& context);

}  // namespace weir::jobs
