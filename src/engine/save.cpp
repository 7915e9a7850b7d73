#include "engine/save.hpp"

#include <fmt/format.h>
#include <filesystem>
#include <thread>

#include "codec/envelope.hpp"
#include "engine/history.hpp"
#include "engine/kinds/foreign_hll.hpp"

namespace weir::engine {

namespace {

/// As the first log is after `--save *.log`.
bool holds_something_else(Context& context, const std::string& path) try {
  std::error_code ignored;
  if (base::is_standard_output(path) || !std::filesystem::is_regular_file(path, ignored))
    return false;
  input::Source old({.name = path}, context.control);
  return !old.head().empty() && !codec::has_magic(codec::as_bytes(old.head())) &&
         !is_foreign_sketch(context.request, old);
} catch (const Error&) {
  return true;
}

}  // namespace

std::function<void()> waiting_for(const std::string& path, Control& control) {
  return [path, &control] {
    if (control.stop)
      throw Error(
          fmt::format("interrupted while another run had {}: nothing was read or saved", path));
    if (!std::exchange(control.has_waited, true) && control.on_notice)
      control.on_notice(fmt::format("waiting for another run that is to save {}", path));
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  };
}

base::Descriptor prepare_to_save(Context& context) {
  const Request& request = context.request;
  for (const auto& list : {request.keys_from, request.questions_from}) {
    if (list) refuse_to_overwrite(request, *list);
  }
  if (!request.save) return base::Descriptor(-1);
  std::error_code ignored;
  if (request.output_file &&
      std::filesystem::weakly_canonical(std::filesystem::absolute(*request.output_file), ignored) ==
          std::filesystem::weakly_canonical(std::filesystem::absolute(*request.save), ignored))
    throw InvalidArgument("--output-file would overwrite the saved file; choose another name");
  base::require_writable(*request.save);
  context.control.is_to_save = true;
  return base::lock_for_saving(*request.save, waiting_for(*request.save, context.control));
}

void refuse_to_overwrite(const Request& request, const std::string& input, bool is_data) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  for (const auto& [flag, path] : {std::pair("output-file", request.output_file),
                                   {"save", is_data ? request.save : std::nullopt}}) {
    if (path && fs::equivalent(*path, input == "-" ? "/dev/stdin" : input, ignored) &&
        fs::is_regular_file(*path, ignored)) {
      throw InvalidArgument(
          fmt::format("--{} would overwrite the input {}; choose another name", flag, *path));
    }
  }
}

void refuse_to_lose(const Request& request, const std::string& saved, std::string_view what) {
  std::error_code ignored;
  if (!request.save || request.force || !std::filesystem::equivalent(*request.save, saved, ignored))
    return;
  throw InvalidArgument(
      fmt::format("{} would lose {}: save to another file, or add --force", saved, what));
}

void refuse_stale_copy(const Context& context, const input::InputSpec& saved) {
  std::error_code ignored;
  if (!context.control.has_waited ||
      (!saved.content && saved.name != "-" &&
       std::filesystem::is_regular_file(saved.name, ignored) && !saved.name.starts_with("/dev/")))
    return;
  throw Error(
      fmt::format("another run has just saved {0}, and the sketch that this one was handed may be "
                  "from before that: "
                  "run it again, or name {0} as the input",
                  *context.request.save));
}

codec::Bytes save_if_asked(Context& context, const Request& request,
                           const std::function<SavedSketch(const codec::Entries&)>& to_saved) {
  if ((!request.save && !request.keep_sketch) || context.moment == Context::Moment::kReading)
    return {};
  const History& history = context.history;
  if (!request.is_part && (history.is_blank || (request.history && history.is_cut))) {
    context.control.is_to_save = false;
    if (history.is_cut)
      context.notes.push_back(*request.history +
                              " is as it was last saved; the next run reads on from there");
    return {};
  }
  const codec::Bytes inputs = history.is_kept ? history.known.to_bytes() : codec::Bytes();
  const bool is_partial = context.was_interrupted ||
                          (!context.partial_inputs.empty() && !context.request.accept_partial);
  SavedSketch saved = to_saved(
      request.is_part
          ? codec::Entries()
          : codec::Entries{.partial = is_partial, .question = context.question, .inputs = inputs});
  const auto write = [&](const base::Sink& sink) { saved.write(sink); };
  try {
    const bool saves = request.save && !request.is_part;
    const bool was_no_sketch = saves && holds_something_else(context, *request.save);
    const std::string old = saves ? base::write_atomically(*request.save, write,
                                                           context.was_interrupted || was_no_sketch)
                                  : "";
    if (was_no_sketch && !old.empty())
      context.notes.push_back(
          fmt::format("{} was no sketch, so it is kept as {}", *request.save, old));
    if (saves && context.was_interrupted) {
      context.notes.push_back(fmt::format(
          "{} lacks the input that was not read, {}{}", *request.save,
          saved.groups || codec::has_magic(saved.bytes) ? "and is marked partial"
                                                        : "which its format cannot record",
          old.empty() ? "" : "; the file that it replaced is kept as " + old));
    }
  } catch (const base::FileError& failure) {
    context.save_failure = failure;
  }
  if (!request.is_part && context.moment == Context::Moment::kEnd)
    context.control.is_to_save = false;
  if (!request.keep_sketch) return {};
  if (!saved.groups) return std::move(saved.bytes);
  if (saved.groups->file_size() > context.budget.limit()) context.budget.refuse("the saved groups");
  // It is copied into the payload, and that into the file.
  if (request.is_part) context.hold_in_report(3 * saved.groups->file_size());
  codec::Bytes kept;
  kept.reserve(saved.groups->file_size());
  write([&](codec::ByteView piece) { kept.insert(kept.end(), piece.begin(), piece.end()); });
  return kept;
}

}  // namespace weir::engine
