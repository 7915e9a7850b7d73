// The sketches in a column of BLOBs.
#pragma once

#include "host.hpp"
#include "weir/saved.hpp"

namespace weir::sql {

class SavedSketches {
 public:
  SavedSketches(duckdb_data_chunk chunk, idx_t n)
      : cells_(Column(chunk, n).cells<duckdb_string_t>()) {}

  /// Of a row that is not NULL. A run of equal rows, as a join makes, is loaded once.
  const Sketch& at(idx_t row) {
    if (sketch_ && same_text(cells_[row], cells_[row_])) return *sketch_;
    const std::string_view text = text_of(cells_[row]);
    const std::span bytes(reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
    // SQL has no warnings, and a merge would lose the mark.
    if (is_partial(bytes)) {
      throw InvalidArgument(
          "this sketch lacks some of its input, as the run that saved it was interrupted; "
          "weir merge --accept-partial clears the mark");
    }
    row_ = row;
    return sketch_.emplace(Sketch::from_bytes(bytes));
  }

 private:
  const duckdb_string_t* cells_;
  std::optional<Sketch> sketch_;
  idx_t row_ = 0;
};

}  // namespace weir::sql
