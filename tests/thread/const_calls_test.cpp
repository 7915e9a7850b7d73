// Const calls on one sketch may run together. `make test-tsan` repeats this folder under
// ThreadSanitizer.
#include <gtest/gtest.h>

#include <array>
#include <latch>
#include <thread>

#include "support/streams.hpp"
#include "weir/weir.hpp"

namespace weir::support {
namespace {

template <class Sketch>
Sketch empty() {
  if constexpr (std::is_same_v<Sketch, ForeignHyperLogLog>) {
    return Sketch(ForeignHyperLogLog::Options());
  } else {
    return Sketch();
  }
}

template <class Sketch>
Sketch reloaded(const Sketch& sketch) {
  if constexpr (std::is_same_v<Sketch, ForeignHyperLogLog>) {
    return Sketch::from_bytes(sketch.to_bytes(), sketch.options());
  } else {
    return Sketch::from_bytes(sketch.to_bytes());
  }
}

template <class Sketch>
Sketch filled(std::size_t keys) {
  auto sketch = empty<Sketch>();
  for (const std::uint64_t key : sequence(keys)) sketch.add(key);
  return sketch;
}

template <class Sketch>
auto answer(const Sketch& sketch) {
  if constexpr (std::is_same_v<Sketch, RangeSketch>) {
    return sketch.quantile(0.5);
  } else if constexpr (requires { sketch.estimate(); }) {
    return sketch.estimate();
  } else {
    return sketch.estimate(1);
  }
}

template <class Sketch>
class ConstCalls : public testing::Test {};
using Sketches = testing::Types<HyperLogLog, UltraLogLog, CountMin, HeavyHitters, RangeSketch,
                                DistinctSample, ForeignHyperLogLog>;
TYPED_TEST_SUITE(ConstCalls, Sketches);

TYPED_TEST(ConstCalls, RunTogether) {
  for (const std::size_t keys : {100, 70'000}) {
    // A twin gives the expected answer, so that the threads find no cache filled.
    const auto expected = answer(filled<TypeParam>(keys));
    const auto sketch = filled<TypeParam>(keys);
    std::latch start(2);
    const auto read = [&] {
      start.arrive_and_wait();
      EXPECT_TRUE(answer(sketch) == expected);
      EXPECT_TRUE(answer(TypeParam(sketch)) == expected);
      EXPECT_TRUE(reloaded(sketch).to_bytes() == sketch.to_bytes());
    };
    const std::array threads = {std::jthread(read), std::jthread(read)};
  }
}

}  // namespace
}  // namespace weir::support
