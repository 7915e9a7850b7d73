// How many rows would an equi-join of two inputs give?
#include <cmath>

#include "commands/commands.hpp"
#include "engine/input_pair.hpp"
#include "engine/kinds/count_min.hpp"

namespace weir::engine {
namespace {

/// Two tables of n unique keys then give a standard error of about n / 600.
constexpr std::size_t kDefaultWidth = std::size_t{1} << 17;

Report join(Context& context) {
  const Request& request = context.request;
  Report report{.rows = ResultTable::of_estimates(), .quantity = "rows"};
  CountMin::InnerProduct product;
  int decimals = 0;
  bool exact = false;
  const auto multiply = [&](const Accumulator& first, const Accumulator& second) {
    const CountMin& a = CountAccumulator::of(first);
    const CountMin& b = CountAccumulator::of(second);
    product = a.inner_product(b, request.confidence);
    decimals = a.recipe().weight_decimals + b.recipe().weight_decimals;
    exact = a.is_exact() && b.is_exact();
  };
  try {
    report.input = InputPair(context).compare(kCountMinKind, {.width = kDefaultWidth}, multiply);
  } catch (const NegativeCountError& error) {
    throw NegativeCountError(std::string(error.what()) + "; --signed allows counts below zero");
  }

  const auto [size, certain_upper] = product;
  const auto value = [decimals](double count) {
    if (!std::isfinite(count)) return ResultValue();
    return decimals == 0 ? ResultValue::rounded(count)
                         : ResultValue(std::round(count) / std::pow(10, decimals));
  };
  report.rows.add_row({value(size.estimate), value(size.lower), value(size.upper)});

  report.summary.set("exact", exact);
  report.summary.set("certain_upper", value(certain_upper));
  report.summary.set("confidence", request.confidence, Role::kShare);
  if (!exact && size.lower <= 0 && size.upper > 0) {
    report.note("the join is too small to tell from none; a smaller --epsilon narrows the bounds");
  }
  return report;
}

}  // namespace

constinit const Command kJoinCommand{
    "join",
    "A B",
    "The rows that an equi-join would give",
    "Estimates the pairs of records, one from each input, that have the same key, without "
    "joining them. An input may be a sketch saved by count.",
    "weir join orders.csv customers.csv -f customer --field-b id\n"
    "weir join mon.weir tue.weir",
    nullptr,
    join};

}  // namespace weir::engine
