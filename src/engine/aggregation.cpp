#include "engine/aggregation.hpp"

#include "input/text/composite_key.hpp"

namespace weir::engine {
namespace {

FieldType type_of(const input::Column& column) {
  return std::visit(
      [&]<class T>(std::span<const T> /*values*/) {
        if constexpr (std::integral<T>) return FieldType::kInteger;
        if constexpr (std::same_as<T, double>) return FieldType::kReal;
        if constexpr (std::same_as<T, input::Timestamp>) return FieldType::kTime;
        return FieldType::kText;
      },
      column.type());
}

FieldType joined(FieldType a, FieldType b) {
  return a == b || b == FieldType::kUnknown ? a : a == FieldType::kUnknown ? b : FieldType::kText;
}

}  // namespace

Aggregation::Worker& Aggregation::worker_of(std::size_t worker) {
  Worker& own = workers_[worker];
  if (own.groups) return own;
  for (std::size_t n = 0; n < bound_.size(); ++n) {
    const BoundMeasure& bound = bound_[n];
    own.measures.push_back({RecordBuilder(query_.measures[n], bound.slots, *bound.readers,
                                          bound.recipe.fold_case, layout_[n].key_form()),
                            bound.condition});
  }
  own.problems = std::make_unique<input::RowProblems>();
  if (query_.is_table) own.cell_problems = std::make_unique<input::RowProblems>();
  own.group_types.resize(groups_.size, FieldType::kUnknown);
  own.groups.emplace(groups_, time_, times_, query_.split);
  return own;
}

Records Aggregation::read_measure(Worker& own, std::size_t n, input::Batch& rows) {
  MeasureReader& reader = own.measures[n];
  const bool takes_entries = !query_.group_by.any() && query_.measures[n].sketch != nullptr;
  if (!query_.is_table) {
    const Records records = reader.builder.finish(rows, *own.problems, takes_entries);
    own.problems->report(rows);
    return records;
  }
  input::RowProblems& problems = *own.cell_problems;
  problems.clear();
  if (own.problems->any())
    problems.keep_only(rows.size(), [&](std::size_t row) { return !own.problems->has(row); });
  std::uint64_t malformed = 0;
  if (reader.condition)
    malformed = reader.condition->leave_out(bound_[n].condition_slots.of(rows), rows, problems);
  reader.builder.read(rows, problems);
  const Records records = reader.builder.finish(rows, problems, takes_entries);
  const auto [missing, unreadable] = problems.report_cells(rows);
  if (missing != 0) bound_[n].missing += missing;
  if (malformed + unreadable != 0) bound_[n].malformed += malformed + unreadable;
  return records;
}

Records Aggregation::records_of(std::size_t worker, input::Batch& rows) {
  Worker& own = worker_of(worker);
  own.problems->clear();
  own.measures[0].builder.read(rows, *own.problems);
  return read_measure(own, 0, rows);
}

void Aggregation::drain_tally(std::size_t worker, std::size_t n) {
  workers_[worker].measures[n].tally.drain([&](auto codes, auto counts) {
    table_.add(worker, "", layout_[n], {.codes = codes, .weights = counts});
  });
}

void Aggregation::add_to_whole(std::size_t worker, std::size_t n, const Records& records) {
  if (!records.entry_codes) return table_.add(worker, "", layout_[n], records);
  EntryTally& tally = workers_[worker].measures[n].tally;
  if (!tally.continues_with(records)) drain_tally(worker, n);
  tally.add(records);
}

void Aggregation::add(std::size_t worker, input::Batch& rows) {
  std::unique_lock lock(workers_[worker].adding);
  Worker& own = worker_of(worker);
  input::RowProblems& problems = *own.problems;
  problems.clear();
  // A sketch by itself has no group for a record without a key.
  if (!query_.is_table) own.measures[0].builder.read(rows, problems);
  const GroupKeys keys = own.groups->read(rows, query_.group_by.every, problems);
  const bool is_eviction_due = periods_ && periods_->filter(worker, rows, keys.periods, problems);
  for (std::size_t part = 0; part < groups_.size; ++part)
    own.group_types[part] = joined(own.group_types[part], type_of(*groups_.of(rows)[part]));

  const input::Selection listed =
      problems.any() ? problems.others(rows.size()) : input::Selection();
  if (problems.any() && listed.empty()) return problems.report(rows);
  RowBuffer* const buffer = query_.group_by.any() ? &table_.buffer(worker) : nullptr;
  const Rows located = buffer != nullptr ? buffer->locate(keys, rows.size(), listed) : Rows();
  for (std::size_t n = 0; n < layout_.size(); ++n) {
    const Records records = read_measure(own, n, rows);
    if (records.size() == 0) continue;
    layout_[n].check(records);
    if (buffer == nullptr) {
      add_to_whole(worker, n, records);
    } else if (records.row_numbers.empty()) {
      layout_[n].update(located, records, buffer->store);
    } else {
      std::array<Row*, input::Batch::kMaxSize> some;
      std::ranges::transform(records.row_numbers, some.begin(),
                             [&](std::uint32_t row) { return located[row]; });
      layout_[n].update({some.data(), records.size()}, records, buffer->store);
    }
  }
  problems.report(rows);
  if (buffer != nullptr) table_.end_batch(worker);
  if (!is_eviction_due) return;

  lock.unlock();
  std::vector<std::unique_lock<std::mutex>> locks;
  locks.reserve(workers_.size());
  for (Worker& each : workers_) locks.emplace_back(each.adding);
  periods_->evict();
}

void Aggregation::flush(bool is_final) {
  for (std::size_t n = 0; n < bound_.size(); ++n) {
    Recipe& recipe = bound_[n].recipe;
    for (std::size_t worker = 0; worker < workers_.size(); ++worker) {
      if (workers_[worker].measures.empty()) continue;
      drain_tally(worker, n);
      recipe.weight_decimals = std::max<int>(
          recipe.weight_decimals, workers_[worker].measures[n].builder.weight_decimals());
    }
    layout_[n].raise_decimals(recipe.weight_decimals);
  }
  if (!query_.group_by.any()) table_.row_of("");
  if (periods_) periods_->evict();
  table_.flush(is_final);
}

void Aggregation::close_gaps() {
  if (periods_) periods_->close_gaps();
}

const Accumulator& Aggregation::whole() {
  const SketchMeasure& sketches = SketchMeasure::from(layout_[0]);
  const Accumulator* const sketch = sketches.sketch_of(table_.row_of(""));
  return sketch != nullptr ? *sketch : sketches.prototype();
}

std::vector<FieldType> Aggregation::group_types() const {
  std::vector<FieldType> types(query_.group_by.parts, FieldType::kUnknown);
  const auto join = [&](const std::vector<FieldType>& more) {
    for (std::size_t part = 0; part < more.size(); ++part)
      types[part] = joined(types[part], more[part]);
  };
  for (const SavedTable& saved : saved_tables_) join(saved.types);
  for (const Worker& worker : workers_) join(worker.group_types);
  return types;
}

SavedSketch Aggregation::to_saved(const codec::Entries& entries) {
  const GroupBy& group_by = query_.group_by;
  if (!query_.is_table && !group_by.any())
    return {.bytes = codec::with_entries(whole().to_bytes(), entries)};

  SavedTable table;
  const Period every = group_by.every.value_or(Period());
  codec::GroupedFile file{.partial = entries.partial,
                          .question = {entries.question.begin(), entries.question.end()},
                          .zone = std::string(every.zone.is_utc() ? "" : every.zone.name()),
                          .inputs = {entries.inputs.begin(), entries.inputs.end()},
                          .parts = group_by.parts,
                          .seconds = static_cast<std::uint64_t>(every.seconds),
                          .months = static_cast<std::uint64_t>(every.months)};
  file.run = table_.to_run(!query_.is_table, [&](std::string_view group) {
    table.has_plain_groups =
        table.has_plain_groups &&
        is_plain_name(group_by.parts > 1 ? input::decode_composite(group)[0] : group);
  });
  if (query_.is_table) {
    table.by = query_.by;
    table.types = group_types();
    table.measures = query_.measures;
    for (std::size_t n = 0; n < layout_.size(); ++n)
      table.parameters.push_back(layout_[n].parameters());
    file.kind = codec::Kind::kTable;
    file.parameters = table.to_bytes();
  } else {
    file.parameters = layout_[0].parameters();
    const codec::Envelope prototype = codec::unseal(file.parameters);
    file.seed = prototype.seed;
    file.recipe = prototype.recipe;
  }
  return SavedSketch::of("", std::move(file));
}

void Aggregation::describe(Report& report) const {
  for (std::size_t n = 0; n < bound_.size(); ++n) {
    const MeasureSpec& spec = query_.measures[n];
    KeyType type = spec.type.value_or(KeyType::kText);
    if (const KeyForm form = layout_[n].key_form(); form.shape == KeyForm::kOrdinals) {
      type = form.domain == RangeSketch::Domain::kTime      ? KeyType::kTime
             : form.domain == RangeSketch::Domain::kAddress ? KeyType::kIp
                                                            : KeyType::kNumber;
    }
    // The units of a table are each measure's own.
    Report own;
    bound_[n].readers->describe(spec, type, query_.is_table ? own : report);
    report.input.add(own.input);
    if (bound_[n].condition) report.input.add({.notes = bound_[n].condition->notes()});
  }
  if (query_.time) note_on_field(*query_.time, times_.time_reader.notes(), report);
  if (!query_.group_by.every) return;
  if (query_.time && times_.time_reader.has_only_dates() && !query_.chooses_period &&
      query_.group_by.every->seconds % input::kSecondsPerDay != 0) {
    note_on_field(*query_.time,
                  std::array<std::string, 1>{"has no time of day, so every record is at midnight; "
                                             "--time DATE,CLOCK joins two fields"},
                  report);
  }
  periods_->describe(report);
  if (query_.keep) report.summary.set("keep", query_.keep->text());
  if (query_.joins_periods) return;
  report.summary.set("every", query_.group_by.every->text());
  if (!query_.group_by.every->zone.is_utc())
    report.summary.set("tz", query_.group_by.every->zone.name());
}

}  // namespace weir::engine
