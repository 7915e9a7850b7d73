// The entry point, and the table of commands with all that the server is told about each.
#include <algorithm>
#include <array>
#include <exception>
#include <new>
#include <utility>
#include <vector>

#include "commands.hpp"

namespace weir::valkey {
namespace {

using api::Argument;
using api::KeySpec;

/// Allocates nothing, as memory may be what ran out.
void reply_error(api::Context* context, std::string_view code, std::string_view message) {
  std::array<char, 512> line{};
  const std::size_t start = code.copy(line.data(), line.size());
  message.copy(line.data() + start, line.size() - start - 1);
  std::ranges::replace_if(line, [](char c) { return c > 0 && c < ' '; }, ' ');
  api::ReplyWithError(context, line.data());
}

template <void (*run)(Call&)>
int guarded(api::Context* context, api::String** words, int count) noexcept {
  try {
    Call call(context, std::span(words, count).subspan(1));
    run(call);
  } catch (const WrongType& error) {
    reply_error(context, "WRONGTYPE ", error.what());
  } catch (const std::bad_alloc&) {
    reply_error(context, "OOM ", "the server could not allocate the memory");
  } catch (const std::exception& error) {
    reply_error(context, "ERR ", error.what());
  }
  return api::kOk;
}

/// A command's flags, its ACL categories, and what it does to its first key.
struct Access {
  const char* flags;
  const char* categories;
  std::uint64_t first_key;
};

constexpr std::uint64_t kReadsKey = KeySpec::kReadOnly | KeySpec::kAccess;
constexpr std::uint64_t kUpdatesKey = KeySpec::kReadWrite | KeySpec::kUpdate;
constexpr Access kFastRead{"readonly fast", "read fast", kReadsKey};
constexpr Access kSlowRead{"readonly", "read slow", kReadsKey};
constexpr Access kFastWrite{"write deny-oom fast", "write fast", kUpdatesKey};
constexpr Access kSlowWrite{"write deny-oom", "write slow", kUpdatesKey};

struct Command {
  const char* name;
  api::Handler handler;
  Access access;
  const char* summary;
  /// Keys come first. Each argument that is a key has a key spec of its own.
  std::vector<Argument> arguments;
};

Argument required(const char* name, Argument::Kind kind = Argument::kString, int flags = 0) {
  return {.name = name, .kind = kind, .flags = flags};
}

Argument option(const char* token, const char* name, Argument::Kind kind = Argument::kString) {
  return {.name = name, .kind = kind, .token = token, .flags = Argument::kOptional};
}

std::vector<Command> commands() {
  using enum Argument::Kind;
  static const std::array<Argument, 3> item_and_weight{
      required("item"), required("weight", kInteger, Argument::kOptional), {}};
  const Argument items{.name = "items",
                       .kind = kBlock,
                       .token = "ITEMS",
                       .flags = Argument::kMultiple,
                       .parts = item_and_weight.data()};
  const Argument key = required("key", kKey);
  const Argument item = required("item");
  const Argument last = option("LAST", "length");
  const Argument at = option("AT", "unix-time-milliseconds", kInteger);
  // clang-format off
  return {
    {"weir.create", guarded<create>, kFastWrite, "Makes an empty sketch from a spec.",
     {key, required("spec", kString, Argument::kMultiple)}},
    {"weir.add", guarded<add>, kFastWrite, "Adds items. A missing key becomes a distinct sketch.",
     {key, required("item", kString, Argument::kMultiple)}},
    {"weir.insert", guarded<insert>, kFastWrite, "Adds items, with weights or a time. A missing key is made from the spec.",
     {key, option("SPEC", "spec"), at, option("WEIGHTED", "weighted", kToken), items}},
    {"weir.merge", guarded<merge>, kSlowWrite, "Adds what the sources hold to the destination.",
     {required("destination", kKey), required("source", kKey, Argument::kMultiple)}},
    {"weir.load", guarded<load>, kSlowWrite, "Merges a .weir file into a key.",
     {key, required("file"), option("KEEP", "length")}},
    {"weir.limit", guarded<limit>, {kFastWrite.flags, kFastWrite.categories, kUpdatesKey | KeySpec::kAccess},
     "Takes from an item's quota. Returns whether it may go on, what remains, and the milliseconds to wait.",
     {key, item, required("limit", kInteger), required("per"), option("WEIGHT", "weight", kInteger), at,
      option("BURST", "burst", kInteger), option("MEMORY", "bytes", kInteger)}},
    {"weir.distinct", guarded<distinct>, kFastRead, "Returns the number of different items, and its bounds.",
     {key, last, at}},
    {"weir.count", guarded<count>, kFastRead, "Returns how often an item was added, and its bounds.",
     {key, item, last, at}},
    {"weir.quantile", guarded<quantile>, kSlowRead, "Returns a quantile of the values, and its bounds.",
     {key, required("q", kDouble), last, at}},
    {"weir.top", guarded<top>, kSlowRead, "Returns the most frequent items, each with its count and bounds.",
     {key, required("n", kInteger), last, at}},
    {"weir.overlap", guarded<overlap>, kSlowRead, "Returns how many different items are in either key, in both and in only one.",
     {required("a", kKey), required("b", kKey), last, at}},
    {"weir.info", guarded<info>, kSlowRead, "Describes a sketch or a rate limiter.", {key, last, at}},
    {"weir.dump", guarded<dump>, kSlowRead, "Returns what a key holds as a .weir file.", {key}},
  };
  // clang-format on
}

/// The number of words, with the name; negative if that is only the least.
int arity_of(const std::vector<Argument>& arguments) {
  int least = 1;
  for (const Argument& argument : arguments) {
    if ((argument.flags & Argument::kOptional) == 0) least += argument.token == nullptr ? 1 : 2;
  }
  return std::ranges::any_of(arguments, &Argument::flags) ? -least : least;
}

bool register_command(api::Context* context, Command& command) {
  std::vector<KeySpec> keys;
  int last_key = 0;
  for (Argument& argument : command.arguments) {
    if (argument.kind != Argument::kKey) break;
    const bool runs_to_end = (argument.flags & Argument::kMultiple) != 0;
    argument.key_spec = keys.size();
    keys.push_back({.flags = keys.empty() ? command.access.first_key : kReadsKey,
                    .first_search = KeySpec::kByPosition,
                    .first = argument.key_spec + 1,
                    .last_search = KeySpec::kByPosition,
                    .last = runs_to_end ? -1 : 0,
                    .step = 1});
    last_key = runs_to_end ? -1 : argument.key_spec + 1;
  }
  const int arity = arity_of(command.arguments);
  keys.emplace_back();
  command.arguments.emplace_back();

  if (api::CreateCommand(context, command.name, command.handler, command.access.flags, 1, last_key,
                         1) != api::kOk) {
    return false;
  }
  api::Command* const created = api::GetCommand(context, command.name);
  const api::CommandInfo::Layout layout;
  const api::CommandInfo info{.layout = &layout,
                              .summary = command.summary,
                              .arity = arity,
                              .key_specs = keys.data(),
                              .arguments = command.arguments.data()};
  return api::SetCommandInfo(created, &info) == api::kOk &&
         (api::SetCommandACLCategories == nullptr ||
          api::SetCommandACLCategories(created, command.access.categories) == api::kOk);
}

int refuse(api::Context* context, const char* why, const char* detail = "") {
  api::Log(context, "warning", "weir cannot load: %s%s", why, detail);
  return api::kError;
}

int on_load(api::Context* context, int argument_count) noexcept try {
  if (const char* const missing = api::bind(context))
    return refuse(context, "it needs Valkey, or Redis 7.0 or later; this server lacks ", missing);
  if (api::IsModuleNameBusy("weir") != 0) return refuse(context, "it is loaded already");
  api::SetModuleAttribs(context, "weir", WEIR_VERSION_NUMBER, 1);
  if (argument_count != 0)
    return refuse(context, "it takes no arguments; use settings such as weir.max-key-size");

  const bool is_valkey = api::MustObeyClient != nullptr;
  api::SetModuleOptions(
      context,
      api::kHandlesIoErrors | api::kSignalsChangesItself | api::kHandlesAsyncLoading |
          (is_valkey ? api::kSkipsCommandValidation | api::kHandlesAtomicSlotMigration : 0));
  if (!Limits::register_settings(context)) return refuse(context, "a setting is not valid");
  if (!register_type(context)) return refuse(context, "the name of its type is taken");
  for (Command& command : commands()) {
    if (!register_command(context, command))
      return refuse(context, "the server refused the command ", command.name);
  }
  return api::kOk;
} catch (const std::exception& error) {
  return refuse(context, error.what());
}

}  // namespace
}  // namespace weir::valkey

/// Valkey looks for this name too.
extern "C" [[gnu::visibility("default")]] int RedisModule_OnLoad(
    weir::valkey::api::Context* context, weir::valkey::api::String** /*arguments*/, int count) {
  return weir::valkey::on_load(context, count);
}
