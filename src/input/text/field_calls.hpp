// The spelling of a derived field, such as network(ip, 24).
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace weir::input {

inline constexpr std::array<std::string_view, 7> kFunctionNames{
    "url_path", "url_host", "url_param", "network", "lower", "extract", "each"};
/// The field that is the whole record.
inline constexpr std::string_view kWholeRecord = "line";

struct FieldCall {
  std::string_view function;
  /// Without their quotes. The first is a field.
  std::vector<std::string> arguments;
};

/// Nothing unless the whole text is a call of one of the functions.
std::optional<FieldCall> read_call(std::string_view text);
/// The call of each() that gives a field several values in a record; empty if there is none.
std::string list_behind(std::string field);

/// The size of the call that a text starts with; 0 if there is none.
std::size_t call_size(std::string_view text);

/// The size of the string, in ' or ", that a text starts with; 0 if it is never closed. Within it
/// a quote is written twice, and a backslash is nothing special.
std::size_t quoted_size(std::string_view text);
/// The text itself, unless it is such a string.
std::string unquoted(std::string_view text);

}  // namespace weir::input
