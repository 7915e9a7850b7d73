#include "input/formats/logs/pairs.hpp"

#include <utf8proc.h>

#include <charconv>

#include "input/formats/logs/words.hpp"

namespace weir::input {
namespace {

/// The marks that are left out keep the cells of tables and the queries of URLs from being pairs.
bool ends_pair_name(char byte) {
  return static_cast<unsigned char>(byte) <= ' ' || byte == '=' || byte == '"' || byte == ',' ||
         byte == ';' || byte == '|' || byte == '?' || byte == '&';
}

/// An escape that Go does not write, as in a Windows path, is left as it is.
std::string_view unescape_go(std::string_view written, Arena& scratch) {
  constexpr std::string_view kLetters = "\"\\abfnrtv";
  constexpr std::string_view kMeanings = "\"\\\a\b\f\n\r\t\v";
  char* const plain = scratch.allocate(written.size());
  std::size_t size = 0;
  while (!written.empty()) {
    const char letter = written.size() > 1 && written[0] == '\\' ? written[1] : '\0';
    const std::size_t length = letter == 'x' ? 4 : letter == 'u' ? 6 : letter == 'U' ? 10 : 0;
    std::uint32_t point = 0;
    if (const std::size_t known = kLetters.find(letter); known != kLetters.npos) {
      plain[size++] = kMeanings[known];
      written.remove_prefix(2);
    } else if (length != 0 && length <= written.size() &&
               std::from_chars(written.data() + 2, written.data() + length, point, 16).ptr ==
                   written.data() + length &&
               point <= 0x10FFFF) {
      plain[size] = static_cast<char>(point);
      size += letter == 'x'
                  ? 1
                  : utf8proc_encode_char(point, reinterpret_cast<std::uint8_t*>(plain + size));
      written.remove_prefix(length);
    } else {
      plain[size++] = written[0];
      written.remove_prefix(1);
    }
  }
  return {plain, size};
}

/// The size of the JSON object that a text starts with, or all of it if that is not closed.
std::size_t json_object_size(std::string_view text) {
  if (!begins(text, "{\"") && !begins(text, "{ \"")) return 0;
  for (std::size_t at = 0, depth = 0; at < text.size(); ++at) {
    if (text[at] == '"') at = find_quote(text, at + 1);
    if (at == text.npos) break;
    if (text[at] == '{') ++depth;
    if (text[at] == '}' && --depth == 0) return at + 1;
  }
  return text.size();
}

}  // namespace

bool PairReader::next() {
  for (skip_gaps(rest_); !rest_.empty(); ++other_words_) {
    name_ = {rest_.begin(), std::ranges::find_if(rest_, ends_pair_name)};
    rest_.remove_prefix(name_.size());
    if (name_.empty() || !rest_.starts_with('=')) {
      // What the strings of JSON hold are no pairs of the line.
      if (const std::size_t brace = name_.rfind('{'); brace != name_.npos) {
        const std::string_view json(name_.begin() + brace, rest_.end());
        if (const std::size_t size = json_object_size(json)) rest_ = json.substr(size);
      }
      if (rest_.starts_with('"')) rest_.remove_prefix(std::min(find_quote(rest_, 1), rest_.size()));
      rest_ = {std::ranges::find_if(rest_, is_gap), rest_.end()};
      skip_gaps(rest_);
      continue;
    }
    rest_.remove_prefix(1);
    is_quoted_ = rest_.starts_with('"');
    if (is_quoted_) {
      const std::size_t close = find_quote(rest_, 1);
      is_cut_ = close == rest_.npos;
      if (is_cut_) break;
      value_ = rest_.substr(1, close - 1);
      rest_.remove_prefix(close + 1);
    } else {
      take_bare_value();
    }
    ++pairs_;
    return true;
  }
  rest_ = {};
  return false;
}

void PairReader::take_bare_value() {
  value_ = {rest_.begin(),
            std::find_if(rest_.begin() + json_object_size(rest_), rest_.end(), is_gap)};
  rest_.remove_prefix(value_.size());
  if (style_ != PairStyle::kLoose) return;
  // nginx writes a value for each server that it has tried: "0.5, 0.1 : 0.2".
  while (value_.ends_with(',') || value_.ends_with(" :") || begins(rest_, " : ")) {
    std::string_view after = rest_;
    const std::string_view word = take_word(after);
    if (word.empty() || word.find('=') != word.npos) break;
    rest_ = {word.end(), rest_.end()};
    value_ = {value_.begin(), word.end()};
  }
  if (value_.ends_with(',')) value_.remove_suffix(1);
}

std::string_view PairReader::value(Arena& scratch) const {
  if (style_ == PairStyle::kLoose) return unless_dash(value_);
  return is_quoted_ && value_.find('\\') != value_.npos ? unescape_go(value_, scratch) : value_;
}

}  // namespace weir::input
