// Turns rows of cells into the keys and weights of one measure.
#pragma once

#include <array>

#include "engine/keys/key_spec.hpp"
#include "engine/keys/records.hpp"

namespace weir::engine {

struct MeasureSlots {
  Slots key;
  Slots weight;
  Slots distinct;
};

/// One for each thread.
class RecordBuilder {
 public:
  RecordBuilder(const MeasureSpec& spec, MeasureSlots slots, const FieldReaders& readers,
                bool fold_case, KeyForm form);

  /// Notes the rows that give no record. An ordinal need only be there so far.
  void read(input::Batch& rows, input::RowProblems& problems);
  /// Reads the ordinals, and leaves out all rows that have a problem. Valid until the next read().
  /// With `takes_entries` the records may have `entry_codes`.
  Records finish(input::Batch& rows, input::RowProblems& problems, bool takes_entries);

  /// The most that a weight has had.
  [[nodiscard]] int weight_decimals() const { return weight_reader_.decimals(); }

 private:
  template <class T>
  using Room = std::array<T, input::Batch::kMaxSize>;

  void read_keys(input::Batch& rows, input::RowProblems& problems);
  /// False unless every entry of the key's dictionary has an ordinal.
  bool read_entry_ordinals(const std::shared_ptr<const input::Column>& dictionary);
  void keep(input::Selection rows);

  MeasureSlots slots_;
  KeyForm form_;
  KeySpec keys_;
  KeySpec distinct_;
  const FieldReaders& readers_;
  input::WeightReader weight_reader_;
  Records records_;

  std::shared_ptr<const input::Column> dictionary_;
  /// Null if an entry has none.
  std::shared_ptr<std::vector<std::uint64_t>> entry_codes_;

  std::vector<std::string_view> texts_;
  std::vector<Key> numbers_;
  Room<std::uint64_t> codes_;
  Room<std::uint32_t> entries_;
  Room<std::int64_t> weights_;
};

}  // namespace weir::engine
