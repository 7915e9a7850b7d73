#include "commands/stats/formula.hpp"

#include <fmt/ranges.h>

#include "engine/request/flag_parsers.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_calls.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::engine {
namespace {

const Function* function_named(std::string_view name) {
  const auto* const found = std::ranges::find(kFunctions, name, &Function::name);
  return found != kFunctions.end() ? &*found : nullptr;
}

/// Calls change(part) for each function in a formula.
template <class Change>
void for_each_function(Formula& formula, const Change& change) {
  if (formula.kind == Formula::kFunction) change(formula);
  for (Formula& operand : formula.operands) for_each_function(operand, change);
}

class FormulaParser {
 public:
  FormulaParser(std::string_view text, std::vector<NamedFormula>& known)
      : text_(text), known_(known) {}

  void list() {
    do {
      const std::size_t start = text_.size() - rest().size();
      Formula formula = ratio();
      std::string name(input::trim(text_.substr(start, at_ - start)));
      if (take_word("as")) name = word("a name");
      known_.push_back({std::move(name), std::move(formula)});
    } while (take(','));
    if (rest().empty()) return;
    refuse(std::string_view("+-*").find(rest()[0]) != std::string_view::npos
               ? "has arithmetic other than A / B"
               : "needs a comma, or one of / where over as,");
  }

 private:
  static constexpr std::string_view kWordEnds = " \t\r\n,()/'\"+*";

  [[noreturn]] void refuse(std::string_view what, std::string_view advice = "") const {
    throw InvalidArgument(fmt::format("{} {}{}", what, describe_place(text_, at_), advice));
  }

  [[noreturn]] void refuse_function(const std::string& name) const {
    std::vector<std::string> names{"share"};
    std::vector<std::string_view> usages;
    for (const Function& function : kFunctions) {
      names.emplace_back(function.name);
      usages.push_back(function.usage);
    }
    for (const NamedFormula& each : known_) names.push_back(each.name);
    const Function* const meant = function_meant_by(name);
    const std::optional<std::string> near =
        meant != nullptr ? std::string(meant->name) : input::nearest(names, name);
    refuse(fmt::format("has no measure {}", input::quote(name)),
           fmt::format("{} The measures are: {}, share(A), A / B",
                       near ? fmt::format("; did you mean {}?", *near) : ".",
                       fmt::join(usages, ", ")));
  }

  /// From the next byte that is no blank.
  std::string_view rest() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return text_.substr(at_);
  }

  bool take(char sign) {
    const bool is_there = rest().starts_with(sign);
    at_ += is_there ? 1 : 0;
    return is_there;
  }

  bool take_word(std::string_view wanted) {
    const std::string_view next = rest().substr(0, rest().find_first_of(kWordEnds));
    const bool is_there = next.size() == wanted.size() && input::comparable(next) == wanted;
    at_ += is_there ? wanted.size() : 0;
    return is_there;
  }

  std::string word(std::string_view what) {
    const std::size_t quoted = input::quoted_size(rest());
    const std::string_view next =
        rest().substr(0, quoted != 0 ? quoted : rest().find_first_of(kWordEnds));
    if (input::unquoted(next).empty()) refuse(fmt::format("needs {}", what));
    at_ += next.size();
    return input::unquoted(next);
  }

  void close() {
    if (!take(')')) refuse("needs a closing bracket");
  }

  /// A field is in quotes, or ends at a comma or at a bracket that it has not opened.
  std::string field() {
    const std::string_view text = rest();
    std::size_t size = std::max(input::quoted_size(text), input::call_size(text));
    for (int depth = 0;
         size < text.size() && (depth != 0 || (text[size] != ',' && text[size] != ')')); ++size)
      depth += text[size] == '(' ? 1 : text[size] == ')' ? -1 : 0;
    std::string name = input::unquoted(input::trim(text.substr(0, size)));
    if (name.empty()) refuse("needs a field");
    at_ += size;
    return name;
  }

  Formula ratio() {
    Formula first = term();
    if (!take('/')) return first;
    return {Formula::kRatio, {std::move(first), term()}};
  }

  Formula term() {
    // Names may stand for formulas of names, so a short text could otherwise be a huge tree.
    if (++terms_ > 1000) refuse("has more than 1,000 parts");
    Formula formula = primary();
    for (;;) {
      if (take_word("where")) {
        const Condition condition = parse_condition(text_, at_);
        for_each_function(formula, [&](Formula& part) { part.where.push_back(condition); });
      } else if (take_word("over")) {
        const std::size_t start = text_.size() - rest().size();
        const std::optional<Period> length = Period::parse(word("a length of time"));
        if (!length) at_ = start, refuse("needs a length of time, such as 7d,");
        for_each_function(formula, [&](Formula& part) { part.over = length; });
      } else {
        return formula;
      }
    }
  }

  Formula primary() {
    if (take('(')) {
      Formula inner = ratio();
      close();
      return inner;
    }
    const std::size_t start = text_.size() - rest().size();
    const std::string name = word("a measure");
    const std::string folded = input::comparable(name);
    const bool is_call = take('(');
    const auto named = std::ranges::find(known_.rbegin(), known_.rend(), name, &NamedFormula::name);
    if (!is_call && named != known_.rend()) {
      for_each_function(named->formula, [this](Formula& /*part*/) { ++terms_; });
      return named->formula;
    }
    if (is_call && folded == "share") {
      Formula part = ratio();
      close();
      if (part.kind != Formula::kFunction || !part.function->is_additive)
        at_ = start, refuse("needs a count or a sum to take the share of,");
      return {Formula::kShare, {std::move(part)}};
    }

    Formula formula{.function = function_named(folded)};
    const bool is_percentile = folded.size() > 1 && folded[0] == 'p' && input::is_digit(folded[1]);
    if (is_percentile) {
      formula.function = function_named("median");
      try {
        formula.q = values::fraction(folded.substr(1) + '%', true);
      } catch (const InvalidArgument&) {
        at_ = start, refuse("needs a percentile from p0 to p100");
      }
    }
    if (formula.function == nullptr) at_ = start, refuse_function(name);
    if (is_call && folded == "count" && take_word("distinct"))
      at_ = start, refuse("needs distinct(f) to count different values,");
    if (is_call && !take('*') && !rest().starts_with(')')) {
      do formula.fields.push_back(field());
      while (take(','));
    }
    if (is_call) close();
    if (!formula.function->takes(formula.fields.size()))
      at_ = start, refuse(fmt::format("must be written as {}", formula.function->usage));
    return formula;
  }

  std::string_view text_;
  std::vector<NamedFormula>& known_;
  std::size_t at_ = 0;
  int terms_ = 0;
};

}  // namespace

void parse_measures(std::string_view text, std::vector<NamedFormula>& known) {
  FormulaParser(text, known).list();
}

bool is_measure(std::string_view text) try {
  std::vector<NamedFormula> found;
  parse_measures(text, found);
  return true;
} catch (const InvalidArgument&) {
  return false;
}

const Function* function_meant_by(std::string_view name) {
  constexpr auto kOtherNames =
      std::to_array<std::pair<std::string_view, std::string_view>>({{"avg", "mean"},
                                                                    {"average", "mean"},
                                                                    {"uniq", "distinct"},
                                                                    {"unique", "distinct"},
                                                                    {"nunique", "distinct"},
                                                                    {"count_distinct", "distinct"},
                                                                    {"total", "sum"},
                                                                    {"mode", "top"},
                                                                    {"percentile", "median"},
                                                                    {"quantile", "median"}});
  const std::string folded = input::comparable(name);
  const auto* const other =
      std::ranges::find(kOtherNames, folded, [](const auto& names) { return names.first; });
  return function_named(other != kOtherNames.end() ? other->second : folded);
}

}  // namespace weir::engine
