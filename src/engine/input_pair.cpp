#include "engine/input_pair.hpp"
#include "engine/make_query.hpp"
#include "engine/remembered_question.hpp"

namespace weir::engine {
namespace {

Inputs open_side(Context& context, std::size_t n) {
  const Request& request = context.request;
  if (request.inputs.size() != 2)
    throw InvalidArgument(request.command + " needs two inputs, A and B");
  Inputs side(context, {&request.inputs[n], 1});
  if (side.saved.empty() || !side.saved[0].group_by.any()) return side;
  throw MismatchError(
      fmt::format("{} has a sketch for each group or period, and {} compares two whole inputs: "
                  "save it without --by and --every",
                  side.saved[0].name, request.command));
}

}  // namespace

InputPair::InputPair(Context& context)
    : request_a_(context.request),

      a_(context, open_side(context, 0)),
      b_(context, open_side(context, 1)),
      saved_(pointers_to(a_.inputs().saved)) {
  for (const SavedSketch& each : b_.inputs().saved) saved_.push_back(&each);
  recall_for_comparison(context.request, saved_);
  a_.read_options = b_.read_options = request_a_.read;
  request_b_ = request_a_;
  if (!request_b_.fields_b.empty()) request_b_.fields = request_b_.fields_b;
}

input::Stats InputPair::compare(const SketchKind& kind, const Sizes& defaults,
                                const Comparison& comparison) {
  const auto ask = [&](Plan& plan, const Request& request) -> Aggregation& {
    const MeasureSpec spec = measure_of(request, &kind, defaults);
    return plan.ask<QueryQuestion>(request, query_of(plan, request, {spec}, saved_), saved_)
        .aggregation;
  };
  Aggregation& a = ask(a_, request_a_);
  Aggregation& b = ask(b_, request_b_);
  a_.start();
  b_.start();
  try {
    comparison(SketchMeasure::from(a.measure()).prototype(),
               SketchMeasure::from(b.measure()).prototype());
    input::Stats stats = a_.run()[0].input;
    stats.add(b_.run()[0].input);
    comparison(a.whole(), b.whole());
    return stats;
  } catch (const MismatchError& error) {
    throw MismatchError(fmt::format("cannot compare {} with {}: {}", request_a_.inputs[0].name,
                                    request_a_.inputs[1].name, error.what()));
  }
}

}  // namespace weir::engine
