// A sketch for each group and period. All threads share them, so that none is held twice.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "jobs/accumulator.hpp"
#include "jobs/budget.hpp"
#include "jobs/grouped_file.hpp"

namespace weir::jobs {

struct Cell {
  std::string_view group;
  std::int64_t period = 0;
  Accumulator::Pointer sketch;
};

class Groups {
 public:
  Groups(Accumulator::Pointer blank, std::size_t threads, Budget& budget);
  ~Groups();

  void merge_saved(const SavedCell& cell);
  void add(std::size_t worker, const Records& records);

  // None of these may run together with add().
  [[nodiscard]] const Accumulator& blank() const { return *blank_; }
  /// Frees what only adding needs.
  void finish();
  /// By group and then period; with `rank`, by that first, largest first.
  [[nodiscard]] std::vector<const Cell*> sorted(
      const std::function<double(const Accumulator&)>& rank = {}) const;

 private:
  struct Shard;
  class Runs;

  Cell& find(Shard& shard, std::uint64_t hash, std::string_view group, std::int64_t period,
             std::int64_t& new_bytes);

  Accumulator::Pointer blank_;
  Budget& budget_;
  std::vector<Shard> shards_;
  std::vector<std::unique_ptr<Runs>> runs_;
};

}  // namespace weir::jobs
