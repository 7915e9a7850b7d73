// Follows the files that have some names, as they grow and through rotation.
#pragma once

#include <chrono>
#include <list>
#include <map>
#include <optional>

#include "input/feed/feed.hpp"
#include "input/feed/open_file.hpp"

namespace weir::input {

/// A round is a piece of one file.
class Follower final : public Feed {
 public:
  static constexpr std::chrono::milliseconds kPollEvery{100};

  /// A rotated file that has changed after `since` is read although it is unknown.
  Follower(Setup setup, OpenFile::Time since) : Feed(std::move(setup)), since_(since) {}

  /// There need be no such file yet.
  void follow(const std::string& name);
  bool add(const InputSpec& given, Source& source) override;
  /// The files as they are now, to learn their fields from. There is at least one. They can
  /// be read until next() is called.
  std::vector<Source> samples();
  /// Opens the files that have taken the names, and lets go of those that are done with. Says
  /// whether anything has changed.
  bool poll();

  Round next() override;
  void commit() override;
  /// After the reading of a round has failed. If no record had been reached, says why, leaves the
  /// file until it changes, and returns true.
  bool postpone(std::string_view why);

 private:
  using Clock = std::chrono::steady_clock;

  struct File {
    OpenFile open;
    /// What it was when it was last read.
    KnownInputs::Pointer own;
    /// It may have something that has not been read.
    bool is_due = true;
    /// It was found beside a named file.
    bool is_stray = false;
    /// Its last line is not to be waited for any more.
    bool is_finished = false;
    Clock::time_point changed_at = Clock::now();
  };

  void look_beside(const std::string& name);
  /// Sets `piece_`, if it has anything to read.
  void examine(File& file);
  void complain(const std::string& name, std::string what);

  std::vector<std::string> names_;
  OpenFile::Time since_;
  Clock::time_point polled_at_;
  /// In the order in which they get their turn.
  std::list<File> files_;
  std::vector<std::shared_ptr<Resumption>> samples_;
  std::optional<Unread> piece_;
  bool has_more_ = false;
  /// It has read all that there was at the start.
  bool has_caught_up_ = false;
  bool has_read_ = false;
  /// The latest for each name, which is not repeated.
  std::map<std::string, std::string> complaints_;
};

}  // namespace weir::input
