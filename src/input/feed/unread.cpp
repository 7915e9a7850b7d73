#include "input/feed/unread.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "input/formats/format.hpp"
#include "input/io/file_signatures.hpp"

namespace weir::input {
namespace {

bool meet_whole(const KnownInputs& known, Mark whole) {
  const auto found =
      known.starting(whole.offset - 1, whole.offset, [&](std::uint64_t) { return whole.hash; });
  for (const KnownInputs::Pointer& input : found) KnownInputs::meet(*input);
  return !found.empty();
}

/// A file whose last bytes have been copied to memory.
class CopiedEnd final : public ByteSource {
 public:
  CopiedEnd(std::shared_ptr<RawBytes> file, std::uint64_t begin, std::uint64_t end)
      : file_(std::move(file)), begin_(begin), copy_(end - begin, '\0') {
    file_->read_at(begin, copy_);
  }

  [[nodiscard]] std::optional<std::uint64_t> size() const override { return begin_ + copy_.size(); }
  std::string read(std::uint64_t offset, std::size_t count) override {
    if (offset >= begin_) return copy_.substr(offset - begin_, count);
    std::string bytes(std::min<std::uint64_t>(count, begin_ - offset), '\0');
    file_->read_at(offset, bytes);
    return bytes.append(copy_, 0, count - bytes.size());
  }

 private:
  std::shared_ptr<RawBytes> file_;
  std::uint64_t begin_;
  std::string copy_;
};

}  // namespace

bool is_new_whole(RawBytes& file, KnownInputs& known) {
  const Mark whole = mark_of_whole(file, 0);
  if (meet_whole(known, whole)) return false;
  known.put(std::make_shared<KnownInput>(), whole);
  return true;
}

Unread::Unread(FileState file, const KnownInputs& known, std::uint64_t memory,
               const KnownInputs::Pointer& own)
    : file_(std::move(file)), memory_(memory) {
  const std::shared_ptr<RawBytes> bytes = file_.open();
  content_ = std::make_shared<Fingerprint>(bytes, file_.name, file_.seed, memory);
  if (content_->head().empty()) return;
  is_parquet_ = starts_as_parquet(content_->head());
  if (is_parquet_ || content_->is_compressed()) {
    whole_ = mark_of_whole(*bytes, file_.seed);
    if (meet_whole(known, *whole_)) return;
  }
  *reading_ = {.open = file_.open, .may_grow = file_.may_grow && !whole_};
  finding_ = Finding::kNew;
  if (is_parquet_) return;
  if (!whole_) end_ = content_->mark_at(content_->size());
  if (const auto alike = content_->alike(known); !alike.empty()) compare(alike, own);
}

void Unread::compare(std::span<const KnownInputs::Pointer> alike, const KnownInputs::Pointer& own) {
  if (content_->is_compressed()) content_->read_through(alike);
  const std::uint64_t size = content_->size();
  // The input that is shown to agree furthest, or else one whose start reaches further than that.
  std::uint64_t furthest = 0;
  for (const KnownInputs::Pointer& input : alike) {
    const auto beyond = std::ranges::upper_bound(input->ends, size, {}, &Mark::offset);
    const bool agrees = beyond != input->ends.begin() && beyond[-1].offset >= input->start.offset &&
                        content_->mark_at(beyond[-1].offset) == beyond[-1];
    const bool is_whole = agrees && input->size() <= size;
    const std::uint64_t reach =
        2 * (agrees ? beyond[-1] : input->start).offset + (is_whole ? 1 : 0);
    if (reach <= furthest && !(is_whole && input == own)) continue;
    furthest = reach;
    input_ = input;
    finding_ = is_whole ? Finding::kGrown : agrees ? Finding::kOlderCopy : Finding::kDiffers;
    if (is_whole && input == own) break;
  }
  KnownInputs::meet(*input_);
  if (finding_ != Finding::kGrown) return;
  reading_->from = input_->bookmark;
  const bool takes_rest = reading_->from && reading_->from->has_rest && !reading_->may_grow;
  if (size == input_->size() && !takes_rest) {
    finding_ = Finding::kNothing;
  } else if (!reading_->from) {
    finding_ = Finding::kCannotResume;
  }
}

bool Unread::is_like(const Unread& other) const {
  if (is_parquet_) return whole_ == other.whole_;
  const std::string_view mine = content_->head();
  const std::string_view theirs = other.content_->head();
  return file_.seed == other.file_.seed && (mine.starts_with(theirs) || theirs.starts_with(mine));
}

void Unread::take_whole() {
  finding_ = Finding::kNew;
  input_.reset();
  reading_->from.reset();
}

bool Unread::secure(std::size_t most) {
  if (content_->is_compressed() && content_->size() == 0) content_->read_through({});
  const auto is_binary = [this](const Format* format) {
    return format->has_magic != nullptr && format->has_magic(content_->head());
  };
  if (!end_ || std::ranges::any_of(kFormats, is_binary)) return false;
  const std::uint64_t read = input_ ? input_->size() : content_->start(0).offset;
  const bool has_more = end_->offset - read > most;
  if (has_more) end_ = content_->mark_at(read + most);
  reading_->may_grow |= has_more;
  // With the record that was left unfinished, unless that is very long.
  const std::uint64_t begin = std::clamp(reading_->from ? reading_->from->offset : read,
                                         read - std::min<std::uint64_t>(read, most), read);
  const std::shared_ptr<RawBytes> file = file_.open();
  const auto copy = std::make_shared<CopiedEnd>(file, begin, end_->offset);
  require_unchanged();
  is_secured_ = true;
  reading_->open = [name = file_.name, file, copy] {
    return std::make_shared<RawBytes>(name, copy, file->control());
  };
  return has_more;
}

InputSpec Unread::spec() {
  if (content_->is_compressed() && content_->size() == 0)
    reading_->watch = std::bind_front(&Fingerprint::watch, content_);
  return {.name = file_.name, .resumption = reading_};
}

void Unread::require_unchanged() const {
  const Fingerprint now(file_.open(), file_.name, file_.seed, memory_);
  if (now.start(end_->offset) != content_->start(end_->offset) || now.mark_at(end_->offset) != end_)
    throw InputError(fmt::format("{} was rewritten while it was being read", file_.name));
}

void Unread::commit(KnownInputs& known) {
  if (content_->head().empty()) return;
  if (whole_ && !meet_whole(known, *whole_)) known.put(std::make_shared<KnownInput>(), *whole_);
  if (finding_ == Finding::kNothing || is_parquet_) return;
  if (end_ && !is_secured_) require_unchanged();
  if (!input_) input_ = std::make_shared<KnownInput>();
  input_->add_end(end_ ? *end_ : content_->mark_at(content_->size()));
  input_->bookmark = reading_->to;
  input_->name = file_.name;
  known.put(input_, content_->start(input_->size()));
}

}  // namespace weir::input
