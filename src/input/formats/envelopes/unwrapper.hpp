// Takes the envelopes off some lines, and leaves what they carry as lines for another parser.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "input/formats/parser.hpp"

namespace weir::input {

/// A format, bound to some fields.
struct Layer {
  ReadOptions options;
  Schema schema;
};

/// How an envelope marks the parts of a line that was too long for it.
enum class Parts : std::uint8_t { kNone, kByTag, kByLineEnd };

class Unwrapper final : private Origin {
 public:
  /// The last of the outer layer's fields are the payload and, if it has parts, the stream and any
  /// tag; `kept` others come first. Faults of the envelopes go to `faults` unless that is null.
  Unwrapper(const Layer& outer, std::size_t kept, Parts parts, RowWriter* faults);

  /// Returns a line for each record. All lasts until the next call.
  Chunk unwrap(Chunk& chunk);
  /// The same for a copy of some lines, in which place() then counts from 0.
  Chunk unwrap(std::string_view lines);

  [[nodiscard]] std::size_t size() const { return places_.size(); }
  /// The record of a byte of those lines. It is found soonest if it is `guess`.
  [[nodiscard]] std::size_t record_at(std::uintptr_t byte, std::size_t guess) const;
  [[nodiscard]] std::string_view payload(std::size_t record) const;
  [[nodiscard]] std::uintptr_t place(std::size_t record) const { return places_[record]; }
  [[nodiscard]] std::string_view cell(std::size_t record, std::size_t n) const {
    return cells_[record * kept_ + n];
  }
  /// The cells that could not be read, with records for rows.
  [[nodiscard]] const std::vector<Batch::Source::Spoiled>& spoiled() const { return spoiled_; }
  /// The size of the lines before any that a later one may still be joined to.
  std::size_t whole_records(std::string_view lines);
  /// The last place, up to this one in such a copy, that lies between the parts of no record.
  [[nodiscard]] std::size_t before_parts(std::size_t cut) const;
  [[nodiscard]] const Parser& parser() const { return *parser_; }

 private:
  /// A part waits for the next of its stream only for so many lines.
  static constexpr std::size_t kPatience = 16;

  struct Joined {
    std::string stream;
    std::size_t record;
    std::string text;
    std::size_t last_line;
    std::uintptr_t last_place;
    bool is_open = true;
  };

  void take(Batch::Source& rows);
  /// True if the line is a later part of a record.
  bool join(std::string_view stream, std::string_view payload, bool is_last, std::uintptr_t place);
  void append(std::string_view payload);
  std::string_view lasting(std::string_view text);

  void malformed(std::uintptr_t place, std::string_view why, std::uint64_t records) override;
  [[noreturn]] void fail(std::uintptr_t place, std::string_view why) override;
  void missing(std::uint64_t records) override;
  void remark(std::uintptr_t place, std::string_view what) override;

  std::size_t kept_;
  Parts parts_;
  RowWriter* faults_;
  RowWriter rows_;
  std::unique_ptr<Parser> parser_;
  ChunkBuffer copy_;
  std::string_view source_;

  /// The payloads, with room around them for the kernels, and where each starts and the last ends.
  std::string text_;
  std::vector<std::size_t> starts_;
  std::vector<std::uintptr_t> places_;
  std::vector<std::string_view> cells_;
  std::vector<Batch::Source::Spoiled> spoiled_;
  Arena scratch_;
  std::size_t lines_ = 0;
  std::vector<Joined> joined_;
};

}  // namespace weir::input
