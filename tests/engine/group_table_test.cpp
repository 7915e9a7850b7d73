#include "engine/groups/group_table.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

#include "engine/kinds/heavy_hitters.hpp"
#include "engine/measures/sketch_functions.hpp"
#include "engine/measures/sketch_measure.hpp"

namespace weir::engine {
namespace {

using Counts = std::map<std::string, std::int64_t>;
using Expected = std::map<std::pair<std::string, std::int64_t>, Counts>;

/// A table of exact counts of keys.
struct Counters {
  explicit Counters(std::uint64_t memory) : budget(memory) {
    layout.add(std::make_unique<SketchMeasure>(
        std::make_unique<HitterAccumulator>(sketch::NetHeavyHitters({4096, {64, 1}, 0, {}})),
        true));
  }

  [[nodiscard]] Counts counts_of(const Row& row) const {
    return SketchMeasure::from(layout[0]).with_sketch(row, [](const Accumulator& sketch) {
      Counts counts;
      for (const auto& [key, count] : HitterAccumulator::of(sketch).candidates())
        counts[std::get<std::string>(key)] = count.estimate;
      return counts;
    });
  }

  /// Batches with and without weights, of texts and of numbers, in one period and in several.
  Expected feed(std::size_t groups, std::size_t periods) {
    std::mt19937 random(3);
    Expected truth;
    for (std::size_t batch = 0; batch < 60; ++batch) {
      std::vector<std::string> keys;
      std::vector<std::string> names;
      std::vector<Key> numbers;
      std::vector<std::int64_t> weights;
      std::vector<std::int64_t> times;
      for (std::size_t n = 1 + random() % input::Batch::kMaxSize; n != 0; --n) {
        keys.push_back(std::to_string(numbers.emplace_back(random() % 9).bits()));
        names.push_back(std::to_string(random() % groups));
        if (batch % 3 == 0) weights.push_back(1 + random() % 5);
        const std::int64_t period = (batch % 2 == 0 ? batch : random()) % periods;
        times.push_back(period * period / 8);
        truth[{names.back(), times.back()}][keys.back()] += weights.empty() ? 1 : weights.back();
      }
      const std::vector<std::string_view> texts(keys.begin(), keys.end());
      const std::vector<std::string_view> labels(names.begin(), names.end());
      const Records records = batch % 10 == 7 ? Records{.numbers = numbers, .weights = weights}
                                              : Records{.texts = texts, .weights = weights};
      RowBuffer& buffer = table.buffer(batch / 4 % 2);
      layout[0].update(buffer.locate({labels, times}, labels.size(), {}), records, buffer.store);
      table.end_batch(batch / 4 % 2);
      if (batch == 30) table.flush();
    }
    table.flush(true);
    return truth;
  }

  MemoryBudget budget;
  Layout layout;
  GroupTable table{layout, {1, Period{.seconds = 1}}, 2, budget};
};

TEST(GroupTable, EachRecordReachesItsGroupAndPeriodInMemoryOrSpilled) {
  for (const auto& [groups, memory] :
       {std::pair(1, 1 << 30), {40, 1 << 30}, {3000, 1 << 30}, {3000, 1 << 20}}) {
    Counters counters(memory);
    const Expected truth = counters.feed(groups, 4);
    auto expected = truth.begin();
    counters.table.for_each(false, true, [&](std::size_t /*worker*/, GroupRows rows) {
      ASSERT_NE(expected, truth.end());
      EXPECT_EQ(std::pair(std::string(rows[0]->group()), rows[0]->period), expected->first);
      EXPECT_EQ(counters.counts_of(*rows[0]), expected++->second);
    });
    EXPECT_EQ(expected, truth.end());
  }
}

TEST(SlidingWindow, HoldsExactlyItsPeriods) {
  Counters counters(1 << 30);
  const Expected truth = counters.feed(1, 30);
  constexpr std::int64_t kLast = 110;
  for (const std::int64_t length : {1, 2, 5, 17, 500}) {
    std::map<std::int64_t, Counts> expected;
    for (const auto& [key, counts] : truth) {
      for (std::int64_t end = key.second; end < key.second + length && end <= kLast; ++end) {
        for (const auto& [text, count] : counts) expected[end][text] += count;
      }
    }
    std::map<std::int64_t, Counts> found;
    const auto keep = [&](const sketch::Window& window, const Row& all) {
      for (std::int64_t period = window.first; period <= window.last; ++period)
        found[period] = counters.counts_of(all);
    };
    counters.table.for_each(true, true, [&](std::size_t /*worker*/, GroupRows rows) {
      for_each_window(counters.layout[0], rows, windows_of(rows, length, -1000, kLast),
                      counters.budget, keep);
    });
    EXPECT_EQ(found, expected) << length;
  }
}

}  // namespace
}  // namespace weir::engine
