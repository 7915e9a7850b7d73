#include "input/formats/parquet/chunk_reader.hpp"

#include <vector>

#include "input/columns/lists.hpp"
#include "input/formats/parquet/cells.hpp"

namespace weir::input::parquet {
namespace {

/// `most` is below 2^31. Without a branch or a comparison, this is a quick loop of vectors.
bool any_above(std::span<const std::uint32_t> numbers, std::uint32_t most) {
  std::uint32_t signs = 0;
  for (const std::uint32_t number : numbers) signs |= number | (most - number);
  return signs >> 31 != 0;
}

/// Moves the first `present` values apart, to the rows that are not missing.
template <class T>
void spread(std::vector<T>& values, std::size_t present, const Column& column) {
  for (std::size_t row = values.size(); row > present;) {
    --row;
    const bool is_missing = column.is_missing(row);
    present -= is_missing ? 0 : 1;
    values[row] = is_missing ? T() : values[present];
  }
}

template <class Cell>
class CellReader final : public ChunkReader {
 public:
  CellReader(const File& file, const Field& field, const Chunk& chunk, PageOptions options)
      : field_(field),
        pages_(file, field, chunk, options),
        limit_(options.limit),
        unread_(chunk.values) {}

  void read(std::size_t rows, Column& column) override {
    // The last batch is done with all pages but the one at hand.
    std::swap(rooms_[0], rooms_[room_]);
    room_ = 0;
    cells_.resize(rows);
    indices_.resize(rows);
    present_ = 0;
    has_only_indices_ = true;
    repetitions.resize(field_.is_list ? rows : 0);
    for (std::size_t done = 0; done < rows;) {
      if (page_.count == 0) turn_page(present_ != 0);
      const std::size_t count = std::min(rows - done, page_.count);
      if (field_.is_list &&
          page_.repetitions.read(std::span(repetitions).subspan(done, count)) != count)
        throw EndOfBytes();
      read_values(read_levels(done, count, rows, column));
      page_.count -= count;
      done += count;
    }
    if (has_only_indices_ && present_ != 0) {
      spread(indices_, present_, column);
      column.look_up({dictionary_, &dictionary_->column}, indices_);
    } else {
      spread(cells_, present_, column);
      fill_column(field_, std::span(cells_), column);
    }
  }

  /// Of a list, whose values read() takes for rows: 0 for each of them that starts one.
  std::vector<std::uint32_t> repetitions;

 private:
  struct Room {
    Buffer stored;
    Buffer plain;
  };
  /// Those who have hashed its entries keep it after the chunk is done.
  struct Dictionary {
    Room room;
    std::vector<Cell> cells;
    Column column;
  };

  void turn_page(bool is_in_use) {
    if (is_in_use && ++room_ == rooms_.size()) rooms_.emplace_back();
    Room& room = rooms_[room_];
    do {
      page_ = pages_.next(room.stored);
      if (page_.is_dictionary) take_dictionary(room);
    } while (page_.is_dictionary || page_.count == 0);
    if (page_.count > unread_) throw Damage("its pages have more rows than their row group");
    unread_ -= page_.count;

    has_indices_ =
        page_.encoding == Encoding::kDictionary || page_.encoding == Encoding::kPlainDictionary;
    if (!has_indices_) {
      plain_ = ByteCursor(
          to_plain(page_.encoding, field_, page_.values, page_.count, limit_, room.plain));
    } else if (page_.values.empty()) {
      index_runs_ = {};
    } else {
      index_runs_ = Runs(page_.values.substr(1), static_cast<std::uint8_t>(page_.values[0]));
    }
  }

  void take_dictionary(Room& room) {
    if (dictionary_) throw Damage("it has two dictionaries");
    dictionary_ = std::make_shared<Dictionary>();
    Dictionary& dictionary = *dictionary_;
    dictionary.room = std::exchange(room, {});
    const Encoding encoding =
        page_.encoding == Encoding::kPlainDictionary ? Encoding::kPlain : page_.encoding;
    ByteCursor in(
        to_plain(encoding, field_, page_.values, page_.count, limit_, dictionary.room.plain));
    if (page_.count > in.rest().size() / (field_.width != 0 ? field_.width : 4))
      throw Damage("its dictionary claims more entries than it has");
    if (page_.count == 0) return;
    dictionary.cells.resize(page_.count);
    read_plain(field_, in, std::span(dictionary.cells));
    fill_column(field_, std::span(dictionary.cells), dictionary.column);
  }

  /// Flags the nulls among `count` rows from `first` on, and returns how many have values.
  std::size_t read_levels(std::size_t first, std::size_t count, std::size_t rows, Column& column) {
    const std::uint32_t full = field_.level;
    if (full == 0 || page_.levels.skip_repeated(full, count)) return count;
    levels_.resize(count);
    if (page_.levels.read(levels_) != count) throw EndOfBytes();
    if (any_above(levels_, full)) throw Damage("a page has an impossible level");
    const std::size_t present = std::ranges::count(levels_, full);
    if (present != count) {
      std::ranges::transform(levels_, column.missing_flags(rows).begin() + first,
                             [full](std::uint32_t level) { return level != full; });
    }
    return present;
  }

  void read_values(std::size_t count) {
    if (count == 0) return;
    const std::size_t first = std::exchange(present_, present_ + count);
    if (has_indices_) {
      const std::span indices = std::span(indices_).subspan(first, count);
      if (index_runs_.read(indices) != count) throw EndOfBytes();
      if (!dictionary_ || dictionary_->cells.empty() ||
          any_above(indices, dictionary_->cells.size() - 1))
        throw Damage("an index lies outside its dictionary");
      if (!has_only_indices_) copy_entries(first, present_);
    } else {
      // A writer turns to plain pages once its dictionary is full.
      if (std::exchange(has_only_indices_, false)) copy_entries(0, first);
      read_plain(field_, plain_, std::span(cells_).subspan(first, count));
    }
  }

  void copy_entries(std::size_t begin, std::size_t end) {
    for (std::size_t n = begin; n < end; ++n) cells_[n] = dictionary_->cells[indices_[n]];
  }

  const Field& field_;
  PageReader pages_;
  PageLimit limit_;
  std::uint64_t unread_;
  std::shared_ptr<Dictionary> dictionary_;

  /// The pages of this batch, up to the one at hand.
  std::vector<Room> rooms_{1};
  std::size_t room_ = 0;
  /// Its count is of the rows that are left.
  Page page_;
  bool has_indices_ = false;
  Runs index_runs_;
  ByteCursor plain_;

  /// The values of this batch so far, without gaps for the nulls.
  std::size_t present_ = 0;
  bool has_only_indices_ = true;
  std::vector<std::uint32_t> indices_;
  std::vector<Cell> cells_;
  std::vector<std::uint32_t> levels_;
};

/// Puts the values of a list together again, as its text.
template <class Cell>
class ListChunkReader final : public ChunkReader {
 public:
  ListChunkReader(const File& file, const Field& field, const Chunk& chunk, PageOptions options)
      : cells_(file, field, chunk, options), limit_(options.limit), unread_(chunk.values) {}

  void read(std::size_t rows, Column& column) override {
    std::size_t bytes = 0;
    for (std::string_view& cell : column.make<std::string_view>(rows)) {
      if (!has_value()) throw Damage("a list has fewer rows than its row group");
      list_.clear();
      do {
        append_item(values_.texts()[next_++], list_);
        limit_.require(bytes + list_.size());
      } while (has_value() && cells_.repetitions[next_] != 0);
      bytes += list_.size();
      cell = column.scratch().copy(list_);
    }
  }

 private:
  bool has_value() {
    if (next_ < values_.size()) return true;
    const std::size_t count = std::min<std::uint64_t>(unread_, 1024);
    if (count == 0) return false;
    values_.clear();
    cells_.read(count, values_);
    unread_ -= count;
    next_ = 0;
    return true;
  }

  CellReader<Cell> cells_;
  PageLimit limit_;
  std::uint64_t unread_;
  Column values_;
  std::size_t next_ = 0;
  std::string list_;
};

}  // namespace

std::unique_ptr<ChunkReader> open_chunk(const File& file, const Field& field, const Chunk& chunk,
                                        PageOptions options) {
  return with_cell_type(field, [&]<class Cell>(Cell) -> std::unique_ptr<ChunkReader> {
    if (field.is_list) return std::make_unique<ListChunkReader<Cell>>(file, field, chunk, options);
    return std::make_unique<CellReader<Cell>>(file, field, chunk, options);
  });
}

}  // namespace weir::input::parquet
