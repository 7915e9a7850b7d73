// Cuts the lines of logs into words.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string_view>

namespace weir::input {

inline bool is_gap(char byte) { return byte == ' ' || byte == '\t'; }

/// string_view's starts_with() calls memcmp, which took a tenth of the time.
template <std::size_t kSize>
bool begins(std::string_view text, const char (&prefix)[kSize]) {
  return text.size() >= kSize - 1 && std::memcmp(text.data(), prefix, kSize - 1) == 0;
}

/// Logs write a dash for no value.
inline std::string_view unless_dash(std::string_view text) {
  return text.size() == 1 && text[0] == '-' ? std::string_view() : text;
}

inline void skip_gaps(std::string_view& text) {
  while (!text.empty() && is_gap(text[0])) text.remove_prefix(1);
}

/// Takes a word, and the blanks around it, off the front of a text.
inline std::string_view take_word(std::string_view& text) {
  skip_gaps(text);
  const std::string_view word(text.begin(), std::ranges::find_if(text, is_gap));
  text.remove_prefix(word.size());
  skip_gaps(text);
  return word;
}

inline bool is_among(std::string_view word, std::string_view choices) {
  while (!choices.empty()) {
    if (take_word(choices) == word) return true;
  }
  return false;
}

/// Whether a text starts like a pattern in which 0 stands for any digit.
inline bool has_shape(std::string_view text, std::string_view pattern) {
  return text.size() >= pattern.size() &&
         std::ranges::equal(text.substr(0, pattern.size()), pattern, [](char byte, char wanted) {
           return wanted == '0' ? byte >= '0' && byte <= '9' : byte == wanted;
         });
}

/// Takes a word, and the blanks after it, off the end of a text.
inline std::string_view take_last_word(std::string_view& text) {
  while (!text.empty() && is_gap(text.back())) text.remove_suffix(1);
  std::size_t start = text.size();
  while (start != 0 && !is_gap(text[start - 1])) --start;
  const std::string_view word = text.substr(start);
  text.remove_suffix(word.size());
  return word;
}

/// The first quote from `from` on that no backslash escapes.
inline std::size_t find_quote(std::string_view text, std::size_t from) {
  for (std::size_t at = from; (at = text.find('"', at)) != text.npos; ++at) {
    std::size_t slashes = 0;
    while (slashes < at && text[at - 1 - slashes] == '\\') ++slashes;
    if (slashes % 2 == 0) return at;
  }
  return text.npos;
}

/// The quote that closes a word which starts with one: a blank or the end follows it.
inline std::size_t find_last_quote_of_word(std::string_view text) {
  std::size_t at = find_quote(text, 1);
  while (at < text.size() - 1 && !is_gap(text[at + 1])) at = find_quote(text, at + 1);
  return at;
}

/// The field of a line at a place from 0, counted from the end. Delimiter 0 is runs of blanks.
inline std::string_view select_from_end(std::string_view line, char delimiter, std::size_t index) {
  if (delimiter == 0) {
    for (; index != 0 && !line.empty(); --index) take_last_word(line);
    return take_last_word(line);
  }
  for (; index != 0; --index) {
    const std::size_t at = line.rfind(delimiter);
    if (at == line.npos) return line.substr(0, 0);
    line = line.substr(0, at);
  }
  return line.substr(line.rfind(delimiter) + 1);
}

}  // namespace weir::input
