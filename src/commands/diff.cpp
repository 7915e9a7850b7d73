// Which keys have changed most from one input to another?

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

#include "commands/commands.hpp"
#include "engine/input_pair.hpp"
#include "engine/keys/key_spec.hpp"
#include "engine/kinds/heavy_hitters.hpp"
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

/// For each key that either side holds, the largest first.
std::vector<Change> changes_between(const sketch::NetHeavyHitters& a,
                                    const sketch::NetHeavyHitters& b) {
  std::vector<Change> changes;
  boost::unordered_flat_set<std::uint64_t> listed;
  for (const sketch::NetHeavyHitters* side : {&a, &b}) {
    for (HeavyHitters::Row& row : side->candidates()) {
      const Key key = view_of(row.key);
      if (!listed.insert(key.hash()).second) continue;
      Change change{.a = a.estimate(key), .b = b.estimate(key)};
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
  const std::vector<Change> changes = changes_between(a, b);
  const std::size_t limit = request.limit.value_or(kDefaultLimit);
  const std::span listed = std::span(changes).first(std::min(limit, changes.size()));
  std::int64_t most_left_out =
      std::max(b.floor() - a.least_left_out(), a.floor() - b.least_left_out());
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

Report diff(Context& context) {
  Report report;
  // A change is far smaller than the counts that it lies between, so it needs closer bounds.
  const std::size_t capacity = std::max<std::size_t>(
      1 << 16,
      sketch::HeavyHittersState::capacity_for_top(context.request.limit.value_or(kDefaultLimit)));
  const input::Stats read = InputPair(context).compare(
      kHeavyHittersKind, {.capacity = capacity}, [&](const Accumulator& a, const Accumulator& b) {
        report = list_changes(HitterAccumulator::of(a), HitterAccumulator::of(b), context.request);
      });
  report.input = read;
  // What was not read may hold any change.
  if (read.partial) report.summary.set("proven", false);
  return report;
}

}  // namespace

constinit const Command kDiffCommand{
    "diff",
    "A B",
    "The keys whose counts changed most",
    "Lists the keys by the size of their count in B less their count in A. The bounds are certain, "
    "and the answer says whether the list is proven. An input may be a sketch saved by top.",
    "weir diff yesterday.log today.log -f path\n"
    "weir diff monday.weir today.log -f ip",
    nullptr,
    diff};

}  // namespace weir::engine
