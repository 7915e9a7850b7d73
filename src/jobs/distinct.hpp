// How many different keys?
#pragma once

#include "jobs/tally.hpp"
#include "sketch/distinct_counter.hpp"

namespace weir::jobs {

class DistinctAccumulator final : public Holding<DistinctAccumulator, sketch::DistinctCounter> {
 public:
  using Holding::Holding;

  /// With the parameters of the flags, or else of the saved inputs, which include `others`.
  static DistinctAccumulator blank(const Request& request, Tally& tally,
                                   std::span<const Saved> others = {});

  void add(const Records& records) override { sketch.add(records.keys()); }
  [[nodiscard]] std::optional<std::uint64_t> hash_seed() const override { return sketch.seed(); }
  void add_hashes(std::span<const std::uint64_t> hashes) override { sketch.add_hashes(hashes); }
  /// An UltraLogLog becomes a HyperLogLog if that is what is held.
  void merge_saved(codec::ByteView bytes) override;
};

/// Sets `sketch` and `precision`.
void describe_sketch(const sketch::DistinctCounter& counter, Table& summary);

Report distinct(Context& context);

}  // namespace weir::jobs
