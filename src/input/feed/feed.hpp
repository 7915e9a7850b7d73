// Hands out, in rounds, what some files have that has not been read before. Between rounds the
// known inputs say exactly which records have been counted.
#pragma once

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "input/feed/unread.hpp"
#include "input/io/source.hpp"

namespace weir::input {

class Feed {
 public:
  struct Setup {
    KnownInputs& known;
    Control& control;
    std::uint64_t memory;
    /// A file that starts as a known one does, and then differs, is a new one.
    bool forces;
    /// Gets what the user should know.
    std::function<void(std::string)> tell;
  };

  struct Round {
    std::vector<Source> sources;
    /// Too little of its inputs to judge them, or the fields, by.
    bool is_excerpt = false;
  };

  explicit Feed(Setup setup) : setup_(std::move(setup)) {}
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;
  virtual ~Feed() = default;

  /// Whether it takes this input over. It does not if that can only be read whole, as a pipe.
  virtual bool add(const InputSpec& given, Source& source) = 0;
  /// Without sources if there is nothing new for now.
  virtual Round next() = 0;
  /// The round has been read to its end.
  virtual void commit() = 0;

 protected:
  [[noreturn]] static void refuse(const Unread& file);

  Setup setup_;
};

/// Goes through its files once.
class FileFeed final : public Feed {
 public:
  using Feed::Feed;

  bool add(const InputSpec& given, Source& source) override;
  Round next() override;
  void commit() override;

 private:
  struct File {
    InputSpec spec;
    /// Without its files. Null for a file that was named.
    std::shared_ptr<const InputSpec> folder;
  };

  [[nodiscard]] FileState state_of(const File& file) const;
  /// Whether it is to be read.
  bool judge(Unread& file);
  void tell_of_rest(const Unread& file) const;

  std::deque<File> waiting_;
  std::vector<Unread> round_;
};

}  // namespace weir::input
