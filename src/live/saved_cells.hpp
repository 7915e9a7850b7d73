// Cells to and from the program's file for --by and --every.
#pragma once

#include "codec/grouped_file.hpp"
#include "live/cell.hpp"
#include "live/timeline.hpp"

namespace weir::live {

class CellWriter {
 public:
  /// `parts` is the number of fields in a group.
  CellWriter(const Model& model, const Calendar& calendar, std::size_t parts);

  /// In order of group, then period.
  void add(const codec::SavedGroup& saved) { run_.add(saved); }
  [[nodiscard]] codec::Bytes finish();

 private:
  codec::GroupedFile file_;
  codec::RunWriter run_{std::numeric_limits<std::size_t>::max()};
};

/// Every call throws FormatError for what it cannot take. The bytes must outlive it.
class CellReader {
 public:
  CellReader(codec::ByteView bytes, bool has_groups);
  CellReader(const CellReader&) = delete;
  CellReader& operator=(const CellReader&) = delete;

  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  [[nodiscard]] Duration every() const { return calendar_.periods().every; }
  [[nodiscard]] std::size_t parts() const { return file_.parts; }
  /// Null at the end. Valid until the next call.
  const codec::SavedGroup* next();

 private:
  codec::GroupedFile file_;
  Parameters parameters_;
  Calendar calendar_;
  codec::RunReader run_;
  Span possible_{0, 0};
};

}  // namespace weir::live
