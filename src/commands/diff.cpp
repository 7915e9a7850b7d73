// Which keys have changed most from one input to another?

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

#include "commands/commands.hpp"
#include "engine/input_pair.hpp"
#include "engine/keys/key_spec.hpp"
#include "engine/kinds/heavy_hitters.hpp"
#include "engine/make_query.hpp"
#include "input/values/numbers.hpp"

namespace weir::engine {
namespace {

struct Change {
  HeavyHitters::OwnedKey key;
  Count a;
  Count b;

  [[nodiscard]] Count count() const {
    return {b.estimate - a.estimate, b.lower - a.upper, b.upper - a.lower};
  }
  // Of its size, up or down.
  [[nodiscard]] std::int64_t size() const { return std::abs(count().estimate); }
  [[nodiscard]] std::int64_t least() const {
    return std::max({count().lower, -count().upper, std::int64_t{0}});
  }
  [[nodiscard]] std::int64_t most() const { return std::max(-count().lower, count().upper); }
};

/// The ratio of B's total to A's, or 1. Bounds are rounded outwards, so they stay certain.
struct Scale {
  [[nodiscard]] std::int64_t rounded(std::int64_t count, __int128 offset) const {
    const __int128 product = static_cast<__int128>(count) * to + offset;
    const __int128 result = product / from - (product % from < 0 ? 1 : 0);
    if (result != static_cast<std::int64_t>(result)) sketch::overflow();
    return static_cast<std::int64_t>(result);
  }
  [[nodiscard]] std::int64_t down(std::int64_t count) const { return rounded(count, 0); }
  [[nodiscard]] std::int64_t up(std::int64_t count) const { return rounded(count, from - 1); }
  [[nodiscard]] Count of(Count count) const {
    return {rounded(count.estimate, from / 2), down(count.lower), up(count.upper)};
  }

  std::int64_t from = 1;
  std::int64_t to = 1;
};

/// For each key that either side holds, the largest first.
std::vector<Change> changes_between(const sketch::NetHeavyHitters& a,
                                    const sketch::NetHeavyHitters& b, Scale scale) {
  std::vector<Change> changes;
  boost::unordered_flat_set<std::uint64_t> listed;
  for (const sketch::NetHeavyHitters* side : {&a, &b}) {
    for (HeavyHitters::Row& row : side->candidates()) {
      const Key key = view_of(row.key);
      if (!listed.insert(key.hash()).second) continue;
      Change change{.a = scale.of(a.estimate(key)), .b = b.estimate(key)};
      if (std::int64_t spread = 0;
          __builtin_sub_overflow(std::max(change.a.upper, change.b.upper),
                                 std::min(change.a.lower, change.b.lower), &spread))
        sketch::overflow();
      change.key = std::move(row.key);
      if (change.most() != 0) changes.push_back(std::move(change));
    }
  }
  std::ranges::sort(changes, [](const Change& x, const Change& y) {
    const auto rank = [](const Change& change) { return std::pair(change.size(), change.least()); };
    return rank(x) != rank(y) ? rank(x) > rank(y) : x.key < y.key;
  });
  return changes;
}

Report list_changes(sketch::NetHeavyHitters a, sketch::NetHeavyHitters b, const Request& request) {
  rescale_sketch(a, b.recipe().weight_decimals);
  rescale_sketch(b, a.recipe().weight_decimals);
  sketch::require_same(a.recipe(), b.recipe());
  const auto weight = [&a](std::int64_t count) {
    return ResultValue::scaled(count, a.recipe().weight_decimals);
  };

  Report report{.rows = ResultTable::of_estimates({{"key"}}, {{"a"}, {"b"}}),
                .quantity = "change",
                .bars = true};
  Scale scale;
  if (request.scale && a.total() > 0 && b.total() >= 0) {
    scale = {a.total(), b.total()};
    report.summary.set("scale", static_cast<double>(b.total()) / static_cast<double>(a.total()));
  } else if (request.scale) {
    report.note("A is not scaled: that needs a total above zero in A, and none below zero in B");
  }
  const std::vector<Change> changes = changes_between(a, b, scale);
  const std::size_t limit = request.limit.value_or(kDefaultLimit);
  const std::span listed = std::span(changes).first(std::min(limit, changes.size()));
  std::int64_t most_left_out = std::max(b.floor() - scale.down(a.least_left_out()),
                                        scale.up(a.floor()) - b.least_left_out());
  for (const Change& change : std::span(changes).subspan(listed.size()))
    most_left_out = std::max(most_left_out, change.most());
  bool is_proven = listed.size() == limit || most_left_out == 0;
  for (const Change& change : listed) {
    input::Arena scratch;
    const auto [estimate, lower, upper] = change.count();
    report.rows.add_row(
        {ResultValue::key(input::key_text(view_of(change.key), scratch), a.recipe().key_parts),
         weight(estimate), weight(lower), weight(upper), weight(change.a.estimate),
         weight(change.b.estimate)});
    is_proven &= change.least() >= most_left_out;
  }
  report.summary.set("proven", is_proven);
  report.summary.set("total_a", weight(a.total()));
  report.summary.set("total_b", weight(b.total()));
  report.summary.set("floor", weight(most_left_out));
  if (!is_proven)
    report.note(
        "the list is not proven: a key left out may have changed more than one listed; raise "
        "--capacity");
  return report;
}

/// The two sides are the periods of one table.
class SplitQuestion final : public QueryQuestion {
 public:
  SplitQuestion(Plan& plan, const Request& request, Query query, std::int64_t split)
      : QueryQuestion(plan, request, std::move(query)), request_(request), split_(split) {}

  Report finish() override {
    const Report described = QueryQuestion::finish();
    const SketchMeasure& measure = SketchMeasure::from(aggregation.measure());
    const std::array sides{measure.prototype().clone(), measure.prototype().clone()};
    const Period& every = *aggregation.query().group_by.every;
    aggregation.table().for_each(false, true, [&](std::size_t /*worker*/, GroupRows rows) {
      const bool is_b = aggregation.query().split
                            ? rows[0]->period == 1
                            : every.start(rows[0]->period) * input::kMicrosPerSecond >= split_;
      measure.with_sketch(*rows[0],
                          [&](const Accumulator& sketch) { sides[is_b ? 1 : 0]->merge(sketch); });
    });
    Report report =
        list_changes(HitterAccumulator::of(*sides[0]), HitterAccumulator::of(*sides[1]), request_);
    report.input = described.input;
    const std::int64_t period = every.index(input::floor_divide(split_, input::kMicrosPerSecond));
    if (!aggregation.query().split && every.start(period) * input::kMicrosPerSecond != split_) {
      report.note(fmt::format("a saved period cannot be cut, so all of the one from {} is in A",
                              every.start_text(period)));
    }
    for (std::size_t side = 0; side < sides.size(); ++side) {
      if (HitterAccumulator::of(*sides[side]).total() == 0)
        report.note(fmt::format("no record is {} --split {}", side == 0 ? "before" : "from",
                                *request_.split));
    }
    return report;
  }

 private:
  const Request& request_;
  std::int64_t split_;
};

Report diff_in_time(Context& context, const Sizes& defaults) {
  Request& request = context.request;
  if (!request.fields_b.empty()) throw InvalidArgument("--split has one key, so no --field-b");
  Plan plan(context);
  const std::vector<SavedSketch>& saved = plan.inputs().saved;
  for (const SavedSketch& each : saved) {
    if (each.group_by.parts != 0 || !each.group_by.every)
      throw MismatchError(fmt::format(
          "--split needs data, or what top saved with --every and without --by, and {} is neither",
          each.name));
  }
  const std::int64_t split = request.time_of("split", *request.split);
  if (saved.empty()) request.every = Period{.seconds = 1};
  Query query = query_of(plan, request, {measure_of(request, &kHeavyHittersKind, defaults)});
  if (saved.empty()) query.split = split;
  plan.ask<SplitQuestion>(request, std::move(query), split);
  return std::move(plan.run()[0]);
}

Report diff(Context& context) {
  Report report;
  // A change is far smaller than the counts that it lies between, so it needs closer bounds.
  const std::size_t capacity = std::max<std::size_t>(
      1 << 16,
      sketch::HeavyHittersState::capacity_for_top(context.request.limit.value_or(kDefaultLimit)));
  if (context.request.split) {
    report = diff_in_time(context, {.capacity = capacity});
  } else {
    const input::Stats read = InputPair(context).compare(
        kHeavyHittersKind, {.capacity = capacity}, [&](const Accumulator& a, const Accumulator& b) {
          report =
              list_changes(HitterAccumulator::of(a), HitterAccumulator::of(b), context.request);
        });
    report.input = read;
  }
  // What was not read may hold any change.
  if (report.input.partial) report.summary.set("proven", false);
  return report;
}

}  // namespace

constinit const Command kDiffCommand{
    "diff",
    "A B | INPUT... --split TIME",
    "The keys whose counts changed most",
    "Lists the keys by the size of their count in B less their count in A. The bounds are certain, "
    "and the answer says whether the list is proven. An input may be a sketch saved by top.",
    "weir diff yesterday.log today.log -f path\n"
    "weir diff monday.weir today.log -f ip\n"
    "weir diff access.log -f path --split 10m --scale",
    nullptr,
    diff};

}  // namespace weir::engine
