#include <gtest/gtest.h>

#include "codec/registers.hpp"
#include "support/checks.hpp"
#include "support/saved_size.hpp"
#include "weir/hyperloglog.hpp"
#include "weir/ultraloglog.hpp"

namespace weir::codec {
namespace {

using support::Random;

Bytes encoded(const Bytes& registers, RegisterShape shape) {
  Writer out;
  encode_registers(registers, shape, out);
  return out.take();
}

Bytes decoded(const Bytes& bytes, RegisterShape shape, std::size_t count) {
  Reader in(bytes);
  Bytes registers(count);
  decode_registers(in, shape, registers);
  return registers;
}

/// Any possible value with a rank in [low, high].
std::uint8_t random_register(Random& random, RegisterShape shape, int low, int high) {
  const int rank = low + random.below(high - low + 1);
  const int below = (rank > 1 ? 2 : 0) | (rank > 2 ? 1 : 0);
  return shape.history ? 4 * rank + (random.next() & below) : rank;
}

TEST(RegisterCoder, KeepsRegistersThatNoStreamWouldLeave) {
  Random random(1);
  for (int trial = 0; trial < 1500; ++trial) {
    const int precision = 4 + trial % 7;
    const RegisterShape shape{65 - precision, trial % 2 != 0};
    const int first = trial % 5 == 0 ? shape.max_rank : random.below(shape.max_rank + 1);
    const int second = trial % 3 == 0 ? first : random.below(shape.max_rank + 1);
    Bytes registers(std::size_t{1} << precision);
    for (std::uint8_t& value : registers) {
      value = random_register(random, shape, std::min(first, second), std::max(first, second));
    }
    registers[random.below(registers.size())] = random_register(random, shape, 0, shape.max_rank);
    ASSERT_EQ(decoded(encoded(registers, shape), shape, registers.size()), registers) << trial;
  }
}

TEST(RegisterCoder, AcceptsOnlyWhatItWrites) {
  Random random(2);
  int refused = 0;
  for (const bool history : {false, true}) {
    const RegisterShape shape{60, history};
    Bytes registers(32);
    for (std::uint8_t& value : registers) value = random_register(random, shape, 1, 6);
    const Bytes bytes = encoded(registers, shape);
    std::vector<Bytes> forgeries;
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
      forgeries.emplace_back(bytes)[bit / 8] ^= 1 << bit % 8;
    }
    for (std::size_t size = 0; size < bytes.size() + 4; ++size) {
      if (size != bytes.size()) forgeries.emplace_back(bytes).resize(size);
    }
    for (const Bytes& forgery : forgeries) {
      try {
        EXPECT_EQ(encoded(decoded(forgery, shape, registers.size()), shape), forgery);
      } catch (const FormatError&) {
        ++refused;
      }
    }
  }
  EXPECT_GT(refused, 300);
}

// The benchmark takes 20,000 trials. Here the size is checked closely, against the error that
// theory gives, and the measured error as closely as 200 trials allow.
TEST(RegisterCoder, SavedSizeIsWithinItsTargets) {
  const auto check = [](support::SavedSize size, double error, double target) {
    const double squared_error = error * error / 4096;
    EXPECT_LE(8 * size.bytes * squared_error, target);
    EXPECT_NEAR(size.squared_error / squared_error, 1, 0.3);
  };
  check(support::measure_saved_size<HyperLogLog>(12, 200'000, 200), 1.04, 3.25);
  check(support::measure_saved_size<UltraLogLog>(12, 200'000, 200), 0.76, 2.40);
}

}  // namespace
}  // namespace weir::codec
