// Files of format version 1 must open, answer, save and merge for good, on every processor.
// tests/program/test_format.py reads the same files by docs/format.md alone.
#include <gtest/gtest.h>

#include <string>

#include "support/checks.hpp"
#include "weir/weir.hpp"

namespace weir::support {
namespace {

using Domain = RangeSketch::Domain;

constexpr std::uint64_t kSeed = 7;
constexpr int kFew = 12;
constexpr int kMany = 600;
constexpr int kLater = 200;

/// Record i, from 1 up, has a key of its own; the keys take turns at each type.
template <class Use>
auto with_key(int i, Use use) {
  const std::string text = "key-" + std::to_string(i);
  return use(std::array<Key, 4>{text, i, -i, i + 0.5}[i % 4]);
}

std::int64_t weight_of(int i) { return 1 + 600 / i; }
std::int64_t signed_weight_of(int i) { return i % 3 == 0 ? -weight_of(i) : weight_of(i); }

/// One golden file: records 1 to `size` in a `blank` sketch.
template <class Sketch>
struct Specimen {
  std::string name;
  Sketch blank;
  int size;
  /// False where the content depends on how updates are made, which the format leaves open.
  bool reproducible = true;
};

/// add(sketch, i) adds record i; check(sketch, n) checks the answers for records 1 to n.
template <class Sketch, class Add, class Check>
void expect_lasting(const Specimen<Sketch>& specimen, Add add, Check check) {
  SCOPED_TRACE(specimen.name);
  const auto of_records = [&](int first, int last) {
    Sketch sketch = specimen.blank;
    for (int i = first; i <= last; ++i) add(sketch, i);
    return sketch;
  };
  const codec::Bytes fresh = of_records(1, specimen.size).to_bytes();
  const codec::Bytes saved = golden(specimen.name + ".weir", fresh);
  Sketch loaded = Sketch::from_bytes(saved);
  EXPECT_EQ(loaded.to_bytes(), saved);
  EXPECT_EQ(loaded.is_exact(), specimen.size == kFew || specimen.name == "range_pages");
  check(loaded, specimen.size);

  loaded.merge(of_records(specimen.size + 1, specimen.size + kLater));
  check(loaded, specimen.size + kLater);
  if (!specimen.reproducible) return;
  EXPECT_EQ(fresh, saved);
  EXPECT_EQ(loaded.to_bytes(), of_records(1, specimen.size + kLater).to_bytes());
}

template <class Sketch>
void expect_distinct_lasting(const std::string& name) {
  const auto add = [](Sketch& sketch, int i) { with_key(i, [&](Key key) { sketch.add(key); }); };
  const auto check = [](const Sketch& sketch, int size) {
    EXPECT_TRUE(contains(sketch.estimate(0.99), size));
  };
  const Sketch blank({.precision = 8, .seed = kSeed});
  expect_lasting<Sketch>({name + "_exact", blank, kFew}, add, check);
  expect_lasting<Sketch>({name + "_dense", blank, kMany}, add, check);
}

template <class Sketch>
void expect_counts_lasting(const Specimen<Sketch>& specimen, std::int64_t weight(int) = weight_of) {
  const auto add = [&](Sketch& sketch, int i) {
    with_key(i, [&](Key key) { sketch.add(key, weight(i)); });
  };
  const auto check = [&](const Sketch& sketch, int size) {
    std::int64_t total = 0;
    for (int i = 1; i <= size; ++i) {
      ASSERT_TRUE(contains(with_key(i, [&](Key key) { return sketch.estimate(key); }), weight(i)));
      total += weight(i);
    }
    EXPECT_EQ(sketch.total(), total);
  };
  expect_lasting(specimen, add, check);
}

/// value(i) rises with i.
template <class Value>
void expect_ranges_lasting(const std::string& name, Domain domain, int size, Value value) {
  const RangeSketch blank({.domain = domain,
                           .digits = 2,
                           .epsilon = 0.9,
                           .delta = 0.2,
                           .exact_values = 64,
                           .seed = kSeed});
  const auto add = [&](RangeSketch& sketch, int i) { sketch.add(value(i), weight_of(i)); };
  const auto check = [&](const RangeSketch& sketch, int count) {
    std::int64_t rank = 0;
    for (int i = 1; i <= count; ++i) {
      ASSERT_TRUE(contains(sketch.rank(value(i)), rank += weight_of(i))) << i;
    }
    EXPECT_EQ(sketch.total(), rank);
  };
  expect_lasting<RangeSketch>({name, blank, size}, add, check);
}

TEST(Golden, HashesOfKeysThatNoFileHolds) {
  EXPECT_EQ(Key("").hash(), 0x2D06800538D394C2);
  EXPECT_EQ(Key("").hash(kSeed), 0x913AE0873E9B7EB8);
  EXPECT_EQ(Key("café").hash(), 0x4C83DBD5F29D367F);
  EXPECT_EQ(Key(~std::uint64_t{0}).hash(), 0x9E0160293A33AAF7);
}

TEST(Golden, HyperLogLog) { expect_distinct_lasting<HyperLogLog>("hyperloglog"); }

TEST(Golden, UltraLogLog) { expect_distinct_lasting<UltraLogLog>("ultraloglog"); }

TEST(Golden, CountMin) {
  const auto blank = [](bool conservative, bool signed_counts) {
    const Recipe recipe{.fold_case = true, .weight_decimals = 2};
    return CountMin({50, 5, conservative, signed_counts, kSeed, recipe});
  };
  expect_counts_lasting<CountMin>({"count_min_exact", blank(false, false), kFew});
  expect_counts_lasting<CountMin>({"count_min_dense", blank(false, false), kMany});
  expect_counts_lasting<CountMin>({"count_min_conservative", blank(true, false), kMany, false});
  expect_counts_lasting<CountMin>({"count_min_signed", blank(false, true), kMany},
                                  signed_weight_of);
}

TEST(Golden, HeavyHitters) {
  const HeavyHitters blank({.capacity = 16, .epsilon = 0.05, .seed = kSeed});
  expect_counts_lasting<HeavyHitters>({"heavy_hitters_exact", blank, kFew, false});
  expect_counts_lasting<HeavyHitters>({"heavy_hitters_dense", blank, kMany, false});
}

TEST(Golden, RangeSketch) {
  const auto sevenths = [](int i) { return (i - 5) / 7.0; };
  expect_ranges_lasting("range_values", Domain::kDecimal, kFew, sevenths);
  expect_ranges_lasting("range_addresses", Domain::kAddress, kFew, [](int i) {
    return i <= 6 ? Address::v4(0xC0000200 + i) : Address::v6(0x20010DB800000000 + i);
  });
  expect_ranges_lasting("range_pages", Domain::kInteger, kMany, [](int i) { return i - 100; });
  expect_ranges_lasting("range_rounded", Domain::kDecimal, kMany, sevenths);
  expect_ranges_lasting("range_levels", Domain::kTime, kMany, [](int i) { return i * i; });
}

}  // namespace
}  // namespace weir::support
