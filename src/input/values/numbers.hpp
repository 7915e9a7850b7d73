// Numbers as people write them.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "input/text/arena.hpp"
#include "input/values/decimal.hpp"
#include "input/values/parsed.hpp"
#include "weir/key.hpp"

namespace weir::input {

inline bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

/// Whether the text is one of the usual ways to write "no value": n/a, NaN, null, - and so on.
bool is_placeholder(std::string_view text);

/// A number in its shortest form; any other key as it is.
std::string_view key_text(Key key, Arena& scratch);

/// Copies of a reader share what it has met, and may be used on different threads.
class NumberReader {
 public:
  /// Reads numbers without units. `decimal_mark` is '.' or ','; the other then separates
  /// thousands. With 0 the mark is a point, and a number that may have a decimal comma is fatal.
  explicit NumberReader(char decimal_mark = 0) : decimal_mark_(decimal_mark) {}
  /// For a field whose first cells settle its unit, and its decimal mark unless that is given.
  NumberReader(char decimal_mark, std::span<const std::string> first);

  /// The nearest finite double.
  [[nodiscard]] Parsed<double> real(std::string_view text) const;
  /// An integer key if the value is whole and in [-2^63, 2^64), exactly; else a float key. With
  /// `scratch`, one that would lose digits so is its text.
  [[nodiscard]] Parsed<Key> number(std::string_view text, Arena* scratch = nullptr) const;
  [[nodiscard]] Parsed<Key> integer(std::string_view text, Arena* scratch = nullptr) const;
  /// With every digit.
  Problem read(std::string_view text, numerals::Decimal& number) const;

  [[nodiscard]] char decimal_mark() const { return decimal_mark_; }
  /// Whether the field takes no units.
  [[nodiscard]] bool is_bare() const { return units_ == 1; }
  /// A copy that keeps no account of what it reads, for texts that are not the field's own.
  [[nodiscard]] NumberReader aside() const;

  // What it has met so far.
  /// Empty if there is none, or more than one.
  [[nodiscard]] std::string_view unit() const;
  /// Whether a number had more digits than its double.
  [[nodiscard]] bool has_lost_digits() const {
    return remarks_ && remarks_->has_lost_digits.load(std::memory_order_relaxed);
  }
  void note_lost_digits() const {
    if (remarks_ && !has_lost_digits()) remarks_->has_lost_digits = true;
  }
  /// Each completes a sentence that starts with the field's name.
  [[nodiscard]] std::vector<std::string> notes() const;

 private:
  struct Remarks {
    /// Writes only what is new, so that threads do not fight over the cache line.
    static void add(std::atomic<std::uint64_t>& set, int member) {
      if ((set.load(std::memory_order_relaxed) >> member & 1) == 0)
        set |= std::uint64_t{1} << member;
    }

    std::atomic<std::uint64_t> units = 0;
    std::atomic<std::uint64_t> doubts = 0;
    std::atomic<bool> has_lost_digits = false;
    std::string on_mark;
    bool has_plain_durations = false;
  };

  void infer_mark(std::span<const std::string> first);
  void infer_unit(std::span<const std::string> first);
  [[nodiscard]] Parsed<double> any_real(std::string_view text) const;
  [[nodiscard]] Parsed<double> nearest_double(const numerals::Decimal& number) const;

  char decimal_mark_;
  /// The set of those that it takes.
  std::uint64_t units_ = 1;
  std::shared_ptr<Remarks> remarks_;
};

}  // namespace weir::input
