// A sketch for each group and period. All threads share them, so that none is held twice.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "jobs/budget.hpp"
#include "jobs/cell.hpp"
#include "jobs/grouped_file.hpp"

namespace weir::jobs {

class Runs;

class Groups {
 public:
  Groups(Accumulator::Pointer blank, std::size_t threads, Budget& budget);
  ~Groups();

  void merge_saved(const SavedCell& cell);
  void add(std::size_t worker, const Records& records);

  // None of these may run together with add().
  [[nodiscard]] const Accumulator& blank() const { return *blank_; }
  /// Brings every cell up to date, which sorted() needs.
  void settle();
  /// Settles, and frees what only adding needs.
  void finish();
  /// By group and then period; with `rank`, by that first, largest first.
  [[nodiscard]] std::vector<const Cell*> sorted(
      const std::function<double(const Cell&)>& rank = {}) const;

 private:
  class Shard;

  void for_each_shard(const std::function<void(std::size_t)>& work) const;

  Accumulator::Pointer blank_;
  Budget& budget_;
  std::vector<std::unique_ptr<Shard>> shards_;
  std::vector<std::unique_ptr<Runs>> runs_;
};

}  // namespace weir::jobs
