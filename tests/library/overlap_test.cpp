#include "weir/overlap.hpp"

#include <gtest/gtest.h>

#include <array>

#include "support/checks.hpp"
#include "support/streams.hpp"

namespace weir {
namespace {

using support::contains;
using support::refuses;
using support::sequence;

struct Sets {
  std::uint64_t only_a;
  std::uint64_t both;
  std::uint64_t only_b;

  /// In the order of parts_of().
  [[nodiscard]] std::array<double, 7> truth() const {
    const auto [left, middle, right] =
        std::array<double, 3>{1.0 * only_a, 1.0 * both, 1.0 * only_b};
    const double all = left + middle + right;
    return {left + middle, middle + right, all, middle, left, right, all == 0 ? 1 : middle / all};
  }

  template <class Sketch>
  [[nodiscard]] Overlap measure(int precision_a, int precision_b, std::uint64_t seed = 0) const {
    Sketch a({.precision = precision_a, .seed = seed});
    Sketch b({.precision = precision_b, .seed = seed});
    a.add(sequence(only_a + both));
    b.add(sequence(both + only_b, only_a));
    return overlap(a, b);
  }

  friend std::ostream& operator<<(std::ostream& out, const Sets& sets) {
    return out << sets.only_a << " / " << sets.both << " / " << sets.only_b;
  }
};

std::array<Estimate, 7> parts_of(const Overlap& o) {
  return {o.a, o.b, o.either, o.both, o.only_a, o.only_b, o.jaccard};
}

template <class Sketch>
class Overlaps : public testing::Test {};
using Sketches = testing::Types<HyperLogLog, UltraLogLog>;
TYPED_TEST_SUITE(Overlaps, Sketches);

TYPED_TEST(Overlaps, AreExactWhileBothSidesAre) {
  // At precision 12 each side is exact up to 256 keys, and at 8 up to 16.
  for (const auto& [sets, precision_b] : {std::pair{Sets{0, 0, 0}, 12},
                                          {Sets{5, 0, 0}, 12},
                                          {Sets{0, 256, 0}, 12},
                                          {Sets{256, 0, 256}, 12},
                                          {Sets{255, 1, 255}, 12},
                                          {Sets{240, 10, 6}, 8}}) {
    const auto parts = parts_of(sets.template measure<TypeParam>(12, precision_b));
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const double truth = sets.truth()[i];
      EXPECT_EQ(parts[i], (Estimate{truth, truth, truth})) << sets << ", part " << i;
    }
  }
}

TYPED_TEST(Overlaps, HaveBoundsThatHoldHoweverSmallAPart) {
  constexpr int kSeeds = 300;
  for (const Sets sets :
       {Sets{8000, 0, 8000}, Sets{8000, 20, 8000}, Sets{8000, 800, 8000}, Sets{4000, 4000, 4000},
        Sets{30, 8000, 30}, Sets{100, 8000, 0}, Sets{0, 8000, 0}, Sets{0, 200, 16'000},
        Sets{200, 0, 16'000}, Sets{5, 10, 8000}, Sets{1000, 1000, 12'000}, Sets{20, 20, 20},
        Sets{4, 12, 10}, Sets{0, 0, 4000}}) {
    for (const int precision_b : {8, 10}) {
      std::array<int, 7> misses{};
      for (int seed = 0; seed < kSeeds; ++seed) {
        const Overlap o = sets.measure<TypeParam>(8, precision_b, seed);
        const auto parts = parts_of(o);
        for (std::size_t i = 0; i < parts.size(); ++i) {
          ASSERT_TRUE(contains(parts[i], parts[i].estimate)) << sets << ", part " << i;
          misses[i] += !contains(parts[i], sets.truth()[i]);
        }
        ASSERT_NEAR(o.only_a.estimate + o.both.estimate, o.a.estimate, 1e-6);
        ASSERT_NEAR(o.only_a.estimate + o.b.estimate, o.either.estimate, 1e-6);
      }
      // 5%, and three standard deviations of this many trials.
      for (std::size_t i = 0; i < misses.size(); ++i) {
        EXPECT_LE(misses[i], 0.088 * kSeeds) << sets << ", part " << i;
      }
    }
  }
}

TYPED_TEST(Overlaps, AreTightWhenTheOverlapIsLargeAndAdmitWhenItIsLost) {
  const Overlap half = Sets{100'000, 200'000, 100'000}.measure<TypeParam>(16, 16);
  EXPECT_TRUE(contains(half.jaccard, 0.5));
  EXPECT_LT(half.both.upper - half.both.lower, 0.03 * 200'000);
  EXPECT_LT(half.jaccard.upper - half.jaccard.lower, 0.02);
  EXPECT_EQ((Sets{300'000, 10, 300'000}.measure<TypeParam>(16, 16).both.lower), 0);
}

TYPED_TEST(Overlaps, RefuseSketchesThatCannotMerge) {
  const TypeParam a;
  EXPECT_TRUE(refuses<MismatchError>([&] { overlap(a, TypeParam({.seed = 1})); }, "seed"));
  EXPECT_TRUE(refuses<InvalidArgument>([&] { overlap(a, a, 1); }, "confidence"));
}

}  // namespace
}  // namespace weir
