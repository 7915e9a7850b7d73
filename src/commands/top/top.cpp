// Which keys occur most?
#include <fmt/format.h>
#include <algorithm>
#include <boost/unordered/unordered_flat_map.hpp>

#include "commands/commands.hpp"
#include "commands/top/by_distinct.hpp"
#include "commands/top/of_values.hpp"
#include "commands/top/second_pass.hpp"
#include "engine/kinds/heavy_hitters.hpp"
#include "engine/kinds/sample.hpp"
#include "engine/make_query.hpp"
#include "engine/report/estimate_rows.hpp"
#include "engine/sketch_question.hpp"
#include "input/text/errors.hpp"
#include "input/values/decimal.hpp"

namespace weir::engine {
namespace {

using sketch::NetHeavyHitters;
using Ranking = HeavyHitters::Ranking;

Ranking list_keys(const NetHeavyHitters& counter, const Request& request) {
  if (!request.share) return counter.top(request.limit.value_or(kDefaultLimit));
  Ranking ranking = counter.above(*request.share, HeavyHitters::Listing::kPossible);
  if (request.limit && *request.limit < ranking.rows.size()) return counter.top(*request.limit);
  return ranking;
}

std::size_t capacity_for(const Request& request) {
  using sketch::HeavyHittersState;
  return request.share ? HeavyHittersState::capacity_for_share(*request.share)
                       : HeavyHittersState::capacity_for_top(request.limit.value_or(kDefaultLimit));
}

class TopQuestion final : public SketchQuestion {
 public:
  TopQuestion(Plan& plan, const Request& request)
      : SketchQuestion(plan, request,
                       measure_of(request, &kHeavyHittersKind, {.capacity = capacity_for(request)}),
                       {{"key"}}) {
    if (request.exact) require_second_pass(plan, request, group_by_);
    if (request.sizes.capacity &&
        request.limit.value_or(request.share ? 1 : kDefaultLimit) > *request.sizes.capacity / 2) {
      throw InvalidArgument(
          fmt::format("--capacity {} is too small: it must be at least twice -n {}",
                      *request.sizes.capacity, request.limit.value_or(kDefaultLimit)));
    }
  }

 private:
  void add_rows(const Accumulator& sketch, Report& report) override {
    const NetHeavyHitters& counter = HitterAccumulator::of(sketch);
    Ranking ranking = request_.exact ? rank_exactly(counter) : list_keys(counter, request_);
    keep_alerts(request_, counter.total(), recipe().weight_decimals, ranking);
    for (const auto& [key, count] : ranking.rows)
      add_count_row(report.rows, view_of(key), count, recipe());
    report.and_flag("proven", ranking.proven);
    if (group_by_.any()) return;
    report.summary.set("total", ResultValue::scaled(counter.total(), recipe().weight_decimals));
    report.summary.set("floor", ResultValue::scaled(counter.floor(), recipe().weight_decimals));
  }

  void summarise(Report& report) override {
    report.quantity = request_.weight.value_or("count");
    report.bars = true;
    report.input.partial = plan_.context.control.stop;
    report.and_flag("proven", true);
    if (report.summary.get("proven").integer() != 0) return;
    report.note(fmt::format(
        "the list is not proven: a key left out may outnumber one listed; raise --capacity{}",
        request_.exact || group_by_.any() ? "" : " or use --exact"));
  }

  /// Counts exactly every candidate that may belong in the list.
  Ranking rank_exactly(const NetHeavyHitters& counter) {
    const Request& request = request_;
    Ranking rough = list_keys(counter, request);
    if (counter.is_exact() || plan_.context.control.stop) return rough;
    constexpr std::int64_t kNoBound = std::numeric_limits<std::int64_t>::min();
    const std::int64_t threshold =
        request.share
            ? std::max<std::int64_t>(
                  1, sketch::share_of(*request.share, std::max<std::int64_t>(counter.total(), 0)))
            : kNoBound;
    const std::size_t limit =
        request.limit.value_or(request.share ? counter.capacity() : kDefaultLimit);
    const auto lower = [](const HeavyHitters::Row& row) { return row.count.lower; };
    const std::int64_t least =
        rough.rows.size() < limit ? kNoBound : lower(std::ranges::min(rough.rows, {}, lower));

    std::vector<HeavyHitters::Row> rows = counter.candidates();
    std::erase_if(rows,
                  [&](const auto& row) { return row.count.upper < std::max(least, threshold); });
    if (!recount(rows, counter.seed())) return rough;
    std::erase_if(rows, [&](const auto& row) { return row.count.upper < threshold; });
    std::ranges::sort(rows, [](const auto& a, const auto& b) {
      return std::tie(b.count.estimate, a.key) < std::tie(a.count.estimate, b.key);
    });
    const bool proven = rows.size() >= limit ? rows[limit - 1].count.lower >= counter.floor()
                                             : counter.floor() < threshold;
    rows.resize(std::min(rows.size(), limit));
    return {std::move(rows), proven};
  }

  /// Sets the rows' counts to the exact ones. False, with the rows unchanged, if it is stopped.
  bool recount(std::span<HeavyHitters::Row> rows, std::uint64_t seed) {
    boost::unordered_flat_map<std::uint64_t, std::size_t> row_of;
    for (const HeavyHitters::Row& row : rows)
      row_of.emplace(view_of(row.key).hash(seed), row_of.size());

    std::vector<std::vector<std::int64_t>> counts(plan_.read_options.threads);
    const bool is_complete = plan_.rescan(*this, [&](std::size_t worker, input::Batch& batch) {
      const Records records = aggregation.records_of(worker, batch);
      std::vector<std::int64_t>& own = counts[worker];
      own.resize(rows.size());
      // This thread may not have met the weight with the most decimals.
      const auto unit = static_cast<std::int64_t>(
          input::numerals::kPowersOfTen[std::max(recipe().weight_decimals - records.decimals, 0)]);
      const auto count = [&](sketch::Hashes hashes, Weights weights, std::size_t /*first*/) {
        for (std::size_t n = 0; n < hashes.size(); ++n) {
          const auto found = row_of.find(hashes[n]);
          if (found != row_of.end())
            own[found->second] += weights.empty() ? unit : weights[n] * unit;
        }
      };
      sketch::Batch(records.keys(), records.weights).for_each_block(seed, count);
    });
    if (!is_complete) return false;

    for (std::size_t n = 0; n < rows.size(); ++n) {
      std::int64_t exact = 0;
      for (const std::vector<std::int64_t>& own : counts) exact += own.empty() ? 0 : own[n];
      if (exact < rows[n].count.lower || exact > rows[n].count.upper) {
        throw input::InputError("an input changed between the two passes of --exact");
      }
      rows[n].count = {exact, exact, exact};
    }
    return true;
  }
};

void ask_top(Plan& plan, const Request& request) {
  const std::vector<SavedSketch>& saved = plan.inputs().saved;
  if (!request.distinct.empty() || (!saved.empty() && has_labels(saved[0])))
    return ask_top_distinct(plan, request);
  if (top_needs_ranges(request, plan.inputs())) return ask_top_values(plan, request);
  plan.ask<TopQuestion>(request);
}

}  // namespace

constinit const Command kTopCommand{
    "top",
    "[INPUT...]",
    "The most frequent keys",
    "Lists the keys with the highest counts, or the highest sums of --weight. The bounds "
    "of each count are certain, and the answer says whether the list is proven.",
    "weir top access.log -f path -n 20\n"
    "weir top orders.csv -f product --weight amount --by country\n"
    "weir top access.log -f ip --where 'status >= 500'\n"
    "weir top access.log -f ip --distinct path\n"
    "weir top baskets.txt --pairs\n"
    "weir top access.log -f ip --follow",
    ask_top};

}  // namespace weir::engine
