#include "jobs/grouped_file.hpp"

#include <optional>
#include <utility>

#include "input/times.hpp"

namespace weir::jobs {

GroupedReader::GroupedReader(codec::ByteView file) {
  const codec::Envelope envelope = codec::unseal(file, codec::Kind::kGrouped);
  codec::Reader in(envelope.payload);
  grouping_.parts = in.varint(0, Grouping::kMaxParts, "the number of fields in a group");
  Period every;
  every.seconds = static_cast<std::int64_t>(in.varint(0, Period::kMaxSeconds, "the period"));
  every.months = static_cast<std::int64_t>(
      in.varint(0, every.seconds == 0 ? Period::kMaxMonths : 0, "the period"));
  if (every != Period()) grouping_.every = every;
  if (!grouping_.any()) codec::damaged("it has neither groups nor periods");

  blank_ = in.sized();
  const codec::Envelope inner = codec::unseal(blank_);
  if (inner.kind == codec::Kind::kGrouped || inner.seed != envelope.seed ||
      inner.recipe != envelope.recipe) {
    codec::damaged("its sketches do not match its header");
  }
  size_ = in.count(3);
  cells_ = in.raw(in.remaining());
}

void GroupedReader::for_each(const std::function<void(const SavedCell&)>& use) const {
  const std::optional<Period>& every = grouping_.every;
  const std::int64_t first = every ? every->index(input::kFirstSecond) : 0;
  const std::int64_t last = every ? every->index(input::kLastSecond) : 0;
  codec::Reader in(cells_);
  SavedCell previous;
  for (std::size_t n = 0; n < size_; ++n) {
    SavedCell cell;
    cell.group = codec::as_text(in.sized());
    cell.period = in.signed_varint();
    cell.sketch = in.sized();
    if (cell.period < first || cell.period > last) codec::damaged("a period is out of range");
    if (grouping_.parts == 0 && !cell.group.empty()) codec::damaged("a group where none can be");
    if (n != 0 &&
        std::pair(cell.group, cell.period) <= std::pair(previous.group, previous.period)) {
      codec::damaged("its groups are out of order");
    }
    use(previous = cell);
  }
  in.finish();
}

GroupedWriter::GroupedWriter(Grouping grouping, codec::ByteView blank, std::size_t size)
    : envelope_(codec::unseal(blank)) {
  out_.varint(grouping.parts);
  out_.varint(grouping.every.value_or(Period()).seconds);
  out_.varint(grouping.every.value_or(Period()).months);
  out_.sized(blank);
  out_.varint(size);
}

void GroupedWriter::add(const SavedCell& cell) {
  out_.sized(codec::as_bytes(cell.group));
  out_.signed_varint(cell.period);
  out_.sized(cell.sketch);
}

codec::Bytes GroupedWriter::finish() {
  return codec::seal({codec::Kind::kGrouped, envelope_.seed, envelope_.recipe, out_.view()});
}

}  // namespace weir::jobs
