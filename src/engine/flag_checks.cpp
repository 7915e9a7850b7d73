// Sets the flags of a request, and refuses those that do not belong or go together.
#include <fmt/format.h>

#include <algorithm>

#include "engine/flags.hpp"
#include "engine/request/flag_parsers.hpp"
#include "input/formats/format.hpp"
#include "input/text/field_names.hpp"
#include "weir/error.hpp"

namespace weir::engine {
namespace {

[[noreturn]] void refuse_unknown(std::string_view flag, std::string_view command) {
  std::vector<std::string> names;
  for (const Flag& each : flags()) {
    if (each.belongs_to(command)) names.emplace_back(each.name);
  }
  const std::optional<std::string> near = input::nearest(names, flag);
  throw InvalidArgument(fmt::format("{} has no flag --{}{}", command, flag,
                                    near ? fmt::format("; did you mean --{}?", *near) : ""));
}

}  // namespace

void Request::set(std::string_view flag, std::string_view text, bool is_short) {
  const auto found = std::ranges::find(flags(), flag, &Flag::name);
  if (found == flags().end()) refuse_unknown(flag, command);
  const std::string typed =
      is_short ? fmt::format("-{}", found->letter) : fmt::format("--{}", flag);
  if (!found->belongs_to(command)) {
    throw InvalidArgument(fmt::format("{} is not for {}, but for {}", typed, command,
                                      input::list_names(values::split(found->commands, ' '))));
  }
  try {
    found->set(*this, text);
  } catch (const InvalidArgument& error) {
    throw InvalidArgument(fmt::format("{} {}{} {}", typed, text.empty() ? "''" : text,
                                      is_short ? fmt::format(" ({})", flag) : "", error.what()));
  }
  given.emplace_back(flag, text);
}

bool Request::has(std::string_view flag) const {
  return std::ranges::any_of(given, [flag](const auto& each) { return each.first == flag; });
}

void check_flags(const Request& request) {
  constexpr auto kRivals = std::to_array<std::pair<std::string_view, std::string_view>>(
      {{"precision", "error"},  {"precision", "capacity"}, {"error", "capacity"},
       {"epsilon", "width"},    {"delta", "depth"},        {"conservative", "signed"},
       {"pairs", "with"},       {"pairs", "field"},        {"with", "field"},
       {"pairs", "type"},       {"pairs", "where"},        {"exact", "prefixes"},
       {"distinct", "weight"},  {"distinct", "share"},     {"distinct", "prefixes"},
       {"distinct", "epsilon"}, {"distinct", "delta"},     {"history", "save"},
       {"history", "exact"},    {"keep", "exact"}});
  for (const auto& [first, second] : kRivals) {
    if (request.has(first) && request.has(second)) {
      throw InvalidArgument(fmt::format("--{} and --{} cannot be used together", first, second));
    }
  }
  if (request.time && !request.has_time_limits() && !request.split &&
      !std::ranges::find(flags(), "every", &Flag::name)->belongs_to(request.command))
    throw InvalidArgument(
        fmt::format("in {}, --time is only for --since and --until", request.command));
  if (request.alert && !request.share) throw InvalidArgument("--alert needs --share, such as 20%");
  if (request.min_count && !request.alert) throw InvalidArgument("--min-count needs --alert");
  if (request.interval && !request.read.live)
    throw InvalidArgument("--interval needs --live or --follow");
  if (request.chooses_period && (request.window || request.latest))
    throw InvalidArgument("--window and --latest need a length for --every, not auto");
  if (request.remember && !request.save && !request.history && !request.keep_sketch)
    throw InvalidArgument("--remember needs --save, to name the file that keeps the question");
  const input::ReadOptions& read = request.read;
  if ((read.pairs || read.with) && read.format != nullptr && read.format != &input::kBaskets) {
    throw InvalidArgument("--pairs and --with read baskets, so they take no other --format");
  }
  const auto is_standard_input = [](const input::InputSpec& each) {
    return each.name == "-" && !each.table && !each.content;
  };
  const auto readers = std::ranges::count_if(request.inputs, is_standard_input) +
                       (request.inputs.empty() ? 1 : 0) + (request.keys_from == "-" ? 1 : 0);
  if (readers > 1) throw InvalidArgument("standard input can be read only once");
}

}  // namespace weir::engine
