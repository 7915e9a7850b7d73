#include "engine/keys/key_spec.hpp"

#include <gtest/gtest.h>

namespace weir::engine {
namespace {

using Cells = std::vector<std::string_view>;
using Hashes = std::vector<std::uint64_t>;

constexpr std::uint64_t kSeed = 5;

template <class T>
input::Column borrowing(const std::vector<T>& values) {
  input::Column column;
  column.borrow(std::span(values));
  return column;
}

/// 0 for a row that has no key.
Hashes hashes_of(const std::vector<const input::Column*>& parts, KeyType type,
                 bool fold_case = false) {
  KeySpec spec(type, fold_case);
  input::RowProblems problems;
  const Records records = spec.keys({parts}, {KeyForm::kHashes, kSeed}, problems);
  Hashes hashes(records.codes.begin(), records.codes.end());
  for (std::size_t row = 0; row < hashes.size(); ++row) hashes[row] *= problems.has(row) ? 0 : 1;
  return hashes;
}

std::uint64_t hash(Key key) { return key.hash(kSeed); }

TEST(KeySpec, AKeyIsTheSameInAnyKindOfColumn) {
  const Hashes expected{hash(42), 0, hash(-7), hash(42)};
  const Cells texts{"42", "", "-7", "42"};
  const std::vector<std::int64_t> integers{42, 1, -7, 42};
  const std::vector<double> doubles{42, 1, -7, 42};
  std::array columns{borrowing(texts), borrowing(integers), borrowing(doubles), input::Column()};
  columns[1].missing_flags(4)[1] = columns[2].missing_flags(4)[1] = 1;
  columns[3].look_up(std::make_shared<input::Column>(borrowing(texts)), {3, 1, 2, 0});
  for (const input::Column& column : columns) {
    for (const KeyType type : {KeyType::kText, KeyType::kInt, KeyType::kNumber}) {
      EXPECT_EQ(hashes_of({&column}, type), expected);
    }
  }
}

TEST(KeySpec, TypesAndFoldingGiveEachValueOneSpelling) {
  const Cells cells{"Straße", "004", "010.0.0.1", "2026-03-01 01:00+01:00"};
  const input::Column column = borrowing(cells);
  EXPECT_EQ(hashes_of({&column}, KeyType::kText, true)[0], hash("strasse"));
  EXPECT_EQ(hashes_of({&column}, KeyType::kInt), (Hashes{0, hash(4), 0, 0}));
  EXPECT_EQ(hashes_of({&column}, KeyType::kIp), (Hashes{0, 0, hash("10.0.0.1"), 0}));
  EXPECT_EQ(hashes_of({&column}, KeyType::kTime)[3], hash("2026-03-01T00:00:00Z"));
}

TEST(KeySpec, ACompositeKeyIsMissingOnlyIfAllItsPartsAre) {
  const Cells left{"01", "n/a", "", "x"};
  const Cells right{"2", "2", "", "2"};
  const std::array columns{borrowing(left), borrowing(right)};
  using namespace std::string_view_literals;
  EXPECT_EQ(hashes_of({columns.data(), &columns[1]}, KeyType::kInt),
            (Hashes{hash("\0011\0012"), hash("\000\0012"sv), 0, 0}));
}

}  // namespace
}  // namespace weir::engine
