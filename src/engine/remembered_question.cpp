#include "engine/remembered_question.hpp"

#include <algorithm>

#include "engine/arguments.hpp"
#include "engine/expr/filter.hpp"
#include "engine/flags.hpp"
#include "engine/request/flag_parsers.hpp"
#include "input/text/field_names.hpp"

namespace weir::engine {
namespace {

using Given = decltype(Request::given);

struct Remembered {
  std::string command;
  Given flags;
};

const Flag* find_flag(std::string_view name) {
  const auto found = std::ranges::find(flags(), name, &Flag::name);
  return found != flags().end() ? &*found : nullptr;
}

Remembered decode_question(codec::ByteView entry) {
  codec::Reader in(entry);
  Remembered question{std::string(codec::as_text(in.sized()))};
  Request trial;
  while (in.remaining() != 0) {
    const std::string_view name = codec::as_text(in.sized());
    const std::string_view text = codec::as_text(in.sized());
    // A file must not be able to set just any flag, such as --save.
    const Flag* const flag = find_flag(name);
    bool is_known = flag != nullptr && flag->memory() != Flag::Memory::kNone;
    try {
      if (is_known) flag->set(trial, text);
    } catch (const InvalidArgument&) {
      is_known = false;
    }
    if (!is_known) {
      throw FormatError(
          FormatError::Code::kNewerVersion,
          fmt::format("this weir cannot ask its question, which has --{} {}: upgrade weir", name,
                      text));
    }
    question.flags.emplace_back(name, text);
  }
  return question;
}

Remembered question_of(const SavedSketch& saved) {
  return with_file_name(saved.name, [&] { return decode_question(saved.question); });
}

codec::Bytes encode_question(std::string_view command, const Given& given) {
  codec::Writer out;
  out.sized(codec::as_bytes(command));
  for (const auto& [name, text] : given) {
    if (find_flag(name)->memory() == Flag::Memory::kNone) continue;
    out.sized(codec::as_bytes(name));
    out.sized(codec::as_bytes(text));
  }
  return out.take();
}

std::string as_typed(std::string_view name, std::string_view text) {
  return fmt::format("--{}{}{}", name, text.empty() ? "" : " ", shell_quoted(text));
}

/// The texts of the conditions that must all hold, each in its one spelling.
std::vector<std::string> conditions_of(const Given& given) {
  std::vector<std::string> texts;
  const std::function<void(const Condition&)> add = [&](const Condition& condition) {
    if (condition.kind != Condition::Kind::kAll) return texts.push_back(condition_text(condition));
    std::ranges::for_each(condition.parts, add);
  };
  for (const auto& [name, text] : given) {
    if (name == "where") add(parse_condition(text));
  }
  return texts;
}

/// As "--field a,b", however it was given; empty if it was not.
std::string setting_of(const Flag& flag, const Given& given) {
  std::optional<std::string> value;
  for (const auto& [name, text] : given) {
    if (name == flag.name) value = value && flag.repeatable ? *value + ',' + text : text;
  }
  if (value && flag.name == "every" && value != "auto") value = Period::parse(*value)->text();
  if (value && flag.name == "where") {
    Condition all;
    for (const std::string& text : conditions_of(given)) all.parts.push_back(parse_condition(text));
    value = condition_text(all.parts.size() == 1 ? all.parts[0] : all);
  }
  return value ? as_typed(flag.name, *value) : "";
}

/// A condition on the fields of the groups needs no records, so it can choose among saved groups.
void take_group_filter(const Given& known, Request& request) {
  std::vector<std::string> by;
  for (const auto& [name, text] : known) {
    if (name == "by") values::append_fields(text, by);
  }
  const std::vector<std::string> remembered = conditions_of(known);
  std::vector<std::string> others;
  for (const std::string& text : conditions_of(request.given)) {
    const auto is_of_group = [&](const std::string& field) {
      return input::find_name(by, field).has_value();
    };
    const Filter filter(request.values, {text});
    const bool chooses = std::ranges::count(remembered, text) == 0 &&
                         std::ranges::all_of(filter.fields(), is_of_group);
    (chooses ? request.group_filter : others).push_back(text);
  }
  if (request.group_filter.empty()) return;
  request.where.clear();
  std::erase_if(request.given, [](const auto& flag) { return flag.first == "where"; });
  for (const std::string& text : others) request.set("where", text);
}

/// The first rule of `known` that `given` breaks, as two settings. With `is_whole`, by lacking it
/// too.
std::optional<std::array<std::string, 2>> difference(const Given& known, const Given& given,
                                                     bool is_whole, bool may_join_periods) {
  for (const Flag& flag : flags()) {
    if (flag.memory() != Flag::Memory::kBinding || (flag.name == "every" && may_join_periods))
      continue;
    std::array settings{setting_of(flag, known), setting_of(flag, given)};
    // Letter case does not matter in a name, but it does in a value.
    const bool is_literal = flag.name == "where" || settings[0].find('(') != std::string::npos;
    if ((settings[1].empty() && !is_whole) ||
        (is_literal ? settings[0] == settings[1]
                    : input::comparable(settings[0]) == input::comparable(settings[1])))
      continue;
    for (std::string& setting : settings) {
      if (setting.empty()) setting = fmt::format("no --{}", flag.name);
    }
    return settings;
  }
  return std::nullopt;
}

/// The periods are in the file already.
void take_flags(const Given& known, Request& request) {
  const Request before{.given = request.given};
  for (const auto& [name, text] : known) {
    if (!before.has(name) && name != "every" && find_flag(name)->belongs_to(request.command))
      request.set(name, text);
  }
  check_flags(request);
}

}  // namespace

bool recall_question(Context& context, std::span<const SavedSketch* const> saved) {
  Request& request = context.request;
  const SavedSketch* first = nullptr;
  Remembered known;
  for (const SavedSketch* each : saved) {
    if (each->question.empty() || (request.force && request.remember)) continue;
    const Remembered theirs = question_of(*each);
    if (first == nullptr) {
      first = each;
      known = theirs;
    }
    if (const auto settings = difference(known.flags, theirs.flags, true, true);
        settings && !request.force) {
      throw MismatchError(fmt::format(
          "cannot merge {}: it was made with {}, and {} with {}; --force merges them all the same",
          each->name, (*settings)[1], first->name, (*settings)[0]));
    }
  }
  const bool saves = request.save || request.keep_sketch;
  take_group_filter(known.flags, request);
  if (const auto settings = difference(known.flags, request.given, false, !saves);
      settings && first != nullptr && !request.force) {
    const bool needs_records = (*settings)[1].starts_with("--where") && !context.has_data;
    throw MismatchError(fmt::format(
        "{} was made with {}, and this run has {}: {}", first->name, (*settings)[0], (*settings)[1],
        needs_records ? "a saved file has no records to filter, so ask that of the data"
                      : "leave that out, or add --force"));
  }
  const Flag& where = *find_flag("where");
  context.has_filter_in_file =
      first != nullptr &&
      (!request.has("where") || setting_of(where, known.flags) == setting_of(where, request.given));

  // A table is of no use without its question.
  const bool remembers = request.remember || (first == nullptr && request.command == "stats");
  // The file goes on to hold this run's periods, and with --remember its other flags too.
  Given kept = request.given;
  std::erase_if(kept, [&](const auto& flag) { return !remembers && flag.first != "every"; });
  const Request newer{.given = kept};
  std::ranges::copy_if(known.flags, std::inserter(kept, kept.begin()),
                       [&](const auto& flag) { return !newer.has(flag.first); });
  for (const std::string& text : request.group_filter) kept.emplace_back("where", text);
  if (first != nullptr || remembers)
    context.question = encode_question(first != nullptr ? known.command : request.command, kept);
  if (first != nullptr) take_flags(known.flags, request);
  return first != nullptr;
}

void recall_for_comparison(Request& request, std::span<const SavedSketch* const> saved) {
  const auto has_question = [](const SavedSketch* each) { return !each->question.empty(); };
  const auto first = std::ranges::find_if(saved, has_question);
  if (first == saved.end() || request.has("field-b") || difference({}, request.given, false, true))
    return;
  take_flags(question_of(**first).flags, request);
}

std::vector<std::string> remembered_texts(std::span<const SavedSketch> saved,
                                          std::string_view flag) {
  std::vector<std::string> texts;
  if (saved.empty() || saved[0].question.empty()) return texts;
  for (const auto& [name, text] : question_of(saved[0]).flags) {
    if (name == flag) texts.push_back(text);
  }
  return texts;
}

std::string question_text(codec::ByteView entry) {
  const Remembered question = decode_question(entry);
  std::string text = question.command;
  for (const auto& [name, value] : question.flags) text += ' ' + as_typed(name, value);
  return text;
}

}  // namespace weir::engine
