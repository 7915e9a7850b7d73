#include "input/feed/feed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "input/feed/open_file.hpp"
#include "kernels/hash.hpp"

namespace weir::input {
namespace {

using Finding = Unread::Finding;

constexpr std::size_t kMostOpen = 64;
/// A file that has not changed for so long is taken to be finished.
constexpr std::chrono::hours kTimeToGrow(1);

/// The same rows under day=1 and day=2 are different records.
std::uint64_t seed_of(const std::string& path) {
  std::uint64_t seed = 0;
  for (const std::filesystem::path& part : std::filesystem::path(path).parent_path()) {
    if (part.native().find('=') != std::string::npos)
      seed = kernels::hash_bytes(part.native(), seed);
  }
  return seed;
}

}  // namespace

void Feed::refuse(const Unread& file) {
  throw InputError(fmt::format(
      "{} {}; --force counts all of it as a new input", file.name(),
      file.finding() == Finding::kCannotResume
          ? "has grown since it was read, and only text can be read on from the middle"
          : fmt::format("starts like an input of which {} bytes have been counted, but {}",
                        file.input()->size(),
                        file.content().size() < file.input()->size()
                            ? "is shorter"
                            : "differs before that point")));
}

bool FileFeed::add(const InputSpec& given, Source& source) {
  if (!source.files().empty()) {
    const auto folder = std::make_shared<const InputSpec>(InputSpec{.name = given.name});
    for (const InputSpec& file : source.files()) waiting_.push_back({file, folder});
    return true;
  }
  const bool has_bytes = given.bytes ? given.bytes->size().has_value()
                                     : given.content || OpenFile::is_regular(given.name);
  if (given.table || !has_bytes) return false;
  waiting_.push_back({given});
  // Its start is looked at before the feed gets to it, and may be half a line.
  if (!given.bytes && !given.content && source.size() < 64 << 10) {
    const FileState now = state_of(waiting_.back());
    const Resumption whole{.open = now.open, .may_grow = now.may_grow};
    source = Source({.name = now.name, .resumption = std::make_shared<Resumption>(whole)},
                    setup_.control);
  }
  return true;
}

FileState FileFeed::state_of(const File& file) const {
  FileState state{file.spec.name};
  if (file.spec.bytes || file.spec.content) {
    state.open = [source = Source(file.spec, setup_.control)] { return source.open(); };
  } else {
    const OpenFile held(file.spec.name, setup_.control);
    state = held.state(std::chrono::system_clock::now() - held.modified() < kTimeToGrow);
  }
  state.seed = seed_of(file.spec.name);
  return state;
}

bool FileFeed::judge(Unread& file) {
  switch (file.finding()) {
    case Finding::kNew:
    case Finding::kGrown: return true;
    case Finding::kNothing:
      file.commit(setup_.known);
      tell_of_rest(file);
      return false;
    case Finding::kOlderCopy:
      setup_.tell(file.name() + " is an older copy of a known input, so nothing in it is new");
      return false;
    case Finding::kDiffers:
    case Finding::kCannotResume: break;
  }
  if (!setup_.forces) refuse(file);
  file.take_whole();
  return true;
}

Feed::Round FileFeed::next() {
  Round round;
  std::vector<InputSpec> specs;
  std::shared_ptr<const InputSpec> folder;
  for (; !waiting_.empty() && round_.size() < kMostOpen && !setup_.control.stop;
       waiting_.pop_front()) {
    const File& next = waiting_.front();
    if (!round_.empty() && next.folder != folder) break;
    folder = next.folder;
    Unread file(state_of(next), setup_.known, setup_.memory);
    // What is new in a copy is known only once its twin has been read.
    if (std::ranges::any_of(round_, [&](const Unread& other) {
          return !file.content().head().empty() && file.is_like(other);
        }))
      break;
    if (!judge(file)) continue;
    round.is_excerpt |= file.finding() == Finding::kGrown;
    specs.push_back(round_.emplace_back(std::move(file)).spec());
  }
  if (folder && !specs.empty()) specs = {{.name = folder->name, .files = std::move(specs)}};
  for (InputSpec& spec : specs) round.sources.emplace_back(std::move(spec), setup_.control);
  return round;
}

void FileFeed::commit() {
  for (Unread& file : std::exchange(round_, {})) {
    file.commit(setup_.known);
    tell_of_rest(file);
  }
}

void FileFeed::tell_of_rest(const Unread& file) const {
  if (!file.input() || !file.input()->bookmark || !file.input()->bookmark->has_rest) return;
  setup_.tell(fmt::format(
      "the last line of {} has no end yet, so it waits for the next run; it counts as it is once "
      "the file is compressed, or has not changed for an hour",
      file.name()));
}

}  // namespace weir::input
