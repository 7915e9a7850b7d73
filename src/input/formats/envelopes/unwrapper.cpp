#include "input/formats/envelopes/unwrapper.hpp"

#include <algorithm>
#include <bit>

#include <ranges>

#include "input/text/errors.hpp"

namespace weir::input {
namespace {

const char* byte_at_place(std::uintptr_t place) { return std::bit_cast<const char*>(place); }

}  // namespace

Unwrapper::Unwrapper(const Layer& outer, std::size_t kept, Parts parts, RowWriter* faults)
    : kept_(kept),
      parts_(parts),
      faults_(faults),
      rows_(*this, [this](Batch::Source& rows) { take(rows); }) {
  rows_.reset(outer.schema.columns.size());
  parser_ = outer.schema.make_parser({outer.schema, outer.options, rows_});
}

Chunk Unwrapper::unwrap(Chunk& chunk) {
  source_ = chunk.text();
  starts_.assign(1, 1);
  places_.clear();
  cells_.clear();
  spoiled_.clear();
  scratch_.clear();
  joined_.clear();

  lines_ = 0;
  text_.resize(std::max(text_.size(), source_.size() + 2 + kernels::kTextPadding), '\n');
  parser_->parse(chunk);

  if (!joined_.empty()) {
    const std::string apart = text_;
    const std::vector<std::size_t> starts = std::exchange(starts_, {1});
    auto next = joined_.begin();
    for (std::size_t record = 0; record < size(); ++record) {
      const bool is_joined = next != joined_.end() && next->record == record;
      append(is_joined ? next++->text
                       : std::string_view(apart).substr(starts[record],
                                                        starts[record + 1] - starts[record] - 1));
    }
  }
  Chunk lines{.bytes = std::span(text_).subspan(1, starts_.back() - 1), .landmark = &text_[1]};
  lines.line_stats = kernels::scan_line_ends(lines.text());
  if (lines.line_stats.line_ends != size() || lines.line_stats.has_returns) {
    std::ranges::replace_if(
        lines.bytes, [](char byte) { return byte == '\n' || byte == '\r'; }, ' ');
    for (const std::size_t start : starts_) text_[start - 1] = '\n';
    lines.line_stats = kernels::scan_line_ends(lines.text());
  }
  return lines;
}

Chunk Unwrapper::unwrap(std::string_view lines) {
  Chunk chunk = copy_.copy(lines);
  const Chunk payloads = unwrap(chunk);
  const auto start = reinterpret_cast<std::uintptr_t>(source_.data());
  for (std::uintptr_t& place : places_) place -= start;
  for (Joined& each : joined_) each.last_place -= start;
  return payloads;
}

void Unwrapper::append(std::string_view payload) {
  const std::size_t start = starts_.back();
  if (const std::size_t room = start + payload.size() + 1 + kernels::kTextPadding;
      room > text_.size())
    text_.resize(2 * room);
  payload.copy(&text_[start], payload.size());
  text_[start + payload.size()] = '\n';
  starts_.push_back(start + payload.size() + 1);
}

std::string_view Unwrapper::lasting(std::string_view text) {
  const bool is_in_source = std::less_equal()(source_.begin(), text.begin()) &&
                            std::less_equal()(text.end(), source_.end());
  return is_in_source || text.empty() ? text : scratch_.copy(text);
}

bool Unwrapper::join(std::string_view stream, std::string_view payload, bool is_last,
                     std::uintptr_t place) {
  const auto recent = std::span(joined_).last(std::min(joined_.size(), kPatience));
  const auto open = std::ranges::find_if(recent, [&](const Joined& each) {
    return each.is_open && each.stream == stream && lines_ - each.last_line <= kPatience;
  });
  if (open == recent.end()) {
    if (!is_last)
      joined_.push_back({std::string(stream), size(), std::string(payload), lines_, place});
    return false;
  }
  open->text += payload;
  open->last_line = lines_;
  open->last_place = place;
  open->is_open = !is_last;
  return true;
}

void Unwrapper::take(Batch::Source& rows) {
  const auto texts = [&](std::size_t n) {
    return rows.columns[std::min(n, rows.columns.size() - 1)].texts().data();
  };
  const std::string_view* const payloads = texts(kept_);
  const std::string_view* const streams = texts(kept_ + 1);
  const std::string_view* const tags = texts(kept_ + 2);
  auto fault = rows.spoiled.begin();
  for (std::size_t row = 0; row < rows.size; ++row, ++lines_) {
    std::string_view payload = payloads[row];
    const bool has_end = payload.ends_with('\n');
    const bool is_last = parts_ == Parts::kByTag
                             ? !tags[row].starts_with('P')
                             : parts_ == Parts::kNone || has_end || payload.empty();
    if (has_end) payload.remove_suffix(payload.ends_with("\r\n") ? 2 : 1);
    std::string_view why;
    for (; fault != rows.spoiled.end() && fault->row == row; ++fault) {
      if (fault->column == kept_) why = fault->why;
      if (fault->column < kept_)
        spoiled_.push_back({size(), fault->column, scratch_.copy(fault->why)});
    }
    if (!why.empty()) {
      while (!spoiled_.empty() && spoiled_.back().row == size()) spoiled_.pop_back();
      malformed(rows.places[row], why, 1);
      continue;
    }
    if ((!is_last || !joined_.empty()) && join(streams[row], payload, is_last, rows.places[row]))
      continue;
    append(payload);
    places_.push_back(rows.places[row]);
    for (std::size_t n = 0; n < kept_; ++n) cells_.push_back(lasting(texts(n)[row]));
  }
}

std::size_t Unwrapper::record_at(std::uintptr_t byte, std::size_t guess) const {
  const std::size_t at = byte_at_place(byte) - text_.data();
  if (guess < size() && starts_[guess] <= at && at < starts_[guess + 1]) return guess;
  return std::min<std::size_t>(std::ranges::upper_bound(starts_, at) - starts_.begin(), size()) - 1;
}

std::string_view Unwrapper::payload(std::size_t record) const {
  return std::string_view(text_).substr(starts_[record], starts_[record + 1] - starts_[record] - 1);
}

std::size_t Unwrapper::whole_records(std::string_view lines) {
  // Nearly always the last lines show that nothing is open.
  std::size_t start = lines.size();
  for (std::size_t n = 0; n <= kPatience && start > 1; ++n)
    start = lines.rfind('\n', start - 2) + 1;
  if (start <= 1) start = 0;
  const auto is_open = [this](const Joined& each) {
    return each.is_open && lines_ - each.last_line <= kPatience;
  };
  unwrap(lines.substr(start));
  if (std::ranges::none_of(joined_, is_open)) return lines.size();
  unwrap(lines);
  std::size_t cut = lines.size();
  for (const Joined& each : joined_) {
    if (is_open(each)) cut = std::min<std::size_t>(cut, place(each.record));
  }
  return before_parts(cut);
}

std::size_t Unwrapper::before_parts(std::size_t cut) const {
  for (const Joined& each : std::views::reverse(joined_)) {
    if (each.last_place >= cut) cut = std::min<std::size_t>(cut, place(each.record));
  }
  return cut;
}

void Unwrapper::malformed(std::uintptr_t place, std::string_view why, std::uint64_t records) {
  if (faults_ != nullptr) faults_->malformed(byte_at_place(place), why, records);
}

void Unwrapper::fail(std::uintptr_t place, std::string_view why) {
  if (faults_ != nullptr) faults_->fail(byte_at_place(place), why);
  throw InputError(std::string(why));
}

void Unwrapper::missing(std::uint64_t records) {
  for (; faults_ != nullptr && records != 0; --records) faults_->missing();
}

void Unwrapper::remark(std::uintptr_t place, std::string_view what) {
  if (faults_ != nullptr) faults_->remark(byte_at_place(place), what);
}

}  // namespace weir::input
