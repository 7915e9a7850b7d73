// What a saved table says once, of its fields and measures. See docs/format.md.
#pragma once

#include "engine/measures/measure.hpp"

namespace weir::engine {

struct SavedTable {
  /// Throws FormatError.
  explicit SavedTable(const SavedSketch& saved);
  SavedTable() = default;

  [[nodiscard]] codec::Bytes to_bytes() const;

  std::vector<std::string> by;
  std::vector<FieldType> types;
  /// Every group that could be a number or an address is one in its only spelling.
  bool has_plain_groups = true;
  /// Each has its kind, its sketch, its fields and its condition.
  std::vector<MeasureSpec> measures;
  /// Those of each measure.
  std::vector<codec::Bytes> parameters;
};

/// Whether the two keep the same of the same records, whatever their sizes.
bool is_same_state(const MeasureSpec& a, const MeasureSpec& b);
/// An order of measures that does not depend on how they were written.
bool is_saved_before(const MeasureSpec& a, const MeasureSpec& b);

/// Whether a name is an integer or an IPv4 address, without needless zeros.
bool is_plain_name(std::string_view name);

}  // namespace weir::engine
