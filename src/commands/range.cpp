// How much weight lies between two values?
#include <fmt/format.h>

#include <limits>

#include "commands/commands.hpp"
#include "engine/kinds/range.hpp"
#include "engine/make_query.hpp"
#include "engine/sketch_question.hpp"

namespace weir::engine {
namespace {

/// What the flags say about the type of the values, if the data need not be asked.
std::optional<Domain> implied_domain(const Request& request) {
  if (request.cidr) return Domain::kAddress;
  const std::vector<std::string> ends{request.from.value_or(""), request.to.value_or("")};
  const Domain domain = ValueReader(request.values.parser()).guess(ends);
  if (domain == Domain::kAddress || domain == Domain::kTime) return domain;
  return std::nullopt;
}

struct Ends {
  RangeSketch::Value from;
  RangeSketch::Value to;
};

Ends open_ends(Domain domain, const Ends& given, bool has_from) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  if (domain != Domain::kAddress) return {-kInfinity, kInfinity};
  const Network family(std::get<Address>(has_from ? given.from : given.to), 0);
  return {family.first(), family.last()};
}

Ends ends_of(const Request& request, const ValueReader& reader, Domain domain) {
  if (request.cidr) {
    if (domain != Domain::kAddress) {
      throw InvalidArgument(fmt::format("--cidr needs addresses, and these values are of type {}",
                                        type_name(domain)));
    }
    const Network network = Network::parse(*request.cidr);
    return {network.first(), network.last()};
  }
  Ends ends;
  if (request.from) ends.from = reader.end(domain, "from", *request.from);
  if (request.to) ends.to = reader.end(domain, "to", *request.to);
  const Ends open = open_ends(domain, ends, request.from.has_value());
  return {request.from ? ends.from : open.from, request.to ? ends.to : open.to};
}

bool is_reversed(const Ends& ends) {
  return ends.from.index() == ends.to.index() ? ends.to < ends.from
                                              : number_of(ends.to) < number_of(ends.from);
}

class RangeQuestion final : public NumberQuestion {
 public:
  RangeQuestion(Plan& plan, const Request& request)
      : NumberQuestion(plan, request,
                       measure_of(request, &kRangeKind, {.domain = implied_domain(request)})) {}

  void start() override {
    NumberQuestion::start();
    if (request_.from || request_.to || request_.cidr)
      ends_ = ends_of(request_, ValueReader(aggregation.readers().keys[0]),
                      prototype().key_form().domain);
  }

 private:
  [[nodiscard]] Cell cell_of(const Row& row, input::Arena& /*scratch*/) const override {
    return SketchMeasure::from(aggregation.measure())
        .with_sketch(row, [this](const Accumulator& accumulator) {
          const RangeSketch& sketch = range_sketch_of(accumulator);
          const auto [estimate, lower, upper] =
              ends_ ? sketch.sum(ends_->from, ends_->to)
                    : Count{sketch.total(), sketch.total(), sketch.total()};
          return Cell{weight_value(sketch, estimate),
                      weight_value(sketch, lower),
                      weight_value(sketch, upper),
                      static_cast<double>(estimate),
                      {},
                      traits_of(sketch, has_saved_input_)};
        });
  }

  void describe(const Cell& cell, Report& report) override {
    if (!group_by_.any()) {
      const RangeSketch& whole = range_sketch_of(aggregation.whole());
      report.summary.set("total", weight_value(whole, whole.total()));
    }
    const RangeSketch::Options& options = range_sketch_of(prototype()).options();
    describe_accuracy(options, cell.traits, report);
    if (options.domain == Domain::kDecimal &&
        100 * (cell.upper.number() - cell.lower.number()) > cell.upper.number())
      report.note(
          "rounding blurs the ends of this range: raise --digits, or use --type int for integers");
  }

  void summarise(Report& report) override {
    report.quantity = request_.weight.value_or("count");
    report.bars = group_by_.any();
    if (ends_ && is_reversed(*ends_)) report.note("--from lies above --to, so the range is empty");
  }

  /// With none, which serves to save a sketch, the answer is the total.
  std::optional<Ends> ends_;
  bool has_saved_input_ = !plan_.inputs().saved.empty();
};

void ask_range(Plan& plan, const Request& request) {
  const bool has_ends = request.from || request.to;
  if (has_ends && request.cidr) throw InvalidArgument("give either --cidr or --from and --to");
  if (!has_ends && !request.cidr && !request.save && !request.keep_sketch) {
    throw InvalidArgument("range needs --from, --to or both, or --cidr");
  }
  plan.ask<RangeQuestion>(request);
}

}  // namespace

constinit const Command kRangeCommand{
    "range",
    "[INPUT...]",
    "The weight between two values",
    "Counts the records, or sums the --weight, from one value to another, both included.",
    "weir range access.log -f bytes --from 1000 --to 9999\n"
    "weir range access.log -f ip --cidr 203.0.113.0/24",
    ask_range};

}  // namespace weir::engine
