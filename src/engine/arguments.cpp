#include "engine/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "engine/flags.hpp"
#include "input/text/errors.hpp"

namespace weir::engine {

bool read_arguments(std::span<const std::string> words, Request& request) {
  bool has_flags_ended = false;
  for (auto word = words.begin(); word != words.end(); ++word) {
    const std::string_view text = *word;
    const auto next_word = [&]() -> std::string_view {
      if (++word == words.end()) throw InvalidArgument(fmt::format("{} needs a value", text));
      return *word;
    };
    if (has_flags_ended || text.size() < 2 || text[0] != '-') {
      request.inputs.push_back({.name = *word});
    } else if (text == "--") {
      has_flags_ended = true;
    } else if (text.starts_with("--")) {
      // No abbreviations: one would stop working when a flag is added.
      if (std::string_view("--help").starts_with(text)) return false;
      const std::size_t equals = text.find('=');
      const std::string_view name = text.substr(2, equals - 2);
      const auto flag = std::ranges::find(flags(), name, &Flag::name);
      const bool is_switch = flag != flags().end() && flag->value.empty();
      if (is_switch && equals != text.npos)
        throw InvalidArgument(fmt::format("--{} takes no value", name));
      request.set(name, equals != text.npos                  ? text.substr(equals + 1)
                        : is_switch || flag == flags().end() ? ""
                                                             : next_word());
    } else {
      for (std::string_view letters = text.substr(1); !letters.empty();) {
        const char letter = letters[0];
        letters.remove_prefix(1);
        if (letter == 'h') return false;
        const auto flag = std::ranges::find(flags(), letter, &Flag::letter);
        if (flag == flags().end() || letter == 0)
          throw InvalidArgument(fmt::format("{} has no flag -{}", request.command, letter));
        request.set(flag->name,
                    flag->value.empty() ? ""
                    : letters.empty()   ? next_word()
                                        : std::exchange(letters, {}),
                    true);
      }
    }
  }
  return true;
}

std::vector<std::string> shell_words(std::string_view line) {
  std::vector<std::string> words;
  bool is_in_word = false;
  char quote = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char byte = line[at];
    const bool is_gap = quote == 0 && std::isspace(static_cast<unsigned char>(byte)) != 0;
    if (!std::exchange(is_in_word, !is_gap) && !is_gap) words.emplace_back();
    if (is_gap) continue;
    const std::string_view escaped = byte == '\\' ? line.substr(at + 1, 1) : "";
    if (!escaped.empty() &&
        (quote == 0 || (quote == '"' && (escaped == "\"" || escaped == "\\")))) {
      words.back() += line[++at];
    } else if (quote != 0 ? byte == quote : byte == '\'' || byte == '"') {
      quote = quote != 0 ? '\0' : byte;
    } else {
      words.back() += byte;
    }
  }
  if (quote != 0) throw InvalidArgument("a quote is never closed");
  return words;
}

std::string shell_quoted(std::string_view word) {
  const auto is_plain = [](unsigned char byte) {
    return byte >= 0x80 || std::isalnum(byte) != 0 ||
           std::string_view("%+,-./:=@_").find(byte) != std::string_view::npos;
  };
  if (std::ranges::all_of(word, is_plain)) return std::string(word);
  std::string quoted = "'";
  for (const char& byte : word) quoted += byte == '\'' ? "'\\''" : std::string_view(&byte, 1);
  return quoted + '\'';
}

}  // namespace weir::engine
