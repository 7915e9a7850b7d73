// One input, checked and ready to be read.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <functional>
#include <span>
#include "input/columns/column_source.hpp"
#include "input/io/control.hpp"

namespace weir::input {

class RawBytes;

/// Opens a file, or fetches its bytes. Throws FileError.
std::shared_ptr<RawBytes> open_file(const InputSpec& file, const Control& control);

class Source {
 public:
  static constexpr std::size_t kHeadBytes = 1024;

  /// Throws FileError. Waits for the first bytes of a pipe, or until the run is stopped.
  /// A named pipe is not waited for while one of the `earlier` may be holding up its writer.
  Source(InputSpec input, Control& control, std::span<const Source> earlier = {});

  /// For messages.
  [[nodiscard]] const std::string& name() const { return input_.name; }
  /// Null unless the input is one.
  [[nodiscard]] const std::shared_ptr<ColumnSource>& table() const { return input_.table; }
  /// Empty unless the input is a folder.
  [[nodiscard]] std::span<const InputSpec> files() const { return input_.files; }
  /// Whether the folder has a log of Delta Lake.
  [[nodiscard]] bool has_delta_log() const { return has_delta_log_; }
  /// Given if only a part of the input is to be read.
  [[nodiscard]] std::optional<ByteRange> range() const { return input_.range; }
  /// Null unless only what is new in it is to be read.
  [[nodiscard]] Resumption* resumption() const { return input_.resumption.get(); }
  [[nodiscard]] const Control& control() const { return *control_; }
  /// The first kHeadBytes, or fewer if the input ends or a pipe pauses after a line.
  [[nodiscard]] std::string_view head() const { return head_; }
  /// Unknown for a pipe, a table or a folder.
  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }
  /// False for a pipe.
  [[nodiscard]] bool can_reread() const { return pipe_ == nullptr; }

  /// A named pipe that was not waited for, and so has no head() yet.
  [[nodiscard]] bool is_late() const { return is_late_; }
  /// Has open() show the head of a late pipe to a check, which may throw.
  void check_late_head(std::function<void(std::string_view)> check) {
    late_check_ = std::move(check);
  }

  /// An input that starts as this one does, and can be read without taking from a pipe.
  [[nodiscard]] Source start(bool is_live) const;
  /// Waits until start() has more to give. False if it never will.
  [[nodiscard]] bool lengthen_start() const;
  /// The whole input, or nothing if it is larger than `limit`. It can still be read afterwards.
  [[nodiscard]] std::optional<std::string> read_all(std::uint64_t limit);
  [[nodiscard]] std::shared_ptr<RawBytes> open() const;

 private:
  /// Enough for a sample even of a format that is compressed in large blocks.
  static constexpr std::size_t kStartBytes = 8 << 20;

  [[nodiscard]] bool must_come_late(const RawBytes& bytes, std::span<const Source> earlier) const;

  InputSpec input_;
  Control* control_;
  std::shared_ptr<const std::string> content_;
  std::string head_;
  std::optional<std::uint64_t> size_;
  /// A pipe stays open; files are opened again, so that a run can have any number of them.
  std::shared_ptr<RawBytes> pipe_;
  /// All that a pipe held, in a temporary file.
  std::shared_ptr<RawBytes> copy_;
  bool is_standard_input_ = false;
  bool is_late_ = false;
  bool has_delta_log_ = false;
  std::function<void(std::string_view)> late_check_;
};

}  // namespace weir::input
