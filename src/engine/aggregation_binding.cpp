// All that an Aggregation settles before the first record is added.
#include <set>

#include "engine/aggregation.hpp"
#include "engine/save.hpp"
#include "input/text/composite_key.hpp"
#include "input/text/field_calls.hpp"
#include "input/text/field_names.hpp"
#include "input/text/joined_fields.hpp"

namespace weir::engine {

namespace {

/// Each item is a record to every measure, so one that is of the records themselves would be off.
void refuse_mixed_lists(const Query& query) {
  const auto lists_of = [&](std::vector<std::string> fields) {
    fields.insert(fields.end(), query.by.begin(), query.by.end());
    std::set<std::string> lists{""};
    for (const std::string& field : fields) lists.insert(input::list_behind(field));
    return lists;
  };
  const auto of_measure = [&](const MeasureSpec& spec) {
    std::vector<std::string> fields = spec.fields;
    if (spec.weight) fields.push_back(*spec.weight);
    if (!spec.where.empty())
      std::ranges::copy(
          Filter(query.values, std::vector{spec.where}, "in a measure, where").fields(),
          std::back_inserter(fields));
    return lists_of(std::move(fields));
  };
  if (std::ranges::adjacent_find(query.measures, std::not_equal_to(), of_measure) !=
      query.measures.end())
    throw InvalidArgument(
        "each() makes a record of every item, so all measures must have the same, unless it is in "
        "--by");
}

}  // namespace

Aggregation::Aggregation(Plan& plan, Query query, std::vector<const SavedSketch*> compared)
    : plan_(plan),
      query_(std::move(query)),
      compared_(compared.empty() ? pointers_to(plan.inputs().saved) : std::move(compared)),
      times_(query_.values.parser()),
      table_(layout_, query_.group_by, plan.read_options.threads, plan.context.budget),
      workers_(plan.read_options.threads) {
  for (const SavedSketch* saved : query_.is_table ? compared_ : std::vector<const SavedSketch*>())
    saved_tables_.emplace_back(*saved);
  for (std::size_t n = 0; n < query_.measures.size(); ++n) bind(n);
  groups_ = Slots(query_.by, fields_);
  if (query_.time)
    time_ = Slots(std::vector(input::joined_parts(*query_.time).size(), *query_.time), fields_);

  needs.has_time = query_.time.has_value();
  // Something must be read, for the records to be seen.
  needs.only_counts = fields_.empty() && !query_.has_filter;
  if (needs.only_counts) fields_.resize(1);
  refuse_mixed_lists(query_);
}

void Aggregation::bind(std::size_t n) {
  const MeasureSpec& spec = query_.measures[n];
  BoundMeasure& bound = bound_.emplace_back();
  bound.slots = {Slots(spec.fields, fields_),
                 Slots({spec.weight ? &*spec.weight : nullptr, spec.weight ? 1U : 0U}, fields_),
                 Slots(spec.distinct, fields_)};
  if (!spec.where.empty()) {
    bound.condition.emplace(query_.values, std::vector{spec.where}, "in a measure, where");
    bound.condition_slots = Slots(bound.condition->fields(), fields_);
  }

  if (!query_.is_table) bound.saved = compared_;
  for (std::size_t file = 0; file < saved_tables_.size(); ++file) {
    const codec::Bytes& bytes = saved_tables_[file].parameters[n];
    const std::string& name = compared_[file]->name;
    bound.saved.push_back(&bound.parameters.emplace_back(
        spec.sketch != nullptr ? SavedSketch::of(name, bytes) : SavedSketch{name, bytes}));
    if (spec.kind == &kSumMeasure && !bytes.empty())
      bound.parameters.back().recipe.weight_decimals =
          std::min<int>(bytes[0], codec::kMaxWeightDecimals);
    const SavedSketch& own = bound.parameters.back();
    if (spec.sketch != nullptr && (own.kind != spec.sketch->id || own.groups))
      with_file_name(name, [] { codec::damaged("a sketch is not of its measure's kind"); });
  }
  const std::vector<SavedSketch>& own = plan_.inputs().saved;
  if (!bound.saved.empty())
    bound.model = query_.is_table || own.empty() ? bound.saved[0] : own.data();

  const SavedSketch* const model = bound.model;
  const bool has_texts =
      !query_.is_table || (spec.sketch != nullptr && !spec.sketch->can(SketchKind::kOrdersValues));
  bound.recipe = {
      .fold_case = (query_.fold_case && has_texts) || (model != nullptr && model->recipe.fold_case),
      .unordered = query_.unordered,
      .key_parts = static_cast<std::uint8_t>(std::max<std::size_t>(spec.fields.size(), 1))};
  if (model != nullptr && !query_.is_table &&
      (plan_.inputs().data.empty() || spec.fields.empty())) {
    bound.recipe.unordered = model->recipe.unordered;
    bound.recipe.key_parts = model->recipe.key_parts;
  }
  needs.fold_case |= bound.recipe.fold_case || query_.fold_case;
  // Another system was given its keys as they are.
  needs.raw |= spec.sketch != nullptr && !spec.sketch->id;
}

namespace {

bool orders_values(const MeasureSpec& spec) {
  return spec.kind->orders_values ||
         (spec.sketch != nullptr && spec.sketch->can(SketchKind::kOrdersValues));
}

bool has_values(const MeasureSpec& spec) {
  return orders_values(spec) || spec.type.value_or(KeyType::kText) != KeyType::kText;
}

}  // namespace

void Aggregation::look_at_first_records(const Question& question) {
  for (BoundMeasure& bound : bound_) {
    bound.first.keys.resize(std::max<std::size_t>(bound.slots.key.size, 1));
    if (!bound.condition) continue;
    plan_.preview(question, [&](input::Batch& rows) {
      bound.condition->look_at(bound.condition_slots.of(rows));
    });
    bound.condition->infer_types();
  }
  const auto has_cells = [](const MeasureSpec& spec) { return has_values(spec) || spec.weight; };
  if (!query_.time && std::ranges::none_of(query_.measures, has_cells)) return;

  std::vector<std::string> times;
  const auto problems = std::make_unique<input::RowProblems>();
  plan_.preview(question, [&](input::Batch& rows) {
    problems->clear();
    if (input::Column joined; query_.time)
      keep_cells(time_column(time_.of(rows), joined), *problems, times);
    for (std::size_t n = 0; n < bound_.size(); ++n) {
      BoundMeasure& bound = bound_[n];
      problems->clear();
      if (bound.condition)
        Filter(*bound.condition).leave_out(bound.condition_slots.of(rows), rows, *problems);
      // The records that are left out are the next best guide to those that are not.
      if (problems->others(rows.size()).empty() && bound.first.keys[0].empty() &&
          bound.first.weights.empty())
        problems->clear();
      for (std::size_t part = 0; has_values(query_.measures[n]) && part < bound.slots.key.size;
           ++part)
        keep_cells(*bound.slots.key.of(rows)[part], *problems, bound.first.keys[part]);
      for (const input::Column* weights : bound.slots.weight.of(rows))
        keep_cells(*weights, *problems, bound.first.weights);
    }
  });
  times_.time_reader.infer_format(times);
  if (!query_.time || !query_.values.year || !query_.has_filter) return;
  // The year that is given is that of the first record, even if the filter leaves that out.
  times.clear();
  problems->clear();
  plan_.preview(
      question,
      [&](input::Batch& rows) {
        input::Column joined;
        keep_cells(time_column(time_.of(rows), joined), *problems, times);
      },
      false);
  times_.time_reader.infer_new_year(times);
}

void Aggregation::make_measure(std::size_t n) {
  const MeasureSpec& spec = query_.measures[n];
  BoundMeasure& bound = bound_[n];
  // A comparison gives its sides the same decimals only at the end.
  const std::vector<const SavedSketch*> own =
      query_.is_table ? bound.saved : pointers_to(plan_.inputs().saved);
  std::optional<int> saved_decimals;
  if (bound.model != nullptr) saved_decimals = bound.model->recipe.weight_decimals;
  for (const SavedSketch* saved : own)
    saved_decimals = std::max<int>(*saved_decimals, saved->recipe.weight_decimals);
  bound.readers.emplace(query_, spec, bound.first, orders_values(spec), saved_decimals);
  bound.recipe.weight_decimals = bound.readers->weight.decimals();

  MemoryBudget& budget = plan_.context.budget;
  const std::size_t share = budget.limit() / (2 * workers_.size());
  MeasureSetup setup{
      .spec = spec,
      .is_table = query_.is_table,
      .budget = budget,
      .threads = workers_.size(),
      .saved = bound.saved,
      .model = bound.model,
      .seed = spec.sizes.seed.value_or(bound.model != nullptr ? bound.model->seed : 0),
      .recipe = bound.recipe,
      .first_keys = bound.first.keys[0],
      .key_parser = bound.readers->keys[0],
      .share_beyond = share};
  layout_.add(spec.kind->make(setup));
  table_.share_beyond = std::min(share, table_.share_beyond + setup.share_beyond);
  if (layout_[n].key_form().shape == KeyForm::kLabelledHashes && spec.distinct.empty() &&
      !plan_.inputs().data.empty()) {
    throw InvalidArgument(fmt::format("{} was saved by top --distinct, so new data needs that too",
                                      bound.model->name));
  }
  for (const SavedSketch* saved : own) {
    if (query_.is_table || saved->groups)
      with_file_name(saved->name, [&] { layout_[n].adopt(saved->model()); });
  }
}

void Aggregation::start(const Question& question) {
  look_at_first_records(question);
  for (std::size_t n = 0; n < bound_.size(); ++n) make_measure(n);
  if (!query_.group_filter.empty()) choose_groups();
  for (const SavedSketch& saved : plan_.inputs().saved) take_saved(saved);
  if (query_.group_by.every) periods_.emplace(query_, *query_.group_by.every, table_);
  table_.on_progress = plan_.context.progress("groups merged");
}

void Aggregation::take_saved(const SavedSketch& saved) {
  if (!saved.groups) {
    return table_.load([&](Row& row, Store& store) {
      with_file_name(saved.name,
                     [&] { SketchMeasure::from(layout_[0]).read_sketch(saved.bytes, row, store); });
    });
  }
  // A table's blocks are checked as they are read, but that would be only after the data.
  if (query_.is_table && (query_.group_filter.empty() || !plan_.inputs().data.empty()))
    with_file_name(saved.name, [&] { codec::check_whole(saved.groups->run.bytes); });
  Run run{saved.groups->run, saved.group_by, saved.name, {}, !query_.is_table};
  bool has_dropped = false;
  bool has_kept = false;
  std::set<std::int64_t> cut;
  for (Cursor cursor(run, {}); query_.limits != TimeLimits() && cursor.next();) {
    const std::int64_t start = saved.group_by.every->start(cursor.period) * input::kMicrosPerSecond;
    const std::int64_t end =
        saved.group_by.every->start(cursor.period + 1) * input::kMicrosPerSecond;
    const bool is_outside = end <= query_.limits.since || start >= query_.limits.until;
    (is_outside ? has_dropped : has_kept) = true;
    if (!is_outside && (start < query_.limits.since || end > query_.limits.until))
      cut.insert(cursor.period);
  }
  if (has_dropped && !has_kept)
    plan_.context.notes.push_back(saved.name + " has no period within --since and --until");
  if (has_dropped)
    refuse_to_lose(plan_.context.request, saved.name, "the periods outside --since and --until");
  if (!query_.group_filter.empty())
    refuse_to_lose(plan_.context.request, saved.name, "the groups that --where leaves out");
  for (const std::int64_t period : cut) {
    plan_.context.notes.push_back(
        fmt::format("a saved period cannot be cut, so the one from {} counts whole",
                    saved.group_by.every->start_text(period)));
  }
  run.limits = query_.limits;
  table_.attach(std::move(run));
}

void Aggregation::choose_groups() {
  Filter filter(query_.values, query_.group_filter);
  filter.infer_types();
  std::vector<std::size_t> parts;
  for (const std::string& field : filter.fields())
    parts.push_back(input::find_name(query_.by, field).value());

  RowChoice choice;
  // The index serves if the first part must be one of some texts. A number may have other
  // spellings.
  const auto first = std::ranges::find(parts, 0);
  const bool has_plain_groups = query_.is_table && plan_.inputs().data.empty() &&
                                std::ranges::all_of(saved_tables_, &SavedTable::has_plain_groups);
  const std::vector<std::string> names =
      first == parts.end() ? std::vector<std::string>()
                           : filter.only_values(first - parts.begin(), [&](std::string_view text) {
                               return has_plain_groups && is_plain_name(text);
                             });
  for (const std::string& name : names) {
    codec::Writer start;
    query_.by.size() == 1 ? start.raw(codec::as_bytes(name)) : start.sized(codec::as_bytes(name));
    const std::string from(codec::as_text(start.view()));
    // No length of a second part starts with so many of these.
    const std::string to =
        from + (query_.by.size() == 1 ? std::string(1, '\0') : std::string(10, '\xFF'));
    choice.from = choice.to ? std::min(choice.from, from) : from;
    choice.to = std::max(choice.to.value_or(to), to);
  }
  choice.test = [filter, parts, count = query_.by.size()](std::string_view group) mutable {
    std::vector<std::string_view> all =
        count == 1 ? std::vector{group} : input::decode_composite(group);
    all.resize(count);
    return filter.passes([&](std::size_t n, input::Column& column) {
      column.borrow(std::span<const std::string_view>(&all[parts[n]], 1));
    });
  };
  table_.choose(std::move(choice));
}

}  // namespace weir::engine
