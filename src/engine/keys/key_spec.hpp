// The one place where cells become keys, for data and for --key alike: folded, read as a --type,
// joined and hashed.
#pragma once

#include <vector>

#include "engine/keys/field_readers.hpp"
#include "engine/keys/records.hpp"
#include "input/columns/column_parser.hpp"
#include "weir/heavy_hitters.hpp"

namespace weir::engine {

/// The fields of a key.
struct KeyCells {
  std::span<const input::Column* const> parts;
  input::Cleaning cleaning = input::Cleaning::kNone;
  bool may_have_gaps = true;
};

/// One for each thread.
class KeySpec {
 public:
  /// `parsers` has one for each part, if the first records have settled them.
  KeySpec(KeyType type, bool fold_case, std::vector<input::ColumnParser> parsers = {});

  [[nodiscard]] bool has_type() const { return type_ != KeyType::kText; }

  /// A key for each row, of any form but ordinals. Rows that have none are noted instead.
  /// Valid until the next call.
  Records keys(const KeyCells& cells, KeyForm form, input::RowProblems& problems);
  /// Each cell in the one way to write its value, and empty if it is missing.
  std::span<const std::string_view> part(const input::Column& column, input::Cleaning cleaning,
                                         input::Arena& scratch, input::RowProblems& problems,
                                         std::size_t n = 0);

 private:
  [[nodiscard]] const input::ColumnParser& parser(std::size_t n) const {
    return parsers_[std::min(n, parsers_.size() - 1)];
  }
  void read_numbers(const input::Column& column, std::size_t n, input::RowProblems& problems);
  Records unhashed(const KeyCells& cells, bool takes_numbers, input::RowProblems& problems);
  /// False, with nothing done, unless the column has a quicker way to its hashes than its keys.
  bool hash_directly(const input::Column& column, std::uint64_t seed, input::RowProblems& problems);

  KeyType type_;
  bool fold_case_;
  std::vector<input::ColumnParser> parsers_;
  input::Arena scratch_;
  std::vector<Key> numbers_;
  input::Arena long_numbers_;
  std::vector<std::uint64_t> hashes_;
  std::shared_ptr<const input::Column> dictionary_;
  std::vector<std::uint64_t> dictionary_hashes_;
  bool dictionary_has_gaps_ = false;
};

/// For each row, its cells in these columns as one text. A single column stands for itself.
std::span<const std::string_view> join_parts(
    std::span<const std::span<const std::string_view>> parts, input::Arena& scratch);

Key view_of(const HeavyHitters::OwnedKey& key);

}  // namespace weir::engine
