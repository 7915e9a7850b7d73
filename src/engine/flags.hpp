// Every flag, described once: for the parser, help, the man page, completions and Python.
#pragma once

#include <span>
#include <string_view>

#include "engine/request/request.hpp"

namespace weir::engine {

struct Flag {
  std::string_view name;
  /// The short form, or 0.
  char letter;
  /// What help calls its value; empty for a switch. Choices are joined by '|'.
  std::string_view value;
  /// The heading that it stands under in help.
  std::string_view section;
  /// The commands that have it, joined by spaces.
  std::string_view commands;
  std::string_view help;
  void (*set)(Request& request, std::string_view text);
  bool repeatable = false;

  /// What --remember makes of it: nothing, a default for later runs, or a rule for them.
  enum class Memory : std::uint8_t { kNone, kDefault, kBinding };

  [[nodiscard]] Memory memory() const;
  /// Whether it says how to read or what to write, which one question of a report cannot.
  [[nodiscard]] bool is_for_whole_run() const;
  /// Whether it says what is counted, so that answers that differ in it are different metrics.
  [[nodiscard]] bool names_series() const;
  [[nodiscard]] bool belongs_to(std::string_view command) const;
};

std::span<const Flag> flags();

/// Throws InvalidArgument for flags that do not go together.
void check_flags(const Request& request);

}  // namespace weir::engine
