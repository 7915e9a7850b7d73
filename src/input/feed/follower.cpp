#include "input/feed/follower.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

namespace weir::input {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kPieceBytes = 4 << 20;
// A writer keeps its file until it is told to open the new one. A deleted file holds disk space.
constexpr auto kPatienceWithRenamed = 1h;
constexpr auto kPatienceWithDeleted = 2s;

/// As NAME.1 and NAME-20260301.gz are.
bool is_rotated_name(std::string_view other, std::string_view name) {
  if (!other.starts_with(name)) return false;
  other.remove_prefix(name.size());
  const std::string_view number = other.substr(0, other.find_first_not_of("0123456789.-_"));
  return number.find_first_of("0123456789") - 1 < number.size() &&
         (number == other || number.ends_with('.'));
}

}  // namespace

void Follower::follow(const std::string& name) {
  if (std::ranges::count(names_, name) == 0) names_.push_back(name);
}

bool Follower::add(const InputSpec& given, Source& source) {
  if (!source.files().empty())
    throw InvalidArgument(given.name + " is a folder, and --follow needs the names of files");
  if (given.name == "-" || !OpenFile::is_regular(given.name)) return false;
  follow(given.name);
  return true;
}

void Follower::complain(const std::string& name, std::string what) {
  if (std::exchange(complaints_[name], what) != what) setup_.tell(std::move(what));
}

bool Follower::poll() {
  bool has_changed = false;
  std::vector<struct stat> named;
  for (const std::string& name : names_) {
    struct stat status{};
    const bool exists = stat(name.c_str(), &status) == 0;
    if (exists) named.push_back(status);
    const auto is_open = [&](const File& file) { return exists && file.open.is(status); };
    const auto had_name = [&](const File& file) { return file.open.name() == name; };
    if (std::ranges::any_of(files_, is_open) || (!exists && std::ranges::any_of(files_, had_name)))
      continue;
    try {
      OpenFile opened(name, setup_.control);
      if (std::ranges::none_of(files_, [&](const File& file) { return file.open.is(opened); }))
        files_.push_back({std::move(opened)});
      has_changed = true;
    } catch (const FileError& error) {
      complain(name, fmt::format("{}; waiting for it", error.what()));
    }
  }
  const Clock::time_point now = polled_at_ = Clock::now();
  std::erase_if(files_, [](const File& file) { return file.is_finished && !file.is_due; });
  for (File& file : files_) {
    const auto is_file = [&](const struct stat& status) { return file.open.is(status); };
    if (file.open.refresh()) {
      file.is_due = has_changed = true;
      file.changed_at = now;
    } else if (std::ranges::none_of(named, is_file) &&
               now - file.changed_at >
                   (file.open.is_deleted() ? kPatienceWithDeleted : kPatienceWithRenamed)) {
      file.is_due = file.is_finished = true;
    }
  }
  return has_changed;
}

/// What was written just before a rotation, or between two, may be in a file that was never open.
void Follower::look_beside(const std::string& name) {
  namespace fs = std::filesystem;
  const fs::path path(name);
  std::error_code error;
  for (fs::directory_iterator entry(path.has_parent_path() ? path.parent_path() : ".", error);
       !error && entry != fs::end(entry); entry.increment(error)) {
    const fs::path other = path.parent_path() / entry->path().filename();
    if (other == path || !other.filename().native().starts_with(path.stem().native()) ||
        !OpenFile::is_regular(other))
      continue;
    try {
      File file{.open = OpenFile(other, setup_.control), .is_stray = true};
      if (std::ranges::any_of(files_, [&](const File& each) { return each.open.is(file.open); }))
        continue;
      // A header alone is shared with files that were never read.
      const Fingerprint content(file.open.state(false).open(), other, 0, setup_.memory);
      const bool goes_on = std::ranges::any_of(content.alike(setup_.known), [&](const auto& input) {
        return input->size() > content.head().find('\n') + 1 && input->age == 0;
      });
      // An old file looks new while it is being compressed.
      const bool was_missed = is_rotated_name(other.native(), name) &&
                              file.open.modified() > since_ &&
                              !(content.is_compressed() && has_caught_up_);
      if (goes_on || was_missed) files_.push_front(std::move(file));
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): it was not asked for
    }
  }
}

std::vector<Source> Follower::samples() {
  poll();
  for (const std::string& name : names_) {
    if (setup_.known.size() != 0) look_beside(name);
  }
  samples_.clear();
  std::vector<Source> sources;
  for (const File& file : files_) {
    const FileState state = file.open.state(true);
    const auto whole =
        std::make_shared<Resumption>(Resumption{.open = state.open, .may_grow = true});
    samples_.push_back(whole);
    if (state.open()->size() != 0)
      sources.emplace_back(InputSpec{.name = state.name, .resumption = whole}, setup_.control);
  }
  if (sources.empty() && !names_.empty())
    sources.emplace_back(InputSpec{.name = names_[0], .content = ""}, setup_.control);
  return sources;
}

void Follower::examine(File& file) {
  using Finding = Unread::Finding;
  Unread unread(file.open.state(!file.is_finished), setup_.known, setup_.memory, file.own);
  const Finding finding = unread.finding();
  const bool goes_on = finding == Finding::kGrown || finding == Finding::kNothing;
  if (has_caught_up_ && !file.is_stray && !(goes_on && file.own && unread.input() == file.own))
    look_beside(file.open.name());
  file.own = goes_on ? unread.input() : nullptr;
  if (finding == Finding::kNothing) return unread.commit(setup_.known);
  if (finding != Finding::kNew && !goes_on) {
    if (file.is_stray) return;
    // A log may start as its last generation did. Under another name, a copy may be being made.
    const bool is_next = unread.input()->name == unread.name() && finding != Finding::kCannotResume;
    const bool is_shorter = unread.content().size() < unread.input()->size();
    if (!is_next && (finding == Finding::kOlderCopy || (is_shorter && has_caught_up_))) return;
    if (!is_next && (finding == Finding::kCannotResume || (!has_caught_up_ && !setup_.forces)))
      refuse(unread);
    unread.take_whole();
  }
  has_more_ = unread.secure(kPieceBytes);
  piece_ = std::move(unread);
}

Feed::Round Follower::next() {
  piece_.reset();
  // They would keep a deleted file on the disk.
  for (const auto& sample : std::exchange(samples_, {})) sample->open = nullptr;
  // A busy writer must not have each of its lines read by itself.
  if (Clock::now() - polled_at_ >= kPollEvery) poll();
  while (true) {
    const auto file = std::ranges::find(files_, true, &File::is_due);
    if (file == files_.end()) break;
    file->is_due = false;
    try {
      examine(*file);
    } catch (const Error& error) {
      // It may be being truncated or compressed, and is looked at again when it changes.
      file->is_due = file->open.refresh();
      if (file->is_due || file->is_stray) continue;
      if (!has_caught_up_) throw;
      complain(file->open.name(), error.what());
    }
    if (!piece_) continue;
    files_.splice(files_.begin(), files_, file);
    const bool is_excerpt = has_read_ || piece_->input() || piece_->content().size() < 64 << 10;
    return {{Source(piece_->spec(), setup_.control)}, is_excerpt};
  }
  has_caught_up_ = true;
  since_ = std::max(since_, std::chrono::system_clock::now() - 1min);
  return {};
}

void Follower::commit() {
  piece_->commit(setup_.known);
  setup_.known.begin_generation();
  has_read_ = true;
  File& file = files_.front();
  file.own = piece_->input();
  file.is_due = has_more_;
  complaints_.erase(file.open.name());
  if (!has_more_) files_.splice(files_.end(), files_, files_.begin());
}

bool Follower::postpone(std::string_view why) {
  if (!has_read_ || piece_->is_begun()) return false;
  complain(piece_->name(), fmt::format("{}; waiting for more of it", why));
  return true;
}

}  // namespace weir::input
