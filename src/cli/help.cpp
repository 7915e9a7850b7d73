#include "cli/help.hpp"

#include <fmt/format.h>

#include "engine/flags.hpp"
#include "engine/request/flag_parsers.hpp"
#include "input/text/field_names.hpp"
#include "weir/version.hpp"

namespace weir::cli {
namespace {

using engine::Command;
using engine::Flag;
using engine::values::split;

constexpr std::size_t kWidth = 88;
constexpr std::size_t kFlagColumn = 26;

constexpr std::string_view kPurpose =
    "how many different, how often, which most and what range, in one pass";
constexpr std::string_view kInputs =
    "An input is a file, or - for standard input, which is also read if there is none. It holds "
    "lines, a table, JSON, a log, Parquet or a packet capture, plain or compressed; or it is a "
    "sketch that --save wrote. Every answer has bounds, and small answers are exact.";

/// Breaks text into lines. The first continues a line that has reached `indent`.
std::string wrapped(std::string_view text, std::size_t indent) {
  std::string out;
  std::size_t column = indent;
  for (const std::string& word : split(text, ' ')) {
    if (column > indent && column + 1 + word.size() > kWidth) {
      out.append("\n").append(column = indent, ' ');
    } else if (column > indent) {
      out += ' ';
      ++column;
    }
    out += word;
    column += word.size();
  }
  return out + '\n';
}

std::string usage_of(const Flag& flag) {
  return fmt::format("{}--{}{}{}", flag.letter != 0 ? fmt::format("-{}, ", flag.letter) : "",
                     flag.name, flag.value.empty() ? "" : " ", flag.value);
}

std::string roff(std::string_view text) {
  std::string out = "\\&";
  for (const char byte : text) {
    out += byte == '\\'   ? "\\e"
           : byte == '-'  ? "\\-"
           : byte == '\'' ? "\\(aq"
           : byte == '^'  ? "\\(ha"
           : byte == '\n' ? "\n\\&"
                          : std::string(1, byte);
  }
  return out;
}

}  // namespace

std::string general_help() {
  std::string out =
      fmt::format("weir: {}\n\nUsage: weir COMMAND [INPUT...] [FLAGS]\n\n{}\nCommands\n", kPurpose,
                  wrapped(kInputs, 0));
  for (const Command* command : engine::commands()) {
    out += fmt::format("  {:11}{}\n", command->name, command->summary);
  }
  out += "\nExamples\n";
  for (const Command* command : engine::commands().first(4)) {
    out += fmt::format("  {}\n", split(command->examples, '\n')[0]);
  }
  return out +
         "\nweir COMMAND --help shows a command's flags. weir --version, weir --man and\n"
         "weir --completion bash|zsh|fish print the version, the manual and completions.\n";
}

std::string command_help(const Command& command) {
  std::string out = fmt::format("Usage: weir {} {} [FLAGS]\n\n{}\nExamples\n", command.name,
                                command.operands, wrapped(command.description, 0));
  for (const std::string& example : split(command.examples, '\n')) {
    out += fmt::format("  {}\n", example);
  }
  std::string_view section;
  for (const Flag& flag : engine::flags()) {
    if (!flag.belongs_to(command.name)) continue;
    if (flag.section != section) out += fmt::format("\n{}\n", section = flag.section);
    std::string usage = fmt::format("  {}{}", flag.letter != 0 ? "" : "    ", usage_of(flag));
    if (usage.size() > kWidth)
      usage.insert(usage.rfind('|', kWidth - 1) + 1,
                   fmt::format("\n{:{}}", "", usage.rfind(' ') + 1));
    out += usage.size() + 2 > kFlagColumn ? fmt::format("{}\n{:{}}", usage, "", kFlagColumn)
                                          : fmt::format("{:{}}", usage, kFlagColumn);
    out += wrapped(flag.help, kFlagColumn);
  }
  return out;
}

std::string man_page() {
  std::string out = fmt::format(
      ".TH WEIR 1 \"\" \"weir {}\"\n.SH NAME\nweir \\- {}\n.SH SYNOPSIS\n.B weir\n"
      "COMMAND [INPUT...] [FLAGS]\n.SH DESCRIPTION\n{}\n.SH COMMANDS\n",
      version(), kPurpose, roff(kInputs));
  for (const Command* command : engine::commands()) {
    out += fmt::format(".TP\n\\fB{}\\fR {}\n{}\n.IP\n.EX\n{}\n.EE\n", command->name,
                       command->operands, roff(command->description), roff(command->examples));
  }
  out += ".SH FLAGS\nDefaults are in parentheses.\n";
  std::string_view section;
  for (const Flag& flag : engine::flags()) {
    if (flag.section != section) out += fmt::format(".SS {}\n", section = flag.section);
    out += fmt::format(".TP\n\\fB{}\\fR\n{}.\n.br\nFor {}.\n", roff(usage_of(flag)),
                       roff(flag.help), input::list_names(split(flag.commands, ' ')));
  }
  return out +
         ".SH ENVIRONMENT\n.TP\n.B WEIR_SIMD\nCaps the instruction set: avx512, avx2, sse4, neon "
         "or scalar. No answer depends on it.\n"
         ".SH EXIT STATUS\n0 for an answer, 1 for a failure, 2 for wrong usage, 3 for an alert, "
         "and 130 for a "
         "partial answer after Ctrl\\-C without \\-\\-live.\n";
}

}  // namespace weir::cli
