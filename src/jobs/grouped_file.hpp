// The saved form of a grouped run: an empty sketch, then a sketch for each group and period.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "codec/envelope.hpp"
#include "jobs/grouping.hpp"

namespace weir::jobs {

struct SavedCell {
  std::string_view group;
  std::int64_t period = 0;
  codec::ByteView sketch;
};

class GroupedReader {
 public:
  /// Throws FormatError, as does for_each().
  explicit GroupedReader(codec::ByteView file);

  [[nodiscard]] Grouping grouping() const { return grouping_; }
  [[nodiscard]] codec::ByteView blank() const { return blank_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  void for_each(const std::function<void(const SavedCell&)>& use) const;

 private:
  Grouping grouping_;
  codec::ByteView blank_;
  std::size_t size_ = 0;
  codec::ByteView cells_;
};

class GroupedWriter {
 public:
  GroupedWriter(Grouping grouping, codec::ByteView blank, std::size_t size);
  /// In order of group, then period.
  void add(const SavedCell& cell);
  [[nodiscard]] codec::Bytes finish();

 private:
  codec::Envelope envelope_;
  codec::Writer out_;
};

}  // namespace weir::jobs
