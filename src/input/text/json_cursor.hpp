// Steps through one line of JSON. After a fault every step ends at once.
#pragma once

#include <charconv>
#include <cstddef>
#include <string_view>

#include "input/text/arena.hpp"
#include "input/text/limits.hpp"
#include "kernels/text.hpp"

namespace weir::input {

class JsonCursor {
 public:
  using Place = std::size_t;

  /// For a text of whole lines, each with its line end.
  void start(std::string_view text) {
    text_ = text.data();
    kernels::mark_bytes(text, '"', '\\', specials_);
  }
  /// The same for a chunk. See kernels::mark_json().
  bool start(std::string_view text, kernels::Bitmap& starts) {
    text_ = text.data();
    return kernels::mark_json(text, specials_, starts);
  }
  void enter(std::string_view line) {
    at_ = line.data() - text_;
    end_ = at_ + line.size();
    fault_ = nullptr;
  }

  [[nodiscard]] const char* fault() const { return fault_; }
  /// Whether the fault is only that the text has ended.
  [[nodiscard]] bool is_cut_short() const { return fault_ != nullptr && fault_place_ >= end_; }
  [[nodiscard]] bool is_too_deep() const { return fault_ == kTooDeep; }
  [[nodiscard]] Place place() const { return at_; }
  [[nodiscard]] Place end() const { return end_; }
  [[nodiscard]] const char* text() const { return text_; }
  /// The next quote or backslash, which may be beyond the line.
  [[nodiscard]] Place next_special(Place from) const { return specials_.next(from, end_); }
  void go_to(Place place) { at_ = fault_ == nullptr ? place : end_; }

  /// The next byte that is not a space; a line end at the end.
  char peek() {
    while (static_cast<unsigned char>(text_[at_]) <= ' ' && at_ < end_) ++at_;
    return text_[at_];
  }
  bool at_end() { return peek(), at_ == end_; }
  void expect_end() {
    if (!at_end()) refuse("the line goes on after its JSON value");
  }

  /// Calls use(name) with the cursor on each value of an object or an array, whose names count
  /// from 1. `use` steps over the value and says whether to go on.
  template <class Use>
  void for_each_member(int depth, Arena& scratch, Use use) {
    const char open = peek();
    if (open != '{' && open != '[') return refuse("the line is not a JSON object");
    if (depth > kMaxJsonDepth) return refuse(kTooDeep);
    const char close = open == '{' ? '}' : ']';
    ++at_;
    if (take(close)) return;
    std::size_t index = 0;
    do {
      char digits[24];
      std::string_view name;
      if (open == '[') {
        name = {digits, std::to_chars(digits, digits + sizeof digits, ++index).ptr};
      } else {
        if (peek() != '"') return refuse("a name in quotes is missing in the JSON");
        name = string(scratch);
        if (!take(':')) return refuse("a colon is missing in the JSON");
      }
      if (!use(name) || fault_ != nullptr) return;
    } while (take(','));
    if (!take(close)) refuse(kUnclosed);
  }

  /// A string unescaped, null as empty, and anything else as it is written. `depth` is that of
  /// the object or array which holds the value.
  std::string_view value(int depth, Arena& scratch) {
    return peek() == '"' ? string(scratch) : other_value(depth);
  }

  void skip_value(int depth) {
    const char first = peek();
    if (first == '"') {
      skip_string();
    } else if (first == '{' || first == '[') {
      skip_nested(depth);
    } else {
      const std::size_t start = at_;
      while (is_word_byte(text_[at_])) ++at_;
      if (at_ == start) refuse("a value is missing in the JSON");
    }
  }

 private:
  static constexpr char kTooDeep[] = "the JSON is nested deeper than the limit of 1,024";
  static constexpr char kUnclosed[] = "a comma or a closing bracket is missing in the JSON";

  static constexpr char kOpenString[] = "a string is not closed in the JSON";

  static bool is_word_byte(char byte) {
    return static_cast<signed char>(byte) > '"' && byte != ',' && (byte | 0x20) != '}';
  }

  void refuse(const char* why) {
    if (fault_ == nullptr) fault_ = why, fault_place_ = at_;
    at_ = end_;
  }
  bool take(char byte) {
    if (peek() != byte) return false;
    ++at_;
    return true;
  }

  /// Returns whether the string has escapes.
  bool skip_string() {
    std::size_t close = specials_.next(at_ + 1, end_);
    const bool has_escapes = close < end_ && text_[close] != '"';
    if (has_escapes) close += kernels::find_closing_quote({text_ + close, end_ - close});
    if (close < end_) {
      at_ = close + 1;
      return has_escapes;
    }
    at_ = end_;
    refuse(kOpenString);
    return false;
  }

  std::string_view string(Arena& scratch) {
    const std::size_t start = at_ + 1;
    const bool has_escapes = skip_string();
    if (fault_ != nullptr) return {};
    const std::string_view written(text_ + start, at_ - 1 - start);
    return has_escapes ? unescape(written, scratch) : written;
  }

  void skip_nested(int depth);
  std::string_view other_value(int depth);
  std::string_view unescape(std::string_view written, Arena& scratch);

  const char* text_ = nullptr;
  std::size_t at_ = 0;
  std::size_t end_ = 0;
  const char* fault_ = nullptr;
  std::size_t fault_place_ = 0;
  kernels::Bitmap specials_;
};

}  // namespace weir::input
