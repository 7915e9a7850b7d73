#include "engine/expr/condition.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>
#include <array>
#include <cctype>

#include "input/text/errors.hpp"
#include "input/text/field_calls.hpp"
#include "input/text/field_names.hpp"
#include "input/text/regex.hpp"

namespace weir::engine {
namespace {

using Kind = Condition::Kind;

struct Operator {
  std::string_view sign;
  Kind kind;
  bool is_negated;
};
/// The longest first.
constexpr auto kOperators = std::to_array<Operator>({{"==", Kind::kEquals, false},
                                                     {"<>", Kind::kEquals, true},
                                                     {"!=", Kind::kEquals, true},
                                                     {"<=", Kind::kAtMost, false},
                                                     {">=", Kind::kAtLeast, false},
                                                     {"!~", Kind::kMatches, true},
                                                     {"=~", Kind::kMatches, false},
                                                     {"=", Kind::kEquals, false},
                                                     {"<", Kind::kAtLeast, true},
                                                     {">", Kind::kAtMost, true},
                                                     {"~", Kind::kMatches, false}});

class ConditionParser {
 public:
  explicit ConditionParser(std::string_view text) : text_(text) {}

  Condition part_from(std::size_t& at) {
    at_ = at;
    value_stops_ = ",";
    Condition condition = joined(Kind::kAny);
    at = at_;
    return condition;
  }

  Condition whole() {
    Condition condition = joined(Kind::kAny);
    if (!rest().empty())
      refuse(rest().starts_with(')')
                 ? "has a bracket too many"
                 : "needs \"and\" or \"or\", or quotes around a value with spaces,");
    return condition;
  }

 private:
  static constexpr std::string_view kBlanks = " \t\r\n";
  static constexpr std::string_view kSigns = "=!<>~";

  [[noreturn]] void refuse(std::string_view what) const {
    throw InvalidArgument(fmt::format("{} {}", what, describe_place(text_, at_)));
  }

  /// From the next byte that is no blank.
  std::string_view rest() {
    at_ = std::min(text_.find_first_not_of(kBlanks, at_), text_.size());
    return text_.substr(at_);
  }

  bool take(std::string_view sign) {
    if (!rest().starts_with(sign)) return false;
    at_ += sign.size();
    return true;
  }

  bool take_word(std::string_view word) {
    const std::string_view next = rest().substr(0, rest().find_first_of(" \t\r\n(),'\""));
    if (next.size() != word.size() || input::comparable(next) != word) return false;
    at_ += word.size();
    return true;
  }

  /// A quoted string, or else up to a blank, one of `stops` or a closing bracket that it has not
  /// opened.
  Condition::Literal token(std::string_view what, std::string_view stops) {
    const std::string_view text = rest();
    const bool is_quoted = text.starts_with('\'') || text.starts_with('"');
    std::size_t size = is_quoted ? input::quoted_size(text) : input::call_size(text);
    if (is_quoted && size == 0) refuse("has a quote that is never closed");
    if (size == 0) {
      for (int depth = 0; size < text.size() && kBlanks.find(text[size]) == kBlanks.npos; ++size) {
        if (depth == 0 && (text[size] == ')' || stops.find(text[size]) != stops.npos)) break;
        depth += text[size] == '(' ? 1 : text[size] == ')' ? -1 : 0;
      }
    }
    if (size == 0 || (!is_quoted && kSigns.find(text[0]) != kSigns.npos))
      refuse(fmt::format("needs {}", what));
    return {input::unquoted(text.substr(0, size)), is_quoted, std::exchange(at_, at_ + size)};
  }

  Condition joined(Kind kind) {
    Condition all{kind};
    do {
      all.parts.push_back(kind == Kind::kAny ? joined(Kind::kAll) : single());
    } while (take_word(kind == Kind::kAny ? "or" : "and"));
    if (all.parts.size() == 1) return std::move(all.parts[0]);
    return all;
  }

  Condition single() {
    if (++depth_ > 100) refuse("nests more than 100 levels");
    Condition condition{Kind::kNot};
    if (take_word("not")) {
      condition.parts.push_back(single());
    } else if (take("(")) {
      condition = joined(Kind::kAny);
      if (!take(")")) refuse("needs a closing bracket");
    } else {
      condition = comparison();
    }
    --depth_;
    return condition;
  }

  Condition comparison() {
    Condition test{.field = token("a field", kSigns).text};
    if (test.field.empty()) refuse("needs a field before the comparison");
    if (take_word("is")) {
      test.kind = Kind::kMissing;
      test.is_negated = take_word("not");
      if (!take_word("missing")) refuse("needs \"missing\"");
      return test;
    }
    test.is_negated = take_word("not");
    if (take_word("in")) return with_list(std::move(test));
    const auto* const found = std::ranges::find_if(
        kOperators, [&](const Operator& each) { return !test.is_negated && take(each.sign); });
    if (found == kOperators.end())
      refuse("needs one of = != < <= > >= ~ !~ in is, or quotes around a field with spaces,");
    test.kind = found->kind;
    test.is_negated = found->is_negated;
    test.values.push_back(token("a value", value_stops_));
    if (test.kind == Kind::kMatches) check_pattern(test.values[0]);
    return test;
  }

  Condition with_list(Condition test) {
    test.kind = Kind::kWithin;
    if (!take("(")) {
      test.values.push_back(token("a list in brackets, or a network", value_stops_));
      if (test.values[0].text.find('/') != std::string::npos) return test;
      at_ = test.values[0].place;
      refuse("needs a list in brackets, or a network such as 10.0.0.0/8,");
    }
    do {
      test.values.push_back(token("a value", ","));
    } while (take(","));
    if (!take(")")) refuse("needs a comma or a closing bracket");
    return test;
  }

  void check_pattern(const Condition::Literal& pattern) {
    try {
      const input::Regex trial(pattern.text);
    } catch (const input::Regex::Invalid& error) {
      at_ = pattern.place + (pattern.is_quoted ? 1 : 0) + error.offset;
      refuse(fmt::format("has a wrong regular expression ({})", error.what()));
    }
  }

  std::string_view text_;
  std::string_view value_stops_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

std::string written(std::string_view text, bool is_quoted) {
  if (!is_quoted) return std::string(text);
  std::string quoted = "'";
  for (const char byte : text) quoted.append(byte == '\'' ? 2 : 1, byte);
  return quoted + '\'';
}

bool is_word(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char byte) {
    return std::isalpha(byte) != 0 || byte == '_';
  });
}

}  // namespace

Condition parse_condition(std::string_view text) { return ConditionParser(text).whole(); }

Condition parse_condition(std::string_view text, std::size_t& at) {
  return ConditionParser(text).part_from(at);
}

std::string condition_word(std::string_view field) {
  return written(field, !is_word(field) || input::comparable(field) == "not");
}

std::string condition_text(const Condition& condition) {
  std::vector<std::string> parts;
  for (const Condition& part : condition.parts) {
    const bool is_looser =
        part.kind <= Kind::kAny && part.kind != condition.kind && condition.kind != Kind::kAny;
    parts.push_back(is_looser ? '(' + condition_text(part) + ')' : condition_text(part));
  }
  if (condition.kind == Kind::kNot) return "not " + parts[0];
  if (!parts.empty())
    return fmt::format("{}", fmt::join(parts, condition.kind == Kind::kAll ? " and " : " or "));

  // Quotes make a text of a number, but change nothing of a word.
  for (const Condition::Literal& value : condition.values)
    parts.push_back(written(value.text, value.is_quoted && !is_word(value.text)));
  const std::string field = condition_word(condition.field);
  const std::string_view negation = condition.is_negated ? " not" : "";
  if (condition.kind == Kind::kMissing) return fmt::format("{} is{} missing", field, negation);
  if (condition.kind == Kind::kWithin)
    return fmt::format("{}{} in ({})", field, negation, fmt::join(parts, ", "));
  const auto sign = std::find_if(kOperators.rbegin(), kOperators.rend(), [&](const Operator& each) {
    return each.kind == condition.kind && each.is_negated == condition.is_negated;
  });
  return fmt::format("{} {} {}", field, sign->sign, parts[0]);
}

std::string describe_place(std::string_view text, std::size_t place) {
  if (place >= text.size()) return "at its end";
  const auto starts_character = [](char byte) { return (byte & 0xC0) != 0x80; };
  return fmt::format("at character {}, {}",
                     1 + std::ranges::count_if(text.substr(0, place), starts_character),
                     input::quote(text.substr(place)));
}

}  // namespace weir::engine
