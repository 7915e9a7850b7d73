#include "input/io/source.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include <algorithm>
#include "input/io/byte_stream.hpp"
#include "input/io/file_signatures.hpp"
#include "input/io/folder.hpp"
#include "input/io/resumption.hpp"
#include "input/io/spool.hpp"
#include "input/text/errors.hpp"

namespace weir::input {

std::shared_ptr<RawBytes> open_file(const InputSpec& file, const Control& control) {
  if (file.resumption) return file.resumption->open();
  if (file.bytes) return std::make_shared<RawBytes>(file.name, file.bytes, control);
  // Opening a named pipe must not block, or Ctrl-C could not end the wait for its writer.
  const int descriptor = ::open(file.name.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) throw FileError("open", file.name, errno);
  auto bytes = std::make_shared<RawBytes>(file.name, descriptor, control);
  struct stat status{};
  if (fstat(descriptor, &status) != 0) throw FileError("read", file.name, errno);
  if (S_ISDIR(status.st_mode)) throw FileError("read", file.name, EISDIR);
  return bytes;
}

Source::Source(InputSpec input, Control& control, std::span<const Source> earlier)
    : input_(std::move(input)), control_(&control) {
  if (input_.table) return;
  if (input_.content) content_ = std::make_shared<const std::string>(*std::move(input_.content));
  is_standard_input_ = !content_ && input_.name == "-";
  if (is_standard_input_) input_.name = "standard input";
  if (!content_ && !is_standard_input_ && !input_.bytes && input_.files.empty())
    input_.files = list_folder(name());
  if (!input_.files.empty()) {
    has_delta_log_ = std::ranges::any_of(input_.files, [&](const InputSpec& file) {
      return file.name.find("_delta_log/", name().size()) != std::string::npos;
    });
    input_.files = table_files(std::move(input_.files), name());
    return;
  }

  const std::shared_ptr<RawBytes> bytes = open();
  size_ = bytes->size();
  is_late_ = !size_ && must_come_late(*bytes, earlier);
  if (!is_late_) head_ = bytes->peek_head(kHeadBytes);
  // A short input is held whole, so that it can be read twice wherever it came from.
  if (!size_ && bytes->peeked_to_end()) {
    content_ = std::make_shared<const std::string>(head_);
    size_ = head_.size();
  }
  // Nothing of Parquet can be read before its end has come.
  if (!size_ && starts_as_parquet(head_)) {
    copy_ = spool(*bytes, name(), control);
    size_ = copy_->size();
  }
  if (!size_) pipe_ = bytes;
}

/// One program may fill named pipes in turn. Those of a shell's <(...) have a writer each.
bool Source::must_come_late(const RawBytes& bytes, std::span<const Source> earlier) const {
  struct stat status{};
  if (is_standard_input_ || stat(name().c_str(), &status) != 0 || !S_ISFIFO(status.st_mode) ||
      name().starts_with("/dev/fd/") || name().starts_with("/proc/")) {
    return false;
  }
  const auto is_busy = [](const Source& other) {
    return other.pipe_ && other.pipe_->may_block_its_writer();
  };
  constexpr int kPatienceMilliseconds = 200;
  const bool follows_late = std::ranges::any_of(earlier, &Source::is_late);
  while (!control_->stop && !bytes.wait(follows_late ? 0 : kPatienceMilliseconds)) {
    if (follows_late || std::ranges::any_of(earlier, is_busy)) return true;
  }
  return false;
}

Source Source::start(bool is_live) const {
  if (!pipe_) {
    // A range may have no records.
    Source whole = *this;
    whole.input_.range.reset();
    for (InputSpec& file : whole.input_.files) file.range.reset();
    return whole;
  }
  std::string_view bytes = is_live ? open()->peek_head(kStartBytes) : open()->peek(kStartBytes);
  if (is_live && bytes.find('\0') == bytes.npos)
    bytes = bytes.substr(0, bytes.find_last_of("\r\n") + 1);
  return {{.name = name(), .content = std::string(bytes)}, *control_};
}

bool Source::lengthen_start() const {
  if (!pipe_) return false;
  const std::size_t held = pipe_->peek(0).size();
  return held < kStartBytes && pipe_->peek(held + 1).size() > held;
}

std::optional<std::string> Source::read_all(std::uint64_t limit) {
  if (size_ > limit) return std::nullopt;
  const std::shared_ptr<RawBytes> bytes = open();
  const std::string_view all = bytes->peek(size_.value_or(limit) + 1);
  if (all.size() > limit) return std::nullopt;
  return std::string(all);
}

std::shared_ptr<RawBytes> Source::open() const {
  if (late_check_) late_check_(pipe_->peek_head(kHeadBytes));
  if (pipe_) return pipe_;
  if (copy_) {
    copy_->narrow(0, *size_);
    return copy_;
  }
  if (content_) return std::make_shared<RawBytes>(name(), *content_, *control_);
  // A folder has no bytes of its own.
  if (!files().empty()) return std::make_shared<RawBytes>(name(), std::string_view(), *control_);
  std::shared_ptr<RawBytes> bytes =
      is_standard_input_ ? std::make_shared<RawBytes>(name(), STDIN_FILENO, *control_)
                         : open_file(input_, *control_);
  // Every pass reads the same bytes of a growing log.
  if (size_) bytes->set_size(*size_);
  return bytes;
}

}  // namespace weir::input
