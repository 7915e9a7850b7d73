// How often do given keys occur?
#include <fmt/format.h>
#include <atomic>

#include "commands/commands.hpp"
#include "engine/keys/query_keys.hpp"
#include "engine/kinds/count_min.hpp"
#include "engine/kinds/heavy_hitters.hpp"
#include "engine/make_query.hpp"
#include "engine/measures/functions.hpp"
#include "engine/report/estimate_rows.hpp"
#include "engine/sketch_question.hpp"
#include "input/formats/format.hpp"
#include "input/text/errors.hpp"

namespace weir::engine {
namespace {

/// The keys asked about, as typed.
std::vector<std::string> typed_keys(Context& context, const Request& request) {
  std::vector<std::string> keys = request.keys;
  if (!request.keys_from) return keys;
  const input::Source source({.name = *request.keys_from}, context.control);
  const input::Scanner::Consumer keep{.consume = [&](std::size_t /*worker*/, input::Batch& rows) {
    for (const std::string_view line : rows.column(0).texts()) {
      if (line.empty()) continue;
      keys.emplace_back(line);
      context.budget.charge(std::ssize(line) + 64, "the keys of --keys-from");
    }
  }};
  input::Scanner({source}, {.format = &input::kLines}, {""}, context.control).run({&keep, 1});
  return keys;
}

void describe_counter(const CountMin& counter, Report& report) {
  report.summary.set("epsilon", counter.epsilon());
  report.summary.set("delta", counter.delta());
  report.summary.set("signed", counter.signed_counts());
}

template <class Counter>
class CountQuestion final : public SketchQuestion {
 public:
  CountQuestion(Plan& plan, const Request& request, const SketchKind& kind,
                std::vector<std::string> typed)
      : SketchQuestion(plan, request, measure_of(request, &kind), {{"key"}}),
        typed_(std::move(typed)),
        may_be_cleaned_(!plan.inputs().saved.empty()) {}

  void start() override {
    SketchQuestion::start();
    for (const std::string& key : std::exchange(typed_, {}))
      keys_.emplace_back(key, request_, recipe(), aggregation.readers().keys, scratch_);
  }

  void add(std::size_t worker, input::Batch& rows) override {
    if (!may_be_cleaned_ && rows.cleaning() != input::Cleaning::kNone) may_be_cleaned_ = true;
    SketchQuestion::add(worker, rows);
  }

  Report finish() override try {
    return SketchQuestion::finish();
  } catch (const NegativeCountError& error) {
    throw NegativeCountError(fmt::format("{}; --signed allows counts below zero", error.what()));
  }

 private:
  void add_rows(const Accumulator& sketch, Report& report) override {
    const auto& counter = Counter::of(sketch);
    const auto estimate = [&counter](Key key) { return counter.estimate(key); };
    for (const QueryKey& key : keys_)
      add_count_row(report.rows, key.label(), key.count(estimate, may_be_cleaned_), recipe());
    if (!group_by_.any()) warn_of_type(estimate, report);
    report.and_flag("exact", counter.is_exact());
    if (!group_by_.any())
      report.summary.set("total", ResultValue::scaled(counter.total(), recipe().weight_decimals));
    if constexpr (std::same_as<Counter, CountAccumulator>) describe_counter(counter, report);
  }

  /// A sketch does not know its --type, but a key that is there only in that type's spelling shows
  /// it.
  void warn_of_type(const std::function<Count(Key)>& estimate, Report& report) {
    if (request_.type || plan_.inputs().saved.empty()) return;
    for (std::size_t n = 0; n < request_.keys.size(); ++n) {
      if (keys_[n].count(estimate, true).lower > 0) continue;
      for (const char* type : {"number", "ip", "time"}) {
        Request typed{.command = request_.command};
        typed.set("type", type);
        const std::optional<Key> key =
            QueryKey::if_valid(request_.keys[n], typed, recipe(), scratch_);
        if (!key || key->hash() == keys_[n].label().hash() || estimate(*key).lower <= 0) continue;
        report.note(fmt::format(
            "the sketch has {} only as {}: if it was made with --type {}, give that here too",
            input::quote(request_.keys[n]), input::key_text(*key, scratch_), type));
      }
    }
  }

  void summarise(Report& report) override { report.quantity = request_.weight.value_or("count"); }

  std::vector<std::string> typed_;
  std::vector<QueryKey> keys_;
  input::Arena scratch_;
  std::atomic<bool> may_be_cleaned_;
};

/// For a count without keys. Only a file that is read or written needs it to be a sketch.
MeasureSpec total_of(Plan& plan, const Request& request, const SketchKind& kind) {
  MeasureSpec spec = measure_of(request, &kind, {.width = 1, .depth = 1});
  const input::ReadOptions& read = plan.read_options;
  const bool has_items =
      read.pairs || read.with || read.format == &input::kWords || read.format == &input::kBaskets;
  if (!has_items) spec.fields = request.fields;
  if (!plan.inputs().saved.empty() || request.save || request.keep_sketch ||
      request.sizes != Sizes())
    return spec;
  spec.kind = request.weight ? &kSumMeasure : &kCountMeasure;
  spec.sketch = nullptr;
  return spec;
}

/// The records, or their weight, whatever their keys.
template <class Counter>
class TotalQuestion final : public NumberQuestion {
 public:
  using NumberQuestion::NumberQuestion;

 private:
  [[nodiscard]] Cell cell_of(const Row& row, input::Arena& scratch) const override {
    const MeasureSpec& spec = aggregation.query().measures[0];
    const int decimals = recipe().weight_decimals;
    if (spec.sketch != nullptr) {
      return SketchMeasure::from(aggregation.measure())
          .with_sketch(row, [&](const Accumulator& sketch) {
            return Cell::exactly(ResultValue::scaled(Counter::of(sketch).total(), decimals));
          });
    }
    const Cell cell =
        (spec.weight ? sum_of : count_of)(aggregation.measure(), row, {.scratch = &scratch});
    return cell.has_value() ? cell : Cell::exactly(ResultValue::scaled(0, decimals));
  }

  void summarise(Report& report) override {
    report.quantity = request_.weight.value_or("count");
    report.bars = group_by_.any();
    report.summary.set("exact", true);
    if constexpr (std::same_as<Counter, CountAccumulator>) {
      if ((request_.save || request_.keep_sketch) && !request_.is_part && !request_.history)
        describe_counter(Counter::of(prototype()), report);
    }
  }
};

/// A history that was begun without keys has a single counter, whatever its records are.
bool keeps_only_totals(Plan& plan, const Request& request) {
  const std::vector<SavedSketch>& saved = plan.inputs().saved;
  if (saved.empty())
    return request.history && request.fields.empty() && request.keys.empty() &&
           !request.keys_from && request.sizes == Sizes();
  return request.fields.empty() && !saved[0].inputs.empty() && saved[0].kind == kCountMinKind.id &&
         CountAccumulator::of(*kCountMinKind.load(saved[0].model(), {})).width() == 1;
}

template <class Counter>
void ask_count_of(Plan& plan, const Request& request, const SketchKind& kind) {
  // A sketch that is saved must have the keys, to be asked about them later.
  const bool is_total = keeps_only_totals(plan, request);
  const bool saves_keys = (request.save || request.keep_sketch) && !request.is_part && !is_total;
  const bool has_keys = !request.keys.empty() || request.keys_from;
  if (has_keys && is_total)
    throw InvalidArgument(plan.inputs().saved[0].name +
                          " was begun without -f or --key, so it has only counts of records");
  if (!has_keys &&
      (!saves_keys || request.history || resolve_group_by(request, plan.inputs()).any())) {
    plan.ask<TotalQuestion<Counter>>(
        request, saves_keys ? measure_of(request, &kind) : total_of(plan, request, kind));
  } else {
    if (request.limit) throw InvalidArgument("-n lists the first groups of a count without keys");
    plan.ask<CountQuestion<Counter>>(request, kind, typed_keys(plan.context, request));
  }
}

void ask_count(Plan& plan, const Request& request) {
  const std::vector<SavedSketch>& saved = plan.inputs().saved;
  if (!saved.empty() && saved[0].kind == kHeavyHittersKind.id)
    return ask_count_of<HitterAccumulator>(plan, request, kHeavyHittersKind);
  ask_count_of<CountAccumulator>(plan, request, kCountMinKind);
}

}  // namespace

constinit const Command kCountCommand{
    "count",
    "[INPUT...]",
    "How many records there are, or how often given keys occur",
    "Without a key, counts the records exactly. With keys, uses a Count-Min sketch. An estimate is "
    "never under the truth, and "
    "is over it by more than --epsilon of the total only with probability --delta.",
    "weir count access.log -f path --key /index.html --key /login\n"
    "weir count access.log --every 1d --tz Europe/Berlin\n"
    "weir count passwords.txt --save passwords.weir\n"
    "weir count passwords.weir --keys-from candidates.txt",
    ask_count};

}  // namespace weir::engine
