// The pages of a column chunk, read in order, checked and decompressed.
#pragma once

#include "input/formats/parquet/encodings.hpp"
#include "input/formats/parquet/footer.hpp"

namespace weir::input::parquet {

struct PageOptions {
  PageLimit limit;
  /// The least to ask of the file at once.
  std::size_t read_ahead;
};

struct Page {
  bool is_dictionary = false;
  /// Its rows, or the entries of a dictionary.
  std::size_t count = 0;
  Encoding encoding = Encoding::kPlain;
  Runs levels;
  /// Of a list: 0 for each value that starts a row.
  Runs repetitions;
  std::string_view values;
};

class PageReader {
 public:
  PageReader(const File& file, const Field& field, const Chunk& chunk, PageOptions options);

  /// The page lies in `room`. Throws if there is none.
  Page next(Buffer& room);

 private:
  struct Header;

  Header read_header();
  /// At least this many of the next bytes, unless the chunk ends first.
  std::string_view peek(std::uint64_t size);

  RawBytes& bytes_;
  std::uint32_t codec_;
  unsigned level_bits_;
  bool is_list_;
  PageOptions options_;
  /// Of the bytes after those that are held.
  std::uint64_t offset_;
  std::uint64_t end_;
  Buffer window_;
  std::string_view held_;
};

}  // namespace weir::input::parquet
