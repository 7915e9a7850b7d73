// Puts derived fields in the place of their bases, before any consumer sees a batch.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "input/formats/schema.hpp"

namespace weir::input {

class Deriver {
 public:
  /// Is given rows, and how many more they are than the records that they come from.
  using Use = std::function<void(Batch::Source& rows, std::uint64_t extra)>;

  Deriver() = default;
  /// The schema must last.
  explicit Deriver(const Schema& schema);

  /// Calls consume() while `rows` has the derived columns, and knows its input's clock.
  void with_derived(Batch::Source& rows, Origin& origin, const std::function<void()>& consume);
  /// Within that, gives `use` the rows. If lists are among these columns, it gets a row for each
  /// item instead, or for each combination of the items of several lists.
  void with_items(Batch::Source& rows, std::span<const std::size_t> columns, Origin& origin,
                  const Use& use);

 private:
  /// Moves the rows that have been chosen into `items_`.
  void gather_items(Batch::Source& rows, std::span<const std::size_t> columns);

  const Schema* schema_ = nullptr;
  std::vector<DerivedField> fields_;
  std::vector<Column> spare_;

  Batch::Source items_;
  /// For each row of `items_`, its record; and for each column that is a list, its item.
  std::vector<std::uint32_t> records_;
  std::vector<std::vector<std::uint32_t>> chosen_;
};

}  // namespace weir::input
