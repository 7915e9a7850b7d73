// The text of --where, as a tree.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace weir::engine {

struct Condition {
  enum class Kind : std::uint8_t {
    kAll,
    kAny,
    kNot,
    kEquals,
    kWithin,
    kAtMost,
    kAtLeast,
    kMatches,
    kMissing
  };
  struct Literal {
    std::string text;
    bool is_quoted = false;
    /// Where it stands in the condition.
    std::size_t place = 0;
  };

  Kind kind = Kind::kAll;
  /// Of kAll, kAny and kNot.
  std::vector<Condition> parts;
  std::string field;
  /// kEquals and kWithin, which also takes networks, may have several.
  std::vector<Literal> values;
  /// As in != and <. Unlike kNot, it lets no missing value pass.
  bool is_negated = false;
};

/// Throws InvalidArgument with the rest of a sentence that starts with the text.
Condition parse_condition(std::string_view text);

/// The same for one that starts at `at`, among other things with commas between them. Moves `at` to
/// its end.
Condition parse_condition(std::string_view text, std::size_t& at);
/// One text for all ways to write it that differ in blanks, brackets and the kind of quotes.
std::string condition_text(const Condition& condition);
/// A field as it is written there, in quotes if it needs them.
std::string condition_word(std::string_view field);

/// As: at character 8, "> 5".
std::string describe_place(std::string_view text, std::size_t place);

}  // namespace weir::engine
