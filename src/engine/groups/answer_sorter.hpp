// Puts the rows of an answer in order, within the budget: by period, then by rank, then by group.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>
#include <mutex>

#include "engine/groups/merge.hpp"
#include "engine/report/cell.hpp"

namespace weir::engine {

class AnswerSorter {
 public:
  struct Place {
    /// By a cell's estimate, falling unless `ascending`. One without a value comes last.
    Place(std::int64_t of_period, const Cell& cell, bool ascending, std::string_view of_group);
    Place(std::int64_t of_period, std::uint64_t of_rank, std::string_view of_group)
        : period(of_period), rank(of_rank), group(of_group) {}
    auto operator<=>(const Place&) const = default;

    std::int64_t period;
    std::uint64_t rank;
    std::string_view group;
  };

  /// It keeps the first `limit` rows of each period.
  AnswerSorter(std::size_t threads, std::optional<std::uint64_t> limit, MemoryBudget& budget);
  ~AnswerSorter();

  /// False if the row is sure not to be kept. Calls with different workers may run together.
  [[nodiscard]] bool wants(std::size_t worker, const Place& place) const;
  void add(std::size_t worker, const Place& place, std::span<const Cell> cells);

  /// After the last add(). May be called again.
  void for_each(const std::function<void(const Place&, std::span<const Cell>)>& use);

 private:
  /// A row's group is its place, in bytes that sort as that does. Its cells follow, and its hash is
  /// their size.
  struct alignas(64) Share {
    std::unique_ptr<base::Pool> pool;
    std::vector<SortedRow> rows;
    bool has_periods = false;
    std::size_t trimmed_size = 0;
    /// For each period that is full, its last row.
    boost::unordered_flat_map<std::int64_t, Place> last;
    codec::Writer cells;
    Meter meter;
  };

  static void append(Share& share, const Place& place, codec::ByteView cells);
  void trim(Share& share);
  void spill(Share& share);

  std::optional<std::uint64_t> limit_;
  MemoryBudget& budget_;
  std::size_t most_bytes_;
  base::PageSource pages_;
  std::vector<Share> shares_;
  bool is_sorted_ = false;
  std::mutex spilling_;
  std::vector<Run> spilled_;
};

}  // namespace weir::engine
