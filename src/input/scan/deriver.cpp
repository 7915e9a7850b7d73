#include "input/scan/deriver.hpp"

#include <algorithm>
#include <utility>

#include "input/text/field_names.hpp"

namespace weir::input {

Deriver::Deriver(const Schema& schema) : schema_(&schema), spare_(schema.derived.size()) {
  if (!std::ranges::all_of(schema.derived, &DerivedField::is_plain)) fields_ = schema.derived;
}

void Deriver::with_derived(Batch::Source& rows, Origin& origin,
                           const std::function<void()>& consume) {
  for (Column& column : rows.columns) {
    if (column.clock == nullptr || schema_->clock.zone) column.clock = &schema_->clock;
  }
  if (fields_.empty() && schema_->constants.empty()) return consume();
  const bool was_placed = std::exchange(rows.placed_by_first_column, false);
  for (std::size_t row = 0; was_placed && row < rows.size; ++row)
    rows.places[row] = reinterpret_cast<std::uintptr_t>(rows.columns[0].texts()[row].data());

  // Backwards, as a format without fields fills only the first column.
  const bool has_fields = schema_->has_fields;
  for (std::size_t n = fields_.size(); n-- > 0;) {
    if (fields_[n].is_plain() && (has_fields || n == 0)) continue;
    spare_[n].clear();
    fields_[n].derive(rows.columns[has_fields ? n : 0], spare_[n],
                      [&](std::size_t row, Verdict verdict, std::string_view why) {
                        if (verdict == Verdict::kFatal) origin.fail(rows.places[row], why);
                        rows.spoiled.push_back({row, n, why});
                      });
    std::swap(rows.columns[n], spare_[n]);
  }
  const std::size_t named = rows.names.size();
  const std::size_t width = rows.columns.size();
  for (const auto& [name, value] : schema_->constants) {
    if (find_name(rows.names, name)) continue;
    rows.names.push_back(name);
    std::ranges::fill(rows.columns.emplace_back().make<std::string_view>(rows.size), value);
  }
  std::ranges::stable_sort(rows.spoiled, {}, &Batch::Source::Spoiled::row);
  rows.may_have_gaps = true;
  consume();
  rows.names.resize(named);
  rows.columns.resize(width);
  rows.placed_by_first_column = was_placed;
}

void Deriver::gather_items(Batch::Source& rows, std::span<const std::size_t> columns) {
  items_.size = records_.size();
  items_.cleaning = rows.cleaning;
  items_.scratch.clear();
  items_.columns.resize(rows.columns.size());
  for (const std::size_t n : columns) {
    items_.columns[n].clear();
    items_.columns[n].gather(rows.columns[n], fields_[n].list().empty() ? records_ : chosen_[n]);
  }
  items_.places.clear();
  for (const std::uint32_t record : records_) items_.places.push_back(rows.places[record]);
  records_.clear();
  for (std::vector<std::uint32_t>& items : chosen_) items.clear();
}

void Deriver::with_items(Batch::Source& rows, std::span<const std::size_t> columns, Origin& origin,
                         const Use& use) {
  std::vector<std::vector<std::size_t>> lists;
  for (const std::size_t n : fields_.empty() ? columns.first(0) : columns) {
    if (fields_[n].list().empty()) continue;
    const auto same = std::ranges::find(
        lists, fields_[n].list(), [this](const auto& list) { return fields_[list[0]].list(); });
    std::vector<std::size_t>& list = same != lists.end() ? *same : lists.emplace_back();
    if (std::ranges::count(list, n) == 0) list.push_back(n);
  }
  if (lists.empty()) return use(rows, 0);

  chosen_.resize(fields_.size());
  std::uint64_t extra = 0;
  const auto flush = [&] {
    gather_items(rows, columns);
    use(items_, std::exchange(extra, 0));
    items_.spoiled.clear();
  };
  for (std::uint32_t row = 0; row < rows.size; ++row) {
    const auto start = [&](std::size_t list, std::size_t of) {
      return fields_[lists[list][0]].starts()[of];
    };
    const auto faults =
        std::ranges::equal_range(rows.spoiled, row, {}, &Batch::Source::Spoiled::row);
    std::uint64_t count = 1;
    for (std::size_t list = 0; list < lists.size(); ++list) {
      if (__builtin_mul_overflow(count, start(list, row + 1) - start(list, row), &count) ||
          count >> 32 != 0)
        origin.fail(rows.places[row],
                    "the record's lists give more than the limit of 2^32 combinations");
    }
    if (count == 0) {
      const auto fault = std::ranges::find_if(
          faults, [&](const auto& each) { return std::ranges::count(columns, each.column) != 0; });
      fault != faults.end() ? origin.malformed(rows.places[row], fault->why, 1) : origin.missing(1);
    }
    for (std::uint64_t combination = 0; combination < count; ++combination) {
      for (std::uint64_t list = 0, rest = combination; list < lists.size(); ++list) {
        const std::uint32_t size = start(list, row + 1) - start(list, row);
        for (const std::size_t n : lists[list])
          chosen_[n].push_back(start(list, row) + rest % size);
        rest /= size;
      }
      for (const auto& fault : faults)
        items_.spoiled.push_back({records_.size(), fault.column, fault.why});
      records_.push_back(row);
      extra += combination != 0 ? 1 : 0;
      if (records_.size() == Batch::kMaxSize) flush();
    }
  }
  if (!records_.empty()) flush();
}

}  // namespace weir::input
