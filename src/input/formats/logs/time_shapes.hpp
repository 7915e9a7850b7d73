// The ways in which programs write the time at the start of a log's lines.
#pragma once

#include <cstdint>
#include <string_view>

#include "input/text/arena.hpp"

namespace weir::input {

struct TimeShape {
  enum Kind : std::uint8_t {
    /// A TimeReader reads it as it stands.
    kPlain,
    /// Only its place in a log says what it is, so it is written again for a TimeReader.
    kOdd,
    /// The same, and another program may mean another date by it.
    kGuess,
    /// Seconds since 1970, which any long number may look like.
    kNumber,
  };

  /// The first that a text starts with, in brackets or not; null if there is none.
  static const TimeShape* of(std::string_view text);
  /// Takes the time off the front of a text, and is empty if there is none. Without `scratch` it is
  /// left as it is written.
  std::string_view take(std::string_view& text, Arena* scratch) const;

  /// See time_shapes.cpp.
  std::string_view pattern;
  Kind kind = kPlain;
};

/// A word of a line, with the words after it that belong to the same time.
std::string_view whole_time(std::string_view word, std::string_view line, Arena& scratch);

}  // namespace weir::input
