#include "commands/top/of_values.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/kinds/range.hpp"
#include "engine/make_query.hpp"
#include "engine/sketch_question.hpp"

namespace weir::engine {
namespace {

constexpr double kDefaultPrefixShare = 0.05;

/// A range meets two blocks on each of up to 11 levels and a key just one, so a sketch may be this
/// much coarser than the error asked of a key. It is never made coarser than the default.
double range_epsilon(double key_epsilon) {
  return std::min(RangeSketch::Options().epsilon, 20 * key_epsilon);
}

MeasureSpec values_measure(const Request& request) {
  MeasureSpec spec = measure_of(request, &kRangeKind);
  if (request.prefixes) spec.defaults.domain = Domain::kAddress;
  if (request.sizes.epsilon) spec.sizes.epsilon = range_epsilon(*request.sizes.epsilon);
  // A tenth of the share, down to where the sketch could pass 400 MB.
  if (request.share) spec.defaults.epsilon = range_epsilon(std::max(*request.share / 10, 5e-5));
  return spec;
}

std::string key_of(Domain domain, const RangeSketch::Value& value) {
  const auto* address = std::get_if<Address>(&value);
  if (address != nullptr && !address->is_v4()) return Network(*address, 64).to_string();
  return text_of(domain, value);
}

void add_values(const Request& request, const RangeSketch& sketch, Report& report) {
  auto ranking = request.share ? sketch.above(*request.share)
                               : sketch.top(request.limit.value_or(kDefaultLimit));
  keep_alerts(request, sketch.total(), sketch.recipe().weight_decimals, ranking);
  auto& [rows, proven] = ranking;
  if (request.limit && rows.size() > *request.limit) rows.resize(*request.limit);
  for (const auto& [value, count] : rows) {
    report.rows.add_row({key_of(sketch.options().domain, value),
                         weight_value(sketch, count.estimate), weight_value(sketch, count.lower),
                         weight_value(sketch, count.upper)});
  }
  report.and_flag("proven", proven);
  if (!proven) {
    report.note(
        "the list is not proven: keys left out are too close to those listed, or too light "
        "to tell from noise; a smaller --epsilon sees more");
  }
}

void add_prefixes(const Request& request, const RangeSketch& sketch, Report& report) {
  auto ranking = sketch.prefixes(request.share.value_or(kDefaultPrefixShare));
  keep_alerts(request, sketch.total(), sketch.recipe().weight_decimals, ranking);
  const auto& [rows, proven] = ranking;
  const std::size_t size = std::min<std::size_t>(rows.size(), request.limit.value_or(rows.size()));
  for (const auto& [network, count, total] : std::span(rows).first(size)) {
    report.rows.add_row({network.to_string(), weight_value(sketch, count.estimate),
                         weight_value(sketch, count.lower), weight_value(sketch, count.upper)});
  }
  report.and_flag("proven", proven);
  if (!proven)
    report.note("a network left out may just reach the share; a smaller --epsilon would tell");
}

class TopValuesQuestion final : public SketchQuestion {
 public:
  TopValuesQuestion(Plan& plan, const Request& request)
      : SketchQuestion(plan, request, values_measure(request), {{"key"}}) {}

  void start() override {
    SketchQuestion::start();
    const Domain domain = prototype().key_form().domain;
    if (!request_.prefixes || domain == Domain::kAddress) return;
    throw InvalidArgument(fmt::format("--prefixes needs addresses, and these values are of type {}",
                                      type_name(domain)));
  }

 private:
  void add_rows(const Accumulator& accumulator, Report& report) override {
    const RangeSketch& sketch = range_sketch_of(accumulator);
    (request_.prefixes ? add_prefixes : add_values)(request_, sketch, report);
    if (!group_by_.any()) report.summary.set("total", weight_value(sketch, sketch.total()));
    describe_accuracy(sketch.options(), traits_of(sketch, !plan_.inputs().saved.empty()), report);
  }

  void summarise(Report& report) override {
    report.quantity = request_.weight.value_or("count");
    report.bars = true;
    report.and_flag("proven", true);
  }
};

}  // namespace

bool top_needs_ranges(const Request& request, const Inputs& inputs) {
  if (request.prefixes) return true;
  if (!inputs.saved.empty()) return inputs.saved.front().kind == codec::Kind::kRangeSketch;
  return request.weight && (request.type == KeyType::kInt || request.type == KeyType::kIp) &&
         request.fields.size() <= 1 && !request.exact && !request.sizes.capacity;
}

void ask_top_values(Plan& plan, const Request& request) {
  if (request.exact || request.sizes.capacity) {
    throw InvalidArgument(
        "--exact and --capacity go neither with --prefixes nor with a range sketch");
  }
  plan.ask<TopValuesQuestion>(request);
}

}  // namespace weir::engine
