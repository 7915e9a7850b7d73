// A measure keeps a state of fixed size in the row of each group and period. It holds its
// parameters once, and is called once for a batch.
#pragma once

#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "base/pool.hpp"
#include "codec/bytes.hpp"
#include "engine/kinds/kind.hpp"

namespace weir::engine {

/// In memory, the states of the measures lie before it, and the name of the group after it.
struct Row {
  [[nodiscard]] std::string_view group() const {
    return {reinterpret_cast<const char*>(this + 1), group_size};
  }

  std::uint32_t hash;
  std::uint32_t group_size;
  std::int64_t period;
};

using Rows = std::span<Row* const>;

class Measure;

/// What the states of some rows own beyond their fixed size.
struct Store {
  explicit Store(base::PageSource* pages = nullptr) : lists(pages) {}
  ~Store() { clear(); }

  /// Must come between a change of the rows and a look at them.
  void flush();
  /// Must come before the rows themselves go.
  void clear();
  [[nodiscard]] std::size_t memory_bytes() const { return lists.memory_bytes() + heap_bytes; }

  base::Pool lists;
  /// The states that hold something on the heap, and the size of all that.
  std::vector<std::pair<const Measure*, Row*>> owners;
  std::size_t heap_bytes = 0;
};

/// A state of zero bytes is empty. Const calls may run together, on different stores.
class Measure {
 public:
  explicit Measure(std::size_t size) : state_size(size) {}
  virtual ~Measure() = default;

  [[nodiscard]] virtual KeyForm key_form() const { return {KeyForm::kPresence}; }
  /// Fails at the first record that update() could not take.
  virtual void check(const Records& /*records*/) const {}

  /// Adds each record to its row. That may leave work for combine(), so these rows are only
  /// buffers.
  virtual void update(Rows rows, const Records& records, Store& store) const = 0;
  /// Adds all records to one row.
  virtual void update_one(Row& row, const Records& records, Store& store) const;
  /// Adds each state of `from` to that of `into`. With `may_take`, the former will not be read
  /// again.
  virtual void combine(Rows into, Rows from, Store& store, bool may_take) const = 0;

  /// The same states give the same bytes. read() adds to what the row has; it throws FormatError.
  virtual void write(const Row& row, codec::Writer& out) const = 0;
  virtual void read(codec::Reader& in, Row& row, Store& store) const = 0;
  /// What a file says once of all its states.
  [[nodiscard]] virtual codec::Bytes parameters() const { return {}; }
  /// Prepares for the states of a file with those. Throws unless they merge with its own.
  virtual void adopt(codec::ByteView /*parameters*/) {}

  /// All answers are to have weights with at least these decimals.
  virtual void raise_decimals(int /*decimals*/) {}

  /// For a state that is among its store's owners.
  virtual void flush(Row& /*row*/, Store& /*store*/) const {}
  virtual void destroy(Row& /*row*/) const {}

  /// A multiple of 8.
  const std::size_t state_size;
  /// How far before a row its state starts.
  std::size_t offset = 0;

 protected:
  template <class State>
  [[nodiscard]] static State& state_at(const Row* row, std::size_t offset) {
    return *reinterpret_cast<State*>(const_cast<char*>(reinterpret_cast<const char*>(row)) -
                                     offset);
  }
};

struct MeasureKind {
  /// Its key is a value of whatever type the data shows.
  bool orders_values;
  std::unique_ptr<Measure> (*make)(MeasureSetup& setup);
};

/// Each is defined in its own file.
extern const MeasureKind kCountMeasure, kSumMeasure, kExtremesMeasure, kSketchMeasure;

/// The measures of a row.
class Layout {
 public:
  void add(std::unique_ptr<Measure> measure) {
    measure->offset = states_size_ += measure->state_size;
    measures_.push_back(std::move(measure));
  }

  [[nodiscard]] Measure& operator[](std::size_t n) const { return *measures_[n]; }
  [[nodiscard]] std::size_t size() const { return measures_.size(); }

  /// With empty states.
  Row* make_row(std::string_view group, std::int64_t period, base::Pool& pool) const {
    std::byte* const room = pool.allocate(row_size(group.size()));
    std::memset(room, 0, states_size_);
    Row* const row =
        new (room + states_size_) Row{0, static_cast<std::uint32_t>(group.size()), period};
    std::ranges::copy(group, reinterpret_cast<char*>(row + 1));
    return row;
  }
  /// For a pool that holds nothing but rows.
  template <class Use>
  void for_each_row(const base::Pool& pool, const Use& use) const {
    pool.for_each_block([&](std::span<std::byte> block) {
      for (std::size_t at = 0; at < block.size();) {
        Row* const row = reinterpret_cast<Row*>(&block[at + states_size_]);
        at += row_size(row->group_size);
        use(row);
      }
    });
  }
  void prefetch(const Row* row) const {
    __builtin_prefetch(reinterpret_cast<const char*>(row) - states_size_);
    __builtin_prefetch(row);
    __builtin_prefetch(reinterpret_cast<const char*>(row + 1) + 15);
  }

  void combine(Rows into, Rows from, Store& store, bool may_take) const {
    for (const auto& measure : measures_) measure->combine(into, from, store, may_take);
  }

  [[nodiscard]] std::size_t row_size(std::size_t group_size) const {
    return states_size_ + sizeof(Row) + (group_size + 7) / 8 * 8;
  }

 private:
  std::vector<std::unique_ptr<Measure>> measures_;
  std::size_t states_size_ = 0;
};

/// Some rows with all that they own.
struct RowSet {
  explicit RowSet(base::PageSource* pages = nullptr) : rows(pages), store(pages) {}

  void clear() {
    store.clear();
    rows.clear();
  }
  [[nodiscard]] std::size_t memory_bytes() const {
    return rows.memory_bytes() + store.memory_bytes();
  }

  base::Pool rows;
  Store store;
};

/// The union of some states of one measure.
class StateUnion {
 public:
  explicit StateUnion(const Measure& measure);
  StateUnion(const StateUnion& other) : StateUnion(other.measure_) { merge(*other.row_); }
  StateUnion& operator=(const StateUnion&) = delete;

  void merge(const Row& row);
  const Row& row() {
    held_.store.flush();
    return *row_;
  }
  [[nodiscard]] std::size_t memory_bytes() const { return held_.memory_bytes(); }

 private:
  const Measure& measure_;
  RowSet held_;
  Row* row_;
};

}  // namespace weir::engine
