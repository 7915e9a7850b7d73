// The text between the values of a JSON record. Most records repeat that of the one before, and
// comparing it is much quicker than parsing it.
#pragma once

#include <cstring>
#include <string>
#include <vector>

#include <algorithm>
#include <array>
#include "input/text/json_cursor.hpp"
#include "kernels/bits.hpp"

namespace weir::input {

class JsonShape {
 public:
  /// In place of a field: a value that is not wanted, and the end of the record.
  static constexpr std::size_t kSkip = std::string::npos;
  static constexpr std::size_t kEnd = kSkip - 1;

  [[nodiscard]] bool empty() const { return steps_.empty(); }
  void clear() { steps_.clear(); }
  void add(std::string_view before, std::size_t field, int depth) {
    Step& step =
        steps_.emplace_back(Step{.before = std::string(before), .field = field, .depth = depth});
    std::memcpy(step.start.data(), before.data(), std::min(before.size(), sizeof step.start));
    std::memset(step.mask.data(), 0xFF, std::min(before.size(), sizeof step.mask));
  }

  /// Reads the line that the cursor has entered, and calls use(field, text) for the wanted values.
  /// False if the line has another shape or a fault.
  template <class Use>
  bool read(JsonCursor& json, Arena& scratch, Use use) const {
    const char* const text = json.text();
    const JsonCursor::Place end = json.end();
    JsonCursor::Place at = json.place();
    for (const Step& step : steps_) {
      if (!step.matches(text + at, end - at)) return false;
      at += step.before.size();
      if (step.field == kEnd) return at == end;
      const JsonCursor::Place close = json.next_special(at + 1);
      if (text[at] == '"' && close < end && text[close] == '"') [[likely]] {
        if (step.field != kSkip) use(step.field, {text + at + 1, close - at - 1});
        at = close + 1;
        continue;
      }
      json.go_to(at);
      step.field == kSkip ? json.skip_value(step.depth)
                          : use(step.field, json.value(step.depth, scratch));
      if (json.fault() != nullptr) return false;
      at = json.place();
    }
    return true;
  }

 private:
  struct Step {
    std::array<std::uint64_t, 2> start{};
    std::array<std::uint64_t, 2> mask{};
    std::string before;
    std::size_t field;
    int depth;

    /// A line end matches nothing, so the first bytes need no check of the room.
    [[nodiscard]] bool matches(const char* text, std::size_t room) const {
      using kernels::load;
      const std::uint64_t differences = ((load<std::uint64_t>(text) ^ start[0]) & mask[0]) |
                                        ((load<std::uint64_t>(text + 8) ^ start[1]) & mask[1]);
      return differences == 0 &&
             (before.size() <= sizeof start || std::string_view(text, room).starts_with(before));
    }
  };

  std::vector<Step> steps_;
};

}  // namespace weir::input
