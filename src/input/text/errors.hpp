// Failures of reading. Wrong usage, such as an unknown field, is an InvalidArgument.
#pragma once

#include <string>
#include <string_view>

#include "base/file_error.hpp"

namespace weir::input {

/// The content of an input cannot be read as asked.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A range of a table ends within a cell, so the ranges after it are read wrongly.
class CutInCell : public InputError {
 public:
  using InputError::InputError;
};

/// Ends a read, or other long work, once the run is to stop. A scan then ends with what it has.
struct Stopped : Error {
  Stopped() : Error("interrupted") {}
};

/// Values of a type that cannot be keys. It becomes Python's TypeError.
class WrongType : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

using base::FileError;

/// Text from an input, in quotes and cut short, for a message.
std::string quote(std::string_view text);

}  // namespace weir::input
