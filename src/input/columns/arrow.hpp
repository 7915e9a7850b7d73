// Arrow data that arrives through the C data and stream interfaces.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "input/columns/array_view.hpp"
#include "input/columns/column_source.hpp"

// Arrow's specification fixes these, and the guards that let other headers have them too.
#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE
struct ArrowSchema {
  const char* format;
  const char* name;
  const char* metadata;
  std::int64_t flags;
  std::int64_t n_children;
  ArrowSchema** children;
  ArrowSchema* dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  std::int64_t length;
  std::int64_t null_count;
  std::int64_t offset;
  std::int64_t n_buffers;
  std::int64_t n_children;
  const void** buffers;
  ArrowArray** children;
  ArrowArray* dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};
#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE
struct ArrowArrayStream {
  int (*get_schema)(ArrowArrayStream*, ArrowSchema*);
  int (*get_next)(ArrowArrayStream*, ArrowArray*);
  const char* (*get_last_error)(ArrowArrayStream*);
  void (*release)(ArrowArrayStream*);
  void* private_data;
};
#endif

namespace weir::input {

/// One of the structures above, released when it goes.
template <class T>
struct Owned : T {
  Owned() : T{} {}
  /// Takes over from the producer.
  explicit Owned(T& source) : T(source) { source.release = nullptr; }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (this->release != nullptr) this->release(this);
  }
};

/// The chunks of a column or the batches of a table. No call needs the GIL.
class ArrowReader {
 public:
  using Chunk = std::shared_ptr<const Owned<ArrowArray>>;

  explicit ArrowReader(ArrowArrayStream& stream);
  ArrowReader(ArrowSchema& schema, ArrowArray& array);

  /// A lone column counts as a table of one.
  [[nodiscard]] std::vector<std::string> names() const;
  /// Null at the end.
  Chunk next();
  /// A view that lasts as long as the chunk. Throws WrongType unless the values can be keys.
  [[nodiscard]] ArrayView column(const ArrowArray& chunk, std::size_t index) const;
  /// Some rows of a column of lists, as lists.hpp has them.
  void read_lists(const ArrowArray& chunk, std::size_t index, std::size_t first, std::size_t rows,
                  Column& column) const;
  [[nodiscard]] bool has_lists(std::size_t index) const;
  /// Flags the rows of a chunk that are null as a whole, as those of a struct column can be.
  void read_null_rows(const ArrowArray& chunk, std::size_t first, Column& column) const;

 private:
  [[nodiscard]] bool is_table() const;
  [[nodiscard]] const ArrowSchema& schema_of(std::size_t index) const;
  void check(int status);

  Owned<ArrowArrayStream> stream_;
  Owned<ArrowSchema> schema_;
  Chunk only_chunk_;
};

/// Some rows of a chunk, with the columns at these positions.
std::unique_ptr<ColumnSource::Piece> make_piece(std::shared_ptr<ArrowReader> reader,
                                                ArrowReader::Chunk chunk,
                                                std::span<const std::size_t> chosen,
                                                std::size_t first, std::size_t size);

}  // namespace weir::input
