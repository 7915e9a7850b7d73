#include "engine/history.hpp"

#include <fmt/format.h>
#include <filesystem>

#include "engine/save.hpp"

namespace weir::engine {

History::History(Request& request, Control& control) {
  namespace fs = std::filesystem;
  input::OpenFile::Time saved_at = std::chrono::system_clock::now();
  if (request.history) {
    const std::string& path = *request.history;
    std::error_code error;
    if (path == "-" || (fs::exists(path, error) && !fs::is_regular_file(path, error)))
      throw InvalidArgument(fmt::format("--history needs a file, and {} is none", path));
    base::require_writable(path);
    lock.emplace(path, waiting_for(path, control));
    // A pattern may match the history too.
    if (request.inputs.empty()) request.inputs.push_back({.name = "-"});
    std::erase_if(request.inputs, [&](const input::InputSpec& each) {
      return !each.content && !each.table && !each.bytes && fs::equivalent(each.name, path, error);
    });
    exists = fs::file_size(path, error) != 0 && !error;
    if (exists) {
      request.inputs.insert(request.inputs.begin(), {.name = path});
      saved_at = input::OpenFile(path, control).modified();
    }
    request.save = path;
    // With --force the flags that are left out are still those that the file remembers.
    request.remember = !request.force || !exists;
    is_kept = true;
  }
  const auto tell = [this, &control, is_live = request.read.live](std::string note) {
    is_live&& control.on_notice ? control.on_notice(note) : notes.push_back(std::move(note));
  };
  const input::Feed::Setup setup{known, control, request.memory, request.force, tell};
  if (request.follow) {
    feed = std::make_unique<input::Follower>(setup, saved_at);
    follower = static_cast<input::Follower*>(feed.get());
  } else if (request.history) {
    feed = std::make_unique<input::FileFeed>(setup);
  }
}

void History::learn(const SavedSketch& saved, Context& context) {
  if (saved.inputs.empty()) {
    if (saved.name == context.request.history)
      context.notes.push_back(saved.name + " was not saved by --history, so every input is new");
    return;
  }
  is_kept = true;
  const bool has_shared = with_file_name(saved.name, [&] { return known.merge(saved.inputs); });
  if (has_shared && context.request.subtract.empty() && context.request.save)
    context.notes.push_back(saved.name +
                            " has read an input that another history has, which counts twice");
}

}  // namespace weir::engine
