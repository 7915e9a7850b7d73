#include "engine/make_query.hpp"

#include <fmt/format.h>

#include "input/formats/format.hpp"

namespace weir::engine {
namespace {

std::string describe(const GroupBy& group_by) {
  if (!group_by.any()) return "no groups or periods";
  std::string groups =
      fmt::format("groups of {} field{}", group_by.parts, group_by.parts == 1 ? "" : "s");
  if (!group_by.every) return groups;
  return fmt::format("{}periods of {} in {}", group_by.parts == 0 ? "" : groups + " and ",
                     group_by.every->text(), group_by.every->zone.name());
}

/// The questions of a report that have no periods get some, by which to forget.
Period period_to_keep_by(const Request& request, const Inputs& inputs) {
  if (!inputs.saved.empty())
    throw MismatchError(
        fmt::format("{} has no periods for --keep to choose from", inputs.saved[0].name));
  if (!request.is_part) throw InvalidArgument("--keep needs --every, such as 1d");
  for (const std::int64_t seconds : {86'400, 3600, 60}) {
    if (request.keep->months != 0 || request.keep->seconds >= 7 * seconds)
      return {.seconds = seconds};
  }
  return {.seconds = 1};
}

/// What a run forgets, and what moves it on.
void set_retention(const Request& request, Query& query) {
  query.answers_every_window = request.latest && request.alert && request.read.live;
  if (request.latest && !request.save && !request.keep_sketch)
    query.kept_periods = request.window ? request.window->count_of(*query.group_by.every) : 1;
  query.keep = request.keep;
  query.joins_periods = request.is_part && query.group_by.every && !request.every &&
                        !request.chooses_period && !request.latest && !request.window;
  if (request.keep && request.window &&
      request.window->start(1) - request.window->start(0) >
          request.keep->start(1) - request.keep->start(0))
    throw InvalidArgument("--keep is shorter than --window");
  query.follows_clock = request.follow && request.latest;
  // A local time that is read as UTC is less than a day off. A window that ends with the clock
  // would show it too late, so there it is better named.
  if (request.keep || (request.latest && request.read.live))
    query.most_ahead = query.follows_clock ? 300 : input::kSecondsPerDay;
}

}  // namespace

GroupBy resolve_group_by(const Request& request, const Inputs& inputs) {
  GroupBy group_by{request.by.size(), request.every};
  for (const SavedSketch& saved : inputs.saved) {
    if (group_by.parts == 0) group_by.parts = saved.group_by.parts;
    const std::optional<Period>& theirs = saved.group_by.every;
    if (!request.every && theirs && (!group_by.every || theirs->is_made_of(*group_by.every))) {
      group_by.every = theirs;
    }
  }

  if (request.chooses_period && !group_by.every) group_by.every = Period{.seconds = 1};
  if (request.keep && !group_by.every) group_by.every = period_to_keep_by(request, inputs);
  if (group_by.every) group_by.every->zone = request.values.zone;

  if (request.time && !group_by.every && !request.has_time_limits() && !request.is_part)
    throw InvalidArgument("--time needs --every, such as 1d, or --since or --until");
  if (request.latest && !group_by.every)
    throw InvalidArgument("--latest needs --every, such as 1m");
  if (request.window && !group_by.every) {
    throw InvalidArgument("--window needs --time and --every, or a sketch saved with them");
  }
  if (request.window && request.window->count_of(*group_by.every) == 0) {
    throw InvalidArgument(fmt::format("--window {} is not a whole number of periods of {}",
                                      request.window->text(), group_by.every->text()));
  }
  if (!inputs.data.empty() && group_by.parts != request.by.size()) {
    throw InvalidArgument("a saved input has groups, so new data needs --by too");
  }
  for (const SavedSketch& saved : inputs.saved) {
    const std::optional<Period>& theirs = saved.group_by.every;
    if (saved.group_by.parts != group_by.parts ||
        theirs.has_value() != group_by.every.has_value() ||
        (theirs && !group_by.every->is_made_of(*theirs))) {
      throw MismatchError(fmt::format("cannot merge {}: it has {}, and this run has {}", saved.name,
                                      describe(saved.group_by), describe(group_by)));
    }
  }
  return group_by;
}

MeasureSpec measure_of(const Request& request, const SketchKind* kind, const Sizes& defaults) {
  MeasureSpec spec{.kind = &kSketchMeasure,
                   .sketch = kind,
                   .fields = request.fields,
                   .type = request.type,
                   .weight = request.weight,
                   .decimals = request.decimals,
                   .distinct = request.distinct,
                   .sizes = request.sizes,
                   .defaults = defaults};
  if (spec.fields.empty()) spec.fields.resize(request.read.pairs ? 2 : 1);
  // Nothing but the values can be what --date-format describes.
  if (!defaults.domain && request.has("date-format") && !request.time && !request.has("every") &&
      !request.has_filter() && !request.is_part)
    spec.defaults.domain = RangeSketch::Domain::kTime;
  return spec;
}

Query query_of(Plan& plan, const Request& request, std::vector<MeasureSpec> measures,
               std::span<const SavedSketch* const> compared) {
  const Inputs& inputs = plan.inputs();
  Query query{.values = request.values,
              .is_strict = request.read.strict,
              .fold_case = request.read.fold_case || request.read.format == &input::kWords,
              .unordered = request.read.pairs,
              .has_filter = request.has_filter(),
              .limits = request.time_limits(),
              .group_filter = request.group_filter,
              .by = request.by,
              .group_by = resolve_group_by(request, inputs),
              .chooses_period = request.chooses_period,
              .measures = std::move(measures)};
  if (query.group_by.every && !inputs.data.empty())
    query.time = plan.time_field(
        request, !inputs.saved.empty() && !request.has("every")
                     ? "a saved input has periods, so new data"
                 : request.split                                             ? "--split"
                 : request.keep && !request.every && !request.chooses_period ? "--keep"
                                                                             : "--every");
  set_retention(request, query);

  const SketchKind* const kind = query.measures.size() == 1 ? query.measures[0].sketch : nullptr;
  const std::vector<const SavedSketch*> own = pointers_to(inputs.saved);
  for (const SavedSketch* saved : compared.empty() ? std::span(own) : compared) {
    if (kind == nullptr || !kind->id || saved->kind == codec::Kind::kTable ||
        (saved->kind && kind_of(*saved->kind).saved_by == kind->saved_by))
      continue;
    throw FormatError(
        FormatError::Code::kWrongKind,
        fmt::format("{} is a saved {}, and {} needs data or a sketch saved by {}", saved->name,
                    saved->kind ? kind_of(*saved->kind).name : "sketch of another system",
                    request.command, kind->saved_by));
  }
  if (request.has_time_limits() && !own.empty() && !query.group_by.every)
    throw InvalidArgument(
        fmt::format("{} has no periods for --since or --until to choose from", own[0]->name));
  return query;
}

}  // namespace weir::engine
