// The library as its documentation shows it.
#include <gtest/gtest.h>

#include <numeric>
#include <vector>

#include "weir/weir.hpp"

TEST(FrontDoor, CountsDistinctKeys) {
  std::vector<std::uint32_t> user_ids(1'000'000);
  std::iota(user_ids.begin(), user_ids.end(), 0);
  weir::HyperLogLog visitors;
  visitors.add("alice");
  visitors.add(std::span(user_ids));
  const auto [estimate, lower, upper] = visitors.estimate();
  EXPECT_NEAR(estimate, 1'000'001, 15'000);
  EXPECT_LT(lower, estimate);
  EXPECT_GT(upper, estimate);
  EXPECT_EQ(weir::HyperLogLog::from_bytes(visitors.to_bytes()), visitors);

  weir::UltraLogLog closer({.precision = 16});
  closer.add("alice");
  closer.add(user_ids);
  EXPECT_NEAR(closer.estimate().estimate, 1'000'001, 11'000);
  EXPECT_EQ(weir::UltraLogLog::from_bytes(closer.to_bytes()).to_hyperloglog(), visitors);
}

TEST(FrontDoor, CountsFrequencies) {
  auto hits = weir::CountMin::for_error({.epsilon = 1e-4, .delta = 0.01});
  hits.add("/index.html", 3);
  hits.merge(weir::CountMin::from_bytes(hits.to_bytes()));
  EXPECT_EQ(hits.estimate("/index.html"), (weir::Count{6, 6, 6}));
}

TEST(FrontDoor, FindsTopKeys) {
  std::vector<std::int64_t> keys(100'000);
  for (std::size_t i = 0; i < keys.size(); ++i) keys[i] = i % 4 == 0 ? -7 : i;
  auto busiest = weir::HeavyHitters::for_top(1);
  busiest.add(keys);
  const auto [rows, proven] = weir::HeavyHitters::from_bytes(busiest.to_bytes()).top(1);
  EXPECT_TRUE(proven);
  EXPECT_EQ(rows.at(0), (weir::HeavyHitters::Row{-7, {25'000, 25'000, 25'000}}));
}
