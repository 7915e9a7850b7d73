#include "jobs/overlap.hpp"

#include <fmt/core.h>

#include "jobs/bounds.hpp"
#include "jobs/distinct.hpp"
#include "jobs/foreign.hpp"
#include "jobs/save.hpp"
#include "sketch/overlap.hpp"

namespace weir::jobs {
namespace {

Overlap compare_own(Context& context, Inputs a, Inputs b, Report& report) {
  const Request& request = context.request;
  for (const Inputs* side : {&a, &b}) {
    if (!side->saved.empty() && side->saved[0].grouping.any()) {
      throw MismatchError(fmt::format(
          "{} has a sketch for each group or period, and overlap compares two whole sets: save it "
          "without --by and --every",
          side->saved[0].name));
    }
  }
  Tally first(context, std::move(a), request.fields);
  Tally second(context, std::move(b), request.fields_b.empty() ? request.fields : request.fields_b);
  first.agree_with(second.saved());
  second.agree_with(first.saved());
  const auto blank_a = DistinctAccumulator::blank(request, first, second.saved());
  const auto blank_b = DistinctAccumulator::blank(request, second, first.saved());
  // Sides that cannot be compared are refused before either is read.
  naming(request.inputs[1].name, [&] { DistinctAccumulator(blank_a).merge(blank_b); });

  first.collect(blank_a);
  second.collect(blank_b);
  report.input = first.stats();
  report.input.add(second.stats());
  const sketch::DistinctCounter& left = DistinctAccumulator::of(first.whole());
  const sketch::DistinctCounter& right = DistinctAccumulator::of(second.whole());
  report.sketch = save_if_asked(request, [&] {
    sketch::DistinctCounter either = left;
    either.merge(right);
    return either.to_bytes();
  });
  report.summary.set("sketch", left.kind() == codec::Kind::kUltraLogLog ? "ull" : "hll");
  report.summary.set("precision", left.precision());
  return sketch::overlap_of(left, right, request.confidence);
}

Overlap compare(Context& context, Report& report) {
  const Request& request = context.request;
  if (request.inputs.size() != 2) throw InvalidArgument("overlap needs two inputs, A and B");
  if (request.inputs[0].name == "-" && request.inputs[1].name == "-") {
    throw InvalidArgument("only one of the two inputs can be standard input");
  }
  Inputs a(context, std::span(request.inputs).first(1));
  Inputs b(context, std::span(request.inputs).last(1));
  if (!is_foreign_run(request, a.saved) && !is_foreign_run(request, b.saved)) {
    return compare_own(context, std::move(a), std::move(b), report);
  }
  ForeignSides sides = foreign_sides(context, std::move(a), std::move(b));
  report.input = std::move(sides.input);
  return sketch::overlap_of(sides.a, sides.b, sides.either);
}

}  // namespace

Report overlap(Context& context) {
  Report report{
      .rows = Table({"key", "estimate", "lower", "upper"}), .quantity = "distinct", .bars = true};
  const Overlap found = compare(context, report);
  add_count(report.rows, "a", found.a);
  add_count(report.rows, "b", found.b);
  add_count(report.rows, "union", found.either);
  add_count(report.rows, "both", found.both);
  add_count(report.rows, "only_a", found.only_a);
  add_count(report.rows, "only_b", found.only_b);
  set_with_bounds(report.summary, "jaccard", found.jaccard);
  report.summary.set("exact", found.either.lower == found.either.upper);
  report.summary.set("confidence", context.request.confidence);
  if (found.both.lower == 0 && found.both.upper > 0) {
    report.note("the overlap is too small to tell from none; a higher --precision narrows it down");
  }
  return report;
}

}  // namespace weir::jobs
