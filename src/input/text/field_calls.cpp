#include "input/text/field_calls.hpp"

#include <algorithm>

#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

/// Returns the size of the call, and lists its arguments as they are written.
std::size_t scan_call(std::string_view text, std::vector<std::string_view>& arguments) {
  const std::size_t open = text.find('(');
  if (open == text.npos || std::ranges::count(kFunctionNames, text.substr(0, open)) == 0) return 0;
  std::size_t start = open + 1;
  bool is_at_argument = true;
  for (std::size_t at = start, depth = 1; at < text.size(); ++at) {
    const char byte = text[at];
    if (is_at_argument && quoted_size(text.substr(at)) != 0) at += quoted_size(text.substr(at)) - 1;
    if (byte != ' ') is_at_argument = byte == '(' || byte == ',';
    if (depth == 1 && (byte == ',' || byte == ')')) {
      arguments.push_back(trim(text.substr(start, at - start)));
      start = at + 1;
    }
    if (byte == '(') ++depth;
    if (byte == ')' && --depth == 0) return at + 1;
  }
  return 0;
}

}  // namespace

std::size_t call_size(std::string_view text) {
  std::vector<std::string_view> arguments;
  return scan_call(text, arguments);
}

std::optional<FieldCall> read_call(std::string_view text) {
  std::vector<std::string_view> arguments;
  if (text.empty() || scan_call(text, arguments) != text.size()) return std::nullopt;
  FieldCall call{text.substr(0, text.find('('))};
  std::ranges::transform(arguments, std::back_inserter(call.arguments), unquoted);
  return call;
}

std::string list_behind(std::string field) {
  while (std::optional<FieldCall> call = read_call(field)) {
    if (call->function == "each") return field;
    field = std::move(call->arguments[0]);
  }
  return {};
}

std::size_t quoted_size(std::string_view text) {
  if (!text.starts_with('\'') && !text.starts_with('"')) return 0;
  for (std::size_t at = 1; (at = text.find(text[0], at)) != text.npos; at += 2) {
    if (at + 1 == text.size() || text[at + 1] != text[0]) return at + 1;
  }
  return 0;
}

std::string unquoted(std::string_view text) {
  if (text.empty() || quoted_size(text) != text.size()) return std::string(text);
  std::string plain;
  for (std::size_t at = 1; at + 1 < text.size(); at += text[at] == text[0] ? 2 : 1)
    plain += text[at];
  return plain;
}

}  // namespace weir::input
