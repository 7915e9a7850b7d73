#include "input/text/json_cursor.hpp"

#include <utf8proc.h>

#include <optional>

namespace weir::input {
namespace {

bool is_number(std::string_view text) {
  const auto take = [&](std::string_view choices) {
    const bool found = !text.empty() && choices.find(text[0]) != std::string_view::npos;
    text.remove_prefix(found ? 1 : 0);
    return found;
  };
  const auto digits = [&] {
    const std::size_t size = text.size();
    while (!text.empty() && text[0] >= '0' && text[0] <= '9') text.remove_prefix(1);
    return text.size() < size;
  };
  text.remove_prefix(text.starts_with('-') ? 1 : 0);
  if (!digits()) return false;
  if (text.empty()) return true;
  if (take(".") && !digits()) return false;
  if (take("eE") && (take("+-"), !digits())) return false;
  return text.empty();
}

/// Takes \uXXXX from the front of a text.
std::optional<std::int32_t> take_unit(std::string_view& text) {
  std::uint32_t unit = 0;
  if (text.size() < 6 || !text.starts_with("\\u") ||
      std::from_chars(text.data() + 2, text.data() + 6, unit, 16).ptr != text.data() + 6) {
    return std::nullopt;
  }
  text.remove_prefix(6);
  return unit;
}

}  // namespace

void JsonCursor::skip_nested(int depth) {
  // Copies, which stay in registers.
  const char* const text = text_;
  const std::size_t end = end_;
  int level = depth;
  for (std::size_t at = at_; at < end;) {
    const char byte = text[at++];
    if (byte == '"') {
      std::size_t close = specials_.next(at, end);
      if (close < end && text[close] != '"') [[unlikely]]
        close += kernels::find_closing_quote({text + close, end - close});
      if (close >= end) return at_ = end, refuse(kOpenString);
      at = close + 1;
    } else if ((byte | 0x20) == '{') {
      if (++level > kMaxJsonDepth) return refuse(kTooDeep);
    } else if ((byte | 0x20) == '}' && --level == depth) {
      at_ = at;
      return;
    }
  }
  at_ = end;
  refuse(kUnclosed);
}

std::string_view JsonCursor::other_value(int depth) {
  const std::size_t start = at_;
  skip_value(depth);
  const std::string_view written(text_ + start, at_ - start);
  if (fault_ != nullptr || written[0] == '{' || written[0] == '[') return written;
  // A number that the line ends in may have been cut short.
  if (at_ == end_) refuse(kUnclosed);
  if (is_number(written) || written == "true" || written == "false") return written;
  // Python writes the last three, though they are not JSON.
  if (written == "null" || written == "NaN") return {};
  if (written != "Infinity" && written != "-Infinity") refuse("a value is not valid JSON");
  return written;
}

std::string_view JsonCursor::unescape(std::string_view written, Arena& scratch) {
  constexpr std::string_view kLetters = "\"\\/bfnrt";
  constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
  char* const plain = scratch.allocate(written.size() + 64);
  std::size_t size = 0;
  while (!written.empty()) {
    // JSON within a string has a quote every few bytes.
    size = kernels::unescape_quotes(written, plain + size) - plain;
    if (written.empty()) break;
    if (const std::size_t letter = kLetters.find(written[1]); letter < kLetters.size()) {
      plain[size++] = kMeanings[letter];
      written.remove_prefix(2);
    } else if (std::optional<std::int32_t> point = take_unit(written)) {
      // Half a surrogate pair keeps its own three bytes, so that different keys stay different.
      std::string_view rest = written;
      const std::int32_t low = take_unit(rest).value_or(0);
      if (*point >> 10 == 0xD800 >> 10 && low >> 10 == 0xDC00 >> 10) {
        point = 0x10000 + ((*point & 0x3FF) << 10) + (low & 0x3FF);
        written = rest;
      }
      size += utf8proc_encode_char(*point, reinterpret_cast<std::uint8_t*>(plain + size));
    } else {
      refuse("a string has an escape that is not valid JSON");
      break;
    }
  }
  return {plain, size};
}

}  // namespace weir::input
