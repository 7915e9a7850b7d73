// Every failure in weir is an Error. A call that throws leaves its sketch as it was.
#pragma once

#include <stdexcept>
#include <string>

namespace weir {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A parameter is out of range, or the sketch cannot do what was asked of it.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// Two sketches cannot be combined. The message names what differs.
class MismatchError : public Error {
 public:
  using Error::Error;
};

/// The magnitudes of the weights would sum to more than 2^63 - 1.
class OverflowError : public Error {
 public:
  using Error::Error;
};

/// More was deleted than added, so the bounds of an answer would not hold.
class NegativeCountError : public Error {
 public:
  using Error::Error;
};

/// A Grouped has reached its memory limit.
class MemoryLimitError : public Error {
 public:
  using Error::Error;
};

/// Bytes cannot be loaded as a sketch.
class FormatError : public Error {
 public:
  enum class Code { kNotASketch, kTruncated, kDamaged, kNewerVersion, kWrongKind };

  FormatError(Code code, const std::string& message) : Error(message), code_(code) {}
  [[nodiscard]] Code code() const noexcept { return code_; }

 private:
  Code code_;
};

}  // namespace weir
