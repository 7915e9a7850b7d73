// The outcome of reading a cell as a value.
#pragma once

#include <cstdint>
#include <type_traits>

namespace weir::input {

enum class Verdict : std::uint8_t {
  kValue,
  /// No one has asked for it.
  kLeftOut,
  kMissing,
  kMalformed,
  /// Skipping such cells would bias the answer, and a flag can mend them.
  kFatal,
};

struct Problem {
  Verdict verdict = Verdict::kValue;
  /// Completes a sentence that starts with the cell's text.
  const char* why = "";
};

/// Not derived from Problem, or `ok ? parsed : problem` would compile, and drop the value.
template <class T>
struct Parsed {
  Parsed(T parsed) : value(parsed) {}
  Parsed(Problem problem) : verdict(problem.verdict), why(problem.why) {}
  operator Problem() const { return {verdict, why}; }
  explicit operator bool() const { return verdict == Verdict::kValue; }

  Verdict verdict = Verdict::kValue;
  const char* why = "";
  T value = nothing();

 private:
  static T nothing() {
    if constexpr (std::is_default_constructible_v<T>)
      return T();
    else
      return T(0);
  }
};

}  // namespace weir::input
