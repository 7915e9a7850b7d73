// One open input, which any number of threads read together.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "input/formats/format.hpp"
#include "input/formats/row_writer.hpp"
#include "input/formats/schema.hpp"
#include "input/io/read_options.hpp"
#include "input/io/source.hpp"

namespace weir::input {

inline constexpr std::string_view kFarDate = "has a date outside the years 1 to 9999";

class Reader {
 public:
  /// One thread's part in the reading.
  class Cursor {
   public:
    virtual ~Cursor() = default;
    /// Waits for the next piece of the input; false at its end.
    virtual bool fetch() = 0;
    /// Takes the start of the input as the piece, and leaves it to be fetched again.
    virtual void fetch_sample() = 0;
    /// Writes the rows of the piece.
    virtual void deliver() = 0;
    /// The line, or the row of a table, at a place in the piece.
    [[nodiscard]] virtual std::uint64_t line_of(std::uintptr_t place) const = 0;
    /// False for a JSON path that this thread has not found in any record.
    [[nodiscard]] virtual bool has_met(std::size_t /*field*/) const { return true; }
  };

  virtual ~Reader() = default;
  [[nodiscard]] virtual std::unique_ptr<Cursor> cursor(RowWriter& out) = 0;
  [[nodiscard]] virtual std::uint64_t bytes_read() const { return 0; }
  [[nodiscard]] virtual bool has_met_bad_utf8() const { return false; }
  [[nodiscard]] const Schema& schema() const { return schema_; }

 protected:
  Schema schema_;
};

/// A decompressor checks a block only after giving it out, so what looks like a wrong field may be
/// damage. Reads on until that would have thrown.
void look_for_damage(ByteStream& stream, const RawBytes& raw, std::uint64_t past = 0);
/// The same for a file of bzip2, from its start to a block `past` so many stored bytes.
void look_for_damage(const Source& source, std::uint64_t memory, std::uint64_t past = 0);

/// Chooses between the next two.
std::unique_ptr<Reader> open_reader(const Source& source, const ReadOptions& options,
                                    std::span<const std::string> fields);
std::unique_ptr<Reader> open_text(const Opening& opening, std::span<const std::string> fields);
std::unique_ptr<Reader> open_columns(std::shared_ptr<ColumnSource> table, const Source& source,
                                     const ReadOptions& options,
                                     std::span<const std::string> fields);

}  // namespace weir::input
