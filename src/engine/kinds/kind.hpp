// The table of sketch kinds. Each row is defined in its kind's file.
#pragma once

#include <array>
#include <functional>

#include "engine/kinds/accumulator.hpp"
#include "engine/kinds/saved_sketch.hpp"
#include "engine/request/memory_budget.hpp"
#include "engine/request/query.hpp"
#include "input/columns/column_parser.hpp"

namespace weir::engine {

/// All that a measure takes its parameters from.
struct MeasureSetup {
  const MeasureSpec& spec;
  bool is_table;
  MemoryBudget& budget;
  std::size_t threads;
  /// The saved inputs; in a comparison, those of both sides.
  std::span<const SavedSketch* const> saved;
  /// The first of this side's, if it has any, else of the other's. May be null.
  const SavedSketch* model;
  std::uint64_t seed;
  Recipe recipe;
  /// The first keys of the data, as text, for a sketch that must guess their type.
  std::span<const std::string> first_keys;
  const input::ColumnParser& key_parser;
  /// A sketch that grows beyond this is shared by all threads. A kind may lower it.
  std::size_t share_beyond;
};

struct SketchKind {
  enum Ability : std::uint8_t { kCountsDistinct = 1, kSubtracts = 2, kOrdersValues = 4 };

  /// Its number in the saved format; empty for another system's sketch.
  std::optional<codec::Kind> id;
  std::string_view name;
  /// What --sketch calls it, if anything.
  std::string_view flag;
  /// The commands that save it. A run of one kind may take the others that have the same.
  std::string_view saved_by;
  std::uint8_t abilities;
  Accumulator::Pointer (*make)(MeasureSetup& setup);
  Accumulator::Pointer (*load)(codec::ByteView bytes, const MeasureSpec& spec);

  [[nodiscard]] bool can(Ability ability) const { return (abilities & ability) != 0; }
};

extern const SketchKind kHyperLogLogKind, kUltraLogLogKind, kCountMinKind, kHeavyHittersKind,
    kRangeKind, kSampleKind, kRedisKind, kDataSketchesKind, kPostgresKind;

inline constexpr std::array kSketchKinds{&kHyperLogLogKind,  &kUltraLogLogKind,  &kCountMinKind,
                                         &kHeavyHittersKind, &kRangeKind,        &kSampleKind,
                                         &kRedisKind,        &kDataSketchesKind, &kPostgresKind};

inline const SketchKind& kind_of(codec::Kind id) {
  const auto* const found = std::ranges::find(kSketchKinds, id, &SketchKind::id);
  if (found == kSketchKinds.end()) codec::damaged("it holds no sketch of a known kind");
  return **found;
}

/// SketchKind::load for a SketchAccumulator.
template <class Self>
Accumulator::Pointer load_as(codec::ByteView bytes, const MeasureSpec& /*spec*/) {
  return std::make_unique<Self>(decltype(Self::sketch)::from_bytes(bytes));
}

}  // namespace weir::engine
