// A batch of keys with their weights, ready for a measure.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "input/columns/batch.hpp"
#include "weir/keys.hpp"
#include "weir/range_sketch.hpp"

namespace weir::engine {

/// How a measure takes its keys.
struct KeyForm {
  enum Shape : std::uint8_t {
    /// Texts, or numbers where they are at hand: an integer and its text are the same key.
    kKeys,
    kTexts,
    /// Codes that are hashes, with `seed`.
    kHashes,
    /// Texts, and codes that are the hashes of their pairs with the values of --distinct.
    kLabelledHashes,
    /// Codes that sort as the values of `domain` do.
    kOrdinals,
    /// It only matters that there is a key.
    kPresence,
  };

  Shape shape = kKeys;
  std::uint64_t seed = 0;
  RangeSketch::Domain domain{};
};

struct Records {
  /// The keys, in one of these three but for kLabelledHashes and kPresence. No text is empty.
  std::span<const std::string_view> texts;
  std::span<const Key> numbers;
  std::span<const std::uint64_t> codes;
  /// Times 10^decimals. Each thread has decimals of its own, and they may grow.
  Weights weights;
  int decimals = 0;
  /// Their number, where nothing else shows it.
  std::size_t count = 0;

  /// If the keys come from a dictionary: its column, and the entry of each.
  const input::Column* looked_up = nullptr;
  input::Selection entries;
  /// Ordinals without weights, groups or periods may come as these of each entry, without `codes`.
  std::shared_ptr<const std::vector<std::uint64_t>> entry_codes;

  /// Where they came from, and the row of each unless they are numbered alike.
  input::Batch* rows = nullptr;
  input::Selection row_numbers;

  [[nodiscard]] std::size_t size() const {
    return std::max({texts.size(), numbers.size(), codes.size(), count});
  }
  [[nodiscard]] Keys keys() const { return numbers.empty() ? Keys(texts) : Keys(numbers); }
  [[noreturn]] void fail(std::size_t n, std::string_view why) const {
    rows->fail(row_numbers.empty() ? n : row_numbers[n], why);
  }
};

/// The group and the period of each row of a batch. Either may be empty.
struct GroupKeys {
  std::span<const std::string_view> groups;
  /// As Period::index().
  std::span<std::int64_t> periods;
  /// In place of `groups`: a column that has a dictionary, and no row missing.
  const input::Column* looked_up = nullptr;
};

}  // namespace weir::engine
