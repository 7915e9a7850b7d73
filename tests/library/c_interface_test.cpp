// tests/install/test_services.py calls it from C itself, through the shared library.
#include <gtest/gtest.h>

#include <array>
#include <memory>
#include <string>

#include "weir/version.hpp"
#include "weir/weir.h"

namespace {

using Owned = std::unique_ptr<weir_sketch, void (*)(weir_sketch*)>;

constexpr std::int64_t kHour = 3'600'000'000;

Owned made(const char* spec) {
  weir_sketch* sketch = nullptr;
  EXPECT_EQ(weir_sketch_new(spec, &sketch, nullptr), WEIR_OK);
  return {sketch, weir_sketch_free};
}

TEST(CInterface, TakesEveryFormOfKey) {
  const Owned top = made("top every=1h");
  const std::array<std::size_t, 4> offsets{0, 1, 1, 4};
  const std::array<std::int64_t, 3> numbers{7, 2, 30};
  const double half = 0.5;
  weir_sketch_add(top.get(), "7", 1, 100, 0, nullptr);
  weir_sketch_add_int(top.get(), 7, 1, kHour, nullptr);
  weir_sketch_add_double(top.get(), 7, 1, kHour, nullptr);
  weir_sketch_add_ints(top.get(), numbers.data(), 1, nullptr, kHour, nullptr);
  weir_sketch_add_doubles(top.get(), &half, 1, nullptr, kHour, nullptr);
  weir_sketch_add_texts(top.get(), "7a\0b", offsets.data(), 3, numbers.data(), kHour, nullptr);

  const weir_window hour{kHour, kHour};
  weir_ranking* ranking = nullptr;
  ASSERT_EQ(weir_sketch_top(top.get(), 9, &hour, &ranking, nullptr), WEIR_OK);
  std::string listed;
  for (const weir_row* row = ranking->rows; row != ranking->rows + ranking->size; ++row)
    listed.append(row->key, row->key_size).append("=" + std::to_string(row->count.upper) + " ");
  EXPECT_EQ(listed, std::string("a\0b=30 7=10 =2 0.5=1 ", 21));
  weir_free(ranking);
  weir_count count{};
  std::int64_t total = 0;
  weir_sketch_count(top.get(), "7", 1, nullptr, &count, nullptr);
  weir_sketch_total(top.get(), &hour, &total, nullptr);
  EXPECT_EQ(count.estimate, 110);
  EXPECT_EQ(total, 43);
}

TEST(CInterface, CopiesSavesAndAnswers) {
  const Owned values = made("quantiles type=int");
  weir_sketch_add_int(values.get(), INT64_MAX, 1, WEIR_NOW, nullptr);
  std::uint8_t* bytes = nullptr;
  std::size_t size = 0;
  ASSERT_EQ(weir_sketch_save(values.get(), &bytes, &size, nullptr), WEIR_OK);
  weir_sketch* other = nullptr;
  EXPECT_EQ(weir_sketch_load(bytes, size, 0, 10, &other, nullptr), WEIR_NO_MEMORY);
  EXPECT_EQ(weir_sketch_load(bytes, size - 1, 0, 0, &other, nullptr), WEIR_BAD_FORMAT);
  ASSERT_EQ(weir_sketch_load(bytes, size, 0, 1 << 20, &other, nullptr), WEIR_OK);
  weir_free(bytes);
  weir_quantile median{};
  weir_sketch_quantile(other, 0.5, nullptr, &median, nullptr);
  EXPECT_STREQ(median.estimate.text, "9223372036854775807");
  EXPECT_EQ(median.upper.number, 0x1p63);
  weir_sketch_free(other);

  const Owned users = made("distinct precision=10");
  weir_sketch_add(users.get(), nullptr, 0, 1, WEIR_NOW, nullptr);
  ASSERT_EQ(weir_sketch_copy(users.get(), &other, nullptr), WEIR_OK);
  weir_sketch_add(other, "a", 1, 1, WEIR_NOW, nullptr);
  weir_overlap overlap{};
  weir_sketch_overlap(users.get(), other, nullptr, 0.95, &overlap, nullptr);
  EXPECT_EQ(overlap.jaccard.estimate + overlap.only_b.estimate, 1.5);
  weir_info info{};
  weir_sketch_info(other, &info, nullptr);
  EXPECT_STREQ(info.spec, "distinct precision=10");
  weir_spec_max_memory(info.spec, &size, nullptr);
  EXPECT_GT(size, info.memory_bytes);
  weir_sketch_free(other);
  EXPECT_EQ(weir_version(), weir::version());
}

TEST(CInterface, Limits) {
  const weir_rate rate{.limit = 1, .per = kHour, .memory = 64};
  weir_limiter* limiter = nullptr;
  ASSERT_EQ(weir_limiter_new(&rate, &limiter, nullptr), WEIR_OK);
  weir_decision decision{};
  for (const bool is_first : {true, false}) {
    weir_limiter_acquire(limiter, "a", 1, 1, is_first ? 0 : 1, &decision, nullptr);
    EXPECT_EQ(decision.allowed, is_first);
  }
  EXPECT_EQ(decision.retry_after, kHour - 1);
  double share = 0;
  weir_limiter_fullness(limiter, 1, &share, nullptr);
  EXPECT_EQ(share, 1.0 / 7);
  weir_limiter_free(limiter);
}

TEST(CInterface, GivesAStatusAndAMessage) {
  weir_error error{};
  const auto expect = [&](weir_status found, weir_status expected, const char* words) {
    EXPECT_EQ(found, expected) << words;
    EXPECT_NE(std::string(error.message).find(words), std::string::npos) << error.message;
  };
  const Owned counts = made("count");
  weir_sketch* sketch = counts.get();
  weir_count count{};
  expect(weir_sketch_add(sketch, nullptr, 1, 1, 0, &error), WEIR_INVALID_ARGUMENT, "key is a null");
  expect(weir_sketch_add_int(nullptr, 1, 1, 0, &error), WEIR_INVALID_ARGUMENT, "sketch is a null");
  expect(weir_sketch_total(sketch, nullptr, nullptr, &error), WEIR_INVALID_ARGUMENT, "answer is a");
  expect(weir_sketch_add_texts(sketch, "", nullptr, 1, nullptr, 0, &error), WEIR_INVALID_ARGUMENT,
         "offsets is a null");
  expect(weir_sketch_add_int(sketch, 1, INT64_MIN, 0, &error), WEIR_OVERFLOW, "2^63");
  expect(weir_sketch_merge(sketch, made("top").get(), &error), WEIR_MISMATCH, "count and top");
  weir_sketch_add_int(sketch, 1, -1, 0, &error);
  expect(weir_sketch_count(sketch, "1", 1, nullptr, &count, &error), WEIR_NEGATIVE_COUNT, "zero");
  expect(weir_sketch_new(nullptr, &sketch, &error), WEIR_INVALID_ARGUMENT, "spec is a null");
  EXPECT_EQ(sketch, nullptr);
  expect(weir_sketch_new(std::string(999, 'x').c_str(), &sketch, &error), WEIR_INVALID_ARGUMENT,
         "xx");
  expect(weir_sketch_load(nullptr, 0, 0, 0, &sketch, &error), WEIR_BAD_FORMAT, "cut short");
  expect(weir_limiter_new(nullptr, nullptr, &error), WEIR_INVALID_ARGUMENT, "limiter is a null");
}

}  // namespace
