// --history and --follow: what a run knows of its inputs, and the feed that gives it what is new.
#pragma once

#include <memory>

#include "base/atomic_file.hpp"
#include "engine/kinds/saved_sketch.hpp"
#include "engine/request/context.hpp"
#include "input/feed/follower.hpp"

namespace weir::engine {

/// A followed file has changed before the run had a record to learn its fields from.
struct StartAgain {};

/// It outlives each start of a run.
struct History {
  /// Waits until no other run has the file of --history. Makes that the request's first input, if
  /// it exists, and the file to save to.
  History(Request& request, Control& control);

  /// Takes in what a saved input knows.
  void learn(const SavedSketch& saved, Context& context);

  std::optional<base::NameLock> lock;
  input::KnownInputs known;
  /// Whether a saved file is to have `known`.
  bool is_kept = false;
  /// The file of --history is the first input.
  bool exists = false;
  /// A file was read only in part, so the counts do not go with `known`.
  bool is_cut = false;
  /// No followed file has had a record, and the run has waited for one.
  bool is_blank = false;
  bool has_waited = false;
  /// Null without either flag.
  std::unique_ptr<input::Feed> feed;
  /// The same, with --follow.
  input::Follower* follower = nullptr;
  /// For the report.
  std::vector<std::string> notes;
};

}  // namespace weir::engine
