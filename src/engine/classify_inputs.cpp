#include "engine/classify_inputs.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <filesystem>
#include <set>

#include "engine/history.hpp"
#include "engine/kinds/foreign_hll.hpp"
#include "engine/save.hpp"
#include "input/io/byte_stream.hpp"
#include "input/io/spool.hpp"
#include "input/text/errors.hpp"

namespace weir::engine {
namespace {

/// A sketch whose magic is damaged must be refused, not counted as lines of text.
bool is_own_sketch(const Request& request, const input::Source& source) {
  const std::string_view head = source.head();
  if (codec::has_magic(codec::as_bytes(head))) return true;
  if (source.table() != nullptr || request.read.format) return false;
  const std::string start = std::string(codec::kMagic) + '\1';
  std::size_t alike = 0;
  for (std::size_t n = 0; n < std::min(start.size(), head.size()); ++n) {
    const bool is_version =
        n == codec::kMagic.size() && head[n] > 0 && head[n] <= codec::kFormatVersion;
    alike += head[n] == start[n] || is_version ? 1 : 0;
  }
  return alike + 1 >= start.size() || source.name().ends_with(".weir");
}

codec::Bytes read_whole(input::Source& source, MemoryBudget& budget) {
  const std::optional<std::string> content = source.read_all(budget.left());
  if (!content) budget.refuse(source.name());
  budget.charge(std::ssize(*content), source.name());
  return {content->begin(), content->end()};
}

/// A large file of groups stays open, to be read a block at a time.
SavedSketch read_saved(input::Source& source, Context& context) {
  constexpr std::size_t kMostOpen = 500;
  const bool is_small = source.size() && *source.size() <= 2 * codec::GroupRun::kBlockBytes;
  if (is_small || !codec::GroupedFile::starts(codec::as_bytes(source.head())) ||
      ++context.open_files > kMostOpen)
    return SavedSketch::of(source.name(), read_whole(source, context.budget));
  std::shared_ptr<input::RawBytes> bytes = source.open();
  if (!bytes->size()) bytes = input::spool(*bytes, source.name(), context.control);
  // The source owns the bytes of one that is in memory.
  const base::StoredBytes file{
      *bytes->size(),
      [source, bytes](std::uint64_t offset, std::size_t size, codec::Bytes& buffer) {
        buffer.resize(size);
        bytes->read_at(offset, {reinterpret_cast<char*>(buffer.data()), size});
        return codec::ByteView(buffer);
      }};
  return SavedSketch::of(
      source.name(), with_file_name(source.name(), [&] { return codec::GroupedFile::open(file); }));
}

SavedSketch read_own(input::Source& source, Context& context) {
  SavedSketch saved = read_saved(source, context);
  const std::string& asked = context.request.command;
  for (const auto& [kind, command] :
       {std::pair(codec::Kind::kReport, "report"), {codec::Kind::kTable, "stats"}}) {
    if (saved.kind != kind || asked == command || asked == "merge" || asked == "info") continue;
    throw FormatError(FormatError::Code::kWrongKind,
                      fmt::format("{} is a saved {}: give it to weir {}", source.name(),
                                  codec::name_of(kind), command));
  }
  if (saved.is_partial) context.partial_inputs.push_back(source.name());
  context.history.learn(saved, context);
  return saved;
}

/// The files of this machine that an input stands for.
std::vector<std::string> paths_of(const input::InputSpec& given, const input::Source& source) {
  std::vector<std::string> paths;
  for (const input::InputSpec& each :
       source.files().empty() ? std::span(&given, 1) : source.files()) {
    if (!each.content && !each.table && !each.bytes) paths.push_back(each.name);
  }
  return paths;
}

void note_repeats(std::span<const std::string> paths, std::set<std::pair<dev_t, ino_t>>& known,
                  Context& context) {
  bool is_noted = false;
  for (const std::string& path : paths) {
    struct stat file{};
    if (stat(path.c_str(), &file) == 0 && S_ISREG(file.st_mode) &&
        !known.emplace(file.st_dev, file.st_ino).second && !std::exchange(is_noted, true))
      context.notes.push_back(path + " is given more than once, and counts each time");
  }
}

/// A named pipe that could not be waited for has been taken for data.
void refuse_late_sketch(const Context& context, const std::string& name, std::string_view head) {
  input::Source start({.name = name, .content = std::string(head)}, context.control);
  if (!is_own_sketch(context.request, start) && !is_foreign_sketch(context.request, start)) return;
  throw input::InputError(fmt::format(
      "{} brings a saved sketch after another pipe's data; fill it and name it first", name));
}

}  // namespace

void take_saved_zone(Request& request, std::span<const SavedSketch> saved) {
  if (!request.has("tz") && !saved.empty() && saved[0].group_by.every)
    request.values.zone = saved[0].group_by.every->zone;
}

Inputs::Inputs(Context& context, std::span<const input::InputSpec> inputs) {
  static const input::InputSpec kStandardInput{.name = "-"};
  const Request& request = context.request;
  History& history = context.history;
  input::Feed* const feed = inputs.data() == request.inputs.data() ? history.feed.get() : nullptr;
  std::set<std::pair<dev_t, ino_t>> known;
  bool follows = false;
  for (const input::InputSpec& each : inputs.empty() ? std::span(&kStandardInput, 1) : inputs) {
    const bool is_history = feed != nullptr && history.exists && &each == inputs.data();
    std::error_code ignored;
    if (history.follower != nullptr && each.name != "-" &&
        !std::filesystem::exists(each.name, ignored)) {
      history.follower->follow(each.name);
      follows = true;
      continue;
    }
    input::Source source(each, context.control, context.pipes);
    if (!source.can_reread()) context.pipes.push_back(source);
    const std::vector<std::string> paths = paths_of(each, source);
    if (feed == nullptr) note_repeats(paths, known, context);
    const bool is_own = !source.is_late() && is_own_sketch(request, source);
    if (is_history && !is_own)
      throw FormatError(
          FormatError::Code::kNotASketch,
          each.name + " is no history: name the data first, and --history's file after that flag");
    const bool is_sketch = is_own || (!source.is_late() && source.table() == nullptr &&
                                      is_foreign_sketch(request, source));
    for (const std::string& path : paths) refuse_to_overwrite(request, path, !is_sketch);
    if (is_sketch) {
      if (request.history && !is_history && source.size() &&
          !input::is_new_whole(*source.open(), history.known))
        continue;
      saved.push_back(is_own ? read_own(source, context)
                             : SavedSketch{source.name(), read_whole(source, context.budget)});
      refuse_stale_copy(context, each);
      continue;
    }
    if (source.is_late()) {
      source.check_late_head([&context, name = source.name()](std::string_view head) {
        refuse_late_sketch(context, name, head);
      });
    }
    const bool is_fed = feed != nullptr && feed->add(each, source);
    if (request.history && !is_fed)
      context.notes.push_back(source.name() + " cannot be known again, so all of it counts as new");
    follows |= is_fed && history.follower != nullptr;
    if (is_fed && history.follower != nullptr) continue;
    data.push_back(std::move(source));
    are_fed.push_back(is_fed);
  }
  for (input::Source& sample :
       follows ? history.follower->samples() : std::vector<input::Source>()) {
    data.push_back(std::move(sample));
    are_fed.push_back(true);
  }
  context.has_data |= !data.empty();
}

Inputs saved_only(Context& context, std::span<const input::InputSpec> given) {
  Inputs inputs(context, given);
  if (inputs.data.empty()) return inputs;
  throw FormatError(FormatError::Code::kNotASketch,
                    fmt::format("{} is not a saved sketch; distinct, top, count and quantiles "
                                "make one with --save",
                                inputs.data[0].name()));
}

}  // namespace weir::engine
