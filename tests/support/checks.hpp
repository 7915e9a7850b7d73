// Assertions that every kind of sketch needs.
#pragma once

#include <gtest/gtest.h>

#include <optional>
#include <string>
#include <string_view>

#include "codec/envelope.hpp"
#include "kernels/dispatch.hpp"
#include "support/files.hpp"
#include "support/random.hpp"
#include "weir/error.hpp"
#include "weir/estimate.hpp"
#include "weir/version.hpp"

namespace weir::support {

/// Calls check() once under each instruction set that this processor has, scalar first.
template <class Check>
void for_each_instruction_set(Check check) {
  for (int level = 0; level <= static_cast<int>(kernels::supported_level()); ++level) {
    kernels::cap_level(static_cast<kernels::Level>(level));
    SCOPED_TRACE(instruction_set());
    check();
  }
}

/// Whether call() throws an E whose message holds `words`.
template <class E, class Call>
testing::AssertionResult refuses(Call call, std::string_view words = "") {
  try {
    call();
  } catch (const E& error) {
    if (std::string_view(error.what()).find(words) != std::string_view::npos) {
      return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "the message is: " << error.what();
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

/// Whether the bounds hold both the truth and the estimate.
template <class T, class Truth>
testing::AssertionResult contains(const Bounded<T>& answer, Truth exact) {
  const auto truth = static_cast<T>(exact);
  if (answer.lower <= truth && truth <= answer.upper && answer.lower <= answer.estimate &&
      answer.estimate <= answer.upper) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << "the truth is " << truth << ", the answer " << answer.estimate << " in ["
         << answer.lower << ", " << answer.upper << "]";
}

/// Every truncation, every flipped bit and an added byte must be refused. Quadratic in the size.
template <class Sketch>
void expect_damage_refused(codec::Bytes bytes) {
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    const codec::Bytes cut(bytes.begin(), bytes.begin() + size);
    ASSERT_TRUE(refuses<FormatError>([&] { (void)Sketch::from_bytes(cut); }, "cut short")) << size;
  }
  const auto load = [&] { (void)Sketch::from_bytes(bytes); };
  for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    bytes[bit / 8] ^= 1 << bit % 8;
    ASSERT_TRUE(refuses<FormatError>(load)) << "bit " << bit;
    bytes[bit / 8] ^= 1 << bit % 8;
  }
  bytes.push_back(0);
  EXPECT_TRUE(refuses<FormatError>(load, "bytes follow"));
}

/// Changes the payload at random under a valid checksum. Each forgery must be refused, or else
/// load as a sketch that survives saving and is given to use().
template <class Sketch, class Use>
void for_each_forgery(const codec::Bytes& bytes, int forgeries, Use use) {
  Random random(bytes.size());
  const codec::Envelope original = codec::unseal(bytes);
  for (int n = 0; n < forgeries; ++n) {
    codec::Bytes payload(original.payload.begin(), original.payload.end());
    // Parameters come first, and are where most can go wrong.
    const std::size_t reach =
        n % 2 == 0 ? payload.size() : std::min<std::size_t>(payload.size(), 16);
    const auto at = payload.begin() + random.below(reach);
    switch (random.below(4)) {
      case 0: *at = random.next(); break;
      case 1: *at ^= 1 << random.below(8); break;
      case 2: payload.insert(at, 1 + random.below(8), 0xFF); break;
      default: payload.erase(at);
    }
    std::optional<Sketch> loaded;
    try {
      loaded =
          Sketch::from_bytes(codec::seal({original.kind, original.seed, original.recipe, payload}));
    } catch (const FormatError&) {
      continue;
    }
    ASSERT_TRUE(Sketch::from_bytes(loaded->to_bytes()) == *loaded) << "forgery " << n;
    use(*loaded);
  }
}

}  // namespace weir::support
