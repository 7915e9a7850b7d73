// The text of --measure, as a tree.
#pragma once

#include "engine/expr/condition.hpp"
#include "engine/measures/functions.hpp"

namespace weir::engine {

struct Formula {
  enum Kind : std::uint8_t { kFunction, kRatio, kShare };

  Kind kind = kFunction;
  /// Two of a ratio, and one of a share.
  std::vector<Formula> operands;

  const Function* function = nullptr;
  double q = 0.5;
  std::vector<std::string> fields;
  /// All must hold.
  std::vector<Condition> where;
  std::optional<Period> over;
};

struct NamedFormula {
  std::string name;
  Formula formula;
};

/// Appends the measures of a list, which may use the names of those that `known` has already.
/// Throws InvalidArgument with the rest of a sentence that starts with the text.
void parse_measures(std::string_view text, std::vector<NamedFormula>& known);

/// Whether the text is a measure that needs no names.
bool is_measure(std::string_view text);
/// The function that other programs call so, such as mean for avg; or the one of that very name.
const Function* function_meant_by(std::string_view name);

}  // namespace weir::engine
