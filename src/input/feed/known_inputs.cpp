#include "input/feed/known_inputs.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace weir::input {
namespace {

enum Form : std::uint8_t { kHasBookmark = 1, kHasRest = 2, kIsMidLine = 4 };

constexpr std::uint64_t kLargestOffset = std::uint64_t{1} << 62;

void write_mark(Mark mark, codec::Writer& out) {
  out.varint(mark.offset);
  out.fixed64(mark.hash);
}

Mark read_mark(codec::Reader& in, std::uint64_t least) {
  return {in.varint(least, kLargestOffset, "a place in an input"), in.fixed64()};
}

KnownInput read_input(codec::Reader& in) {
  KnownInput input{.start = read_mark(in, 1)};
  input.age = in.varint(0, KnownInputs::kGenerations, "the age of an input");
  for (std::size_t left = in.count(9); left != 0; --left)
    input.ends.push_back(read_mark(in, input.size() + 1));
  const std::uint64_t form = in.varint(0, kHasBookmark | kHasRest | kIsMidLine, "a bookmark");
  if ((form & kHasBookmark) != 0) {
    input.bookmark = {in.varint(0, kLargestOffset, "a place in an input"), in.varint(),
                      std::string(codec::as_text(in.sized())), (form & kHasRest) != 0,
                      (form & kIsMidLine) != 0};
  }
  return input;
}

}  // namespace

void KnownInput::add_end(Mark end) {
  // Of the ends whose distances have as many binary digits, the first and the last stay.
  std::vector<Mark> kept;
  const auto digits = [&](Mark mark) { return std::bit_width(end.offset - mark.offset); };
  for (const Mark mark : ends) {
    if (kept.size() >= 2 && digits(kept.end()[-2]) == digits(mark)) kept.pop_back();
    if (mark.offset < end.offset) kept.push_back(mark);
  }
  kept.push_back(end);
  ends = std::move(kept);
}

bool KnownInputs::merge(codec::ByteView saved) {
  codec::Reader in(saved);
  const std::multimap<Mark, Pointer> before = inputs_;
  bool has_shared = false;
  for (std::size_t left = in.count(12); left != 0; --left) {
    const auto input = std::make_shared<KnownInput>(read_input(in));
    const auto [first, last] = before.equal_range(input->start);
    has_shared |= first != last;
    if (std::none_of(first, last, [&](auto& old) { return old.second->ends == input->ends; }))
      inputs_.emplace(input->start, input);
  }
  in.finish();
  return has_shared;
}

codec::Bytes KnownInputs::to_bytes() const {
  codec::Writer out;
  out.varint(inputs_.size());
  for (const auto& [start, input] : inputs_) {
    write_mark(start, out);
    out.varint(input->age);
    out.varint(input->ends.size());
    for (const Mark end : input->ends) write_mark(end, out);
    const std::optional<Bookmark>& bookmark = input->bookmark;
    out.varint(!bookmark ? 0
                         : kHasBookmark | (bookmark->has_rest ? kHasRest : 0) |
                               (bookmark->is_mid_line ? kIsMidLine : 0));
    if (!bookmark) continue;
    out.varint(bookmark->offset);
    out.varint(bookmark->line);
    out.sized(codec::as_bytes(bookmark->context));
  }
  return out.take();
}

std::vector<KnownInputs::Pointer> KnownInputs::starting(
    std::uint64_t first, std::uint64_t last,
    const std::function<std::uint64_t(std::uint64_t)>& hash_to) const {
  std::vector<Pointer> found;
  for (auto next = inputs_.lower_bound({first + 1});
       next != inputs_.end() && next->first.offset <= last;
       next = inputs_.lower_bound({next->first.offset + 1})) {
    const auto [begin, end] =
        inputs_.equal_range({next->first.offset, hash_to(next->first.offset)});
    for (auto each = begin; each != end; ++each) found.push_back(each->second);
  }
  return found;
}

void KnownInputs::meet(KnownInput& input) {
  input.age = 0;
  input.is_met = true;
}

void KnownInputs::put(const Pointer& input, Mark start) {
  const auto [first, last] = inputs_.equal_range(input->start);
  const auto old =
      std::find_if(first, last, [&](const auto& each) { return each.second == input; });
  meet(*input);
  if (old != last && start == input->start) return;
  old != last ? (void)inputs_.erase(old) : forget_the_oldest();
  input->start = start;
  inputs_.emplace(start, input);
}

void KnownInputs::begin_generation() {
  if (!std::exchange(has_aged_, false)) return;
  for (const auto& [start, input] : inputs_) input->is_met = false;
}

void KnownInputs::forget_the_oldest() {
  if (std::exchange(has_aged_, true)) return;
  constexpr std::uint64_t kAgeOfLastCopy = 30;
  for (const auto& [start, input] : inputs_) {
    // One that is held elsewhere is being followed.
    if (input->is_met || input.use_count() > 1) continue;
    if (++input->age > kAgeOfLastCopy && !input->ends.empty()) input->ends = {input->ends.back()};
  }
  std::erase_if(inputs_, [](const auto& each) { return each.second->age > kGenerations; });
}

}  // namespace weir::input
