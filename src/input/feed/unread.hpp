// What a file has that the known inputs have not.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "input/columns/column_source.hpp"
#include "input/feed/fingerprint.hpp"

namespace weir::input {

/// A file as it is at one moment.
struct FileState {
  std::string name;
  /// Each call gives the same file, with the same size.
  std::function<std::shared_ptr<RawBytes>()> open;
  bool may_grow = false;
  /// Files with the same bytes are different inputs if their seeds differ.
  std::uint64_t seed = 0;
};

class Unread {
 public:
  enum class Finding : std::uint8_t {
    kNothing,
    kNew,
    kGrown,
    /// It is shorter than a known input, and agrees with that as far as can be told.
    kOlderCopy,
    /// It starts as a known input does, and then differs; or is shorter, and nothing can be told.
    kDiffers,
    /// It has grown, but is no text.
    kCannotResume,
  };

  /// `own` is the input that this very file was when last read, if that is known.
  Unread(FileState file, const KnownInputs& known, std::uint64_t memory,
         const KnownInputs::Pointer& own = nullptr);

  [[nodiscard]] Finding finding() const { return finding_; }
  /// The known input that the finding is about.
  [[nodiscard]] const KnownInputs::Pointer& input() const { return input_; }
  [[nodiscard]] const std::string& name() const { return file_.name; }
  [[nodiscard]] const Fingerprint& content() const { return *content_; }
  /// Whether it may prove to be known once the other has been read.
  [[nodiscard]] bool is_like(const Unread& other) const;

  /// Takes it for a new input, whatever the finding was.
  void take_whole();
  /// For a file that may be truncated at any moment: finds whatever damage it has, and copies what
  /// is new, so that the reading cannot fail half way. Of a text it takes only `most` new bytes,
  /// and says whether there are more.
  bool secure(std::size_t most);
  /// To read what is new.
  InputSpec spec();
  /// Whether a reader has begun on its records.
  [[nodiscard]] bool is_begun() const { return reading_->to.has_value() || whole_.has_value(); }
  /// Once it has been read, makes it known. Throws InputError if it has changed meanwhile.
  void commit(KnownInputs& known);

 private:
  void compare(std::span<const KnownInputs::Pointer> alike, const KnownInputs::Pointer& own);
  void require_unchanged() const;

  FileState file_;
  std::uint64_t memory_;
  std::shared_ptr<Fingerprint> content_;
  std::shared_ptr<Resumption> reading_ = std::make_shared<Resumption>();
  Finding finding_ = Finding::kNothing;
  KnownInputs::Pointer input_;
  /// Of a file that cannot grow.
  std::optional<Mark> whole_;
  bool is_parquet_ = false;
  /// Of a plain file.
  std::optional<Mark> end_;
  bool is_secured_ = false;
};

/// For a saved sketch, which is new or not. Makes it known.
bool is_new_whole(RawBytes& file, KnownInputs& known);

}  // namespace weir::input
