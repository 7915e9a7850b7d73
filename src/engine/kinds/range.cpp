#include "engine/kinds/range.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "sketch/access.hpp"
#include "sketch/range/state.hpp"

namespace weir::engine {
namespace {

constexpr std::size_t kLongBatch = std::size_t{1} << 16;

/// A bound in `digits` significant digits, moved down (-1) or up (1) if it must move, so that
/// 20.084499999999998 reads as 20.0844 and is still true.
double shortened(double bound, int digits, int direction) {
  const auto nearest = [digits](double value) {
    const input::Parsed<double> rounded =
        input::NumberReader('.').real(fmt::format("{:.{}e}", value, digits - 1));
    return rounded ? rounded.value : HUGE_VAL;
  };
  const auto holds = [&](double value) {
    return std::isfinite(value) && (direction < 0 ? value <= bound : value >= bound);
  };
  if (holds(nearest(bound))) return nearest(bound);
  const double unit = std::pow(10.0, std::floor(std::log10(std::abs(bound))) + 1 - digits);
  const double moved = nearest(nearest(bound) + direction * unit);
  return holds(moved) ? moved : bound;
}

Domain domain_for(KeyType type, const ValueReader& reader, const MeasureSetup& setup) {
  switch (type) {
    case KeyType::kNumber: return Domain::kDecimal;
    case KeyType::kInt: return reader.integer_domain(setup.first_keys);
    case KeyType::kIp: return Domain::kAddress;
    case KeyType::kTime: return Domain::kTime;
    case KeyType::kText: break;
  }
  throw InvalidArgument("text has no ranges: choose --type number, int, ip or time");
}

RangeSketch::Options options_for(const MeasureSetup& setup, const ValueReader& reader) {
  const MeasureSpec& spec = setup.spec;
  RangeSketch::Options options;
  options.epsilon = spec.defaults.epsilon.value_or(options.epsilon);
  options.digits = spec.defaults.digits.value_or(options.digits);
  options.exact_values = spec.defaults.exact_values.value_or(options.exact_values);
  if (setup.model != nullptr) {
    options = with_file_name(
        setup.model->name, [&] { return RangeSketch::from_bytes(setup.model->model()).options(); });
  } else if (!spec.type) {
    options.domain = spec.defaults.domain ? *spec.defaults.domain : reader.guess(setup.first_keys);
  }
  if (spec.type && (spec.type != KeyType::kInt || options.domain != Domain::kUnsigned)) {
    options.domain = domain_for(*spec.type, reader, setup);
  }
  if (spec.sizes.digits && !setup.is_table && options.domain != Domain::kDecimal) {
    throw InvalidArgument(
        fmt::format("--digits rounds --type number, and these values are of type {}",
                    type_name(options.domain)));
  }
  options.digits = spec.sizes.digits.value_or(options.digits);
  options.epsilon = spec.sizes.epsilon.value_or(options.epsilon);
  options.delta = spec.sizes.delta.value_or(options.delta);
  options.seed = setup.seed;
  options.recipe = setup.recipe;
  return options;
}

/// The size at which threads start to share one sketch. Wide values make all their levels within
/// one batch, so the sharing must begin while they are still held as they are.
std::size_t private_bytes(Domain domain, const MeasureSetup& setup, const ValueReader& reader) {
  constexpr std::size_t kMostValues = 1'500'000;
  constexpr std::size_t kMostPages = 10'000'000;
  if (domain == Domain::kDecimal) return kMostPages;
  const auto is_small = [&](const std::string& text) {
    return std::abs(reader.decimal(text).value) < 1e6;
  };
  return domain == Domain::kInteger && std::ranges::all_of(setup.first_keys, is_small)
             ? kMostPages
             : kMostValues;
}

class RangeAccumulator final : public Accumulator {
 public:
  explicit RangeAccumulator(RangeSketch sketch) : sketch_(std::move(sketch)) {}

  [[nodiscard]] Pointer clone() const override { return std::make_unique<RangeAccumulator>(*this); }
  [[nodiscard]] KeyForm key_form() const override {
    return {.shape = KeyForm::kOrdinals, .domain = sketch_.options().domain};
  }
  void add(const Records& records) override {
    if (sketch_.levels() == 0)
      return detail::Access::state(sketch_).add_ordinals(records.codes, records.weights);
    if (codes_.size() + records.size() > kLongBatch) flush();
    if (!records.weights.empty()) weights_.resize(codes_.size(), 1);
    codes_.insert(codes_.end(), records.codes.begin(), records.codes.end());
    weights_.insert(weights_.end(), records.weights.begin(), records.weights.end());
  }
  void merge(const Accumulator& other) override { sketch_.merge(range_sketch_of(other)); }
  void rescale(int decimals) override {
    if (decimals > this->decimals()) flush();
    rescale_sketch(sketch_, decimals);
  }
  [[nodiscard]] int decimals() const override { return sketch_.recipe().weight_decimals; }
  [[nodiscard]] std::optional<std::size_t> list_codes(std::span<std::uint64_t> out) const override {
    const sketch::RangeState& state = detail::Access::state(flush());
    if (!state.is_plain() || state.totals().sum > std::ssize(out)) return {};
    auto next = out.begin();
    for (const auto [code, weight] : state.values().counted())
      next = std::fill_n(next, weight, code);
    return next - out.begin();
  }
  void merge_saved(codec::ByteView bytes) override { sketch_.merge(load_to_join(sketch_, bytes)); }
  void subtract_saved(codec::ByteView bytes) override {
    sketch_.subtract(load_to_join(sketch_, bytes));
  }
  [[nodiscard]] codec::Bytes to_bytes() const override { return flush().to_bytes(); }
  [[nodiscard]] std::size_t memory_bytes() const override {
    return sketch_.memory_bytes() +
           (codes_.capacity() + weights_.capacity()) * sizeof(std::int64_t);
  }
  void describe_parameters(ResultTable& facts) const override {
    facts.set("type", type_name(sketch_.options().domain));
    if (sketch_.options().domain == Domain::kDecimal) facts.set("digits", sketch_.options().digits);
    facts.set("epsilon", sketch_.options().epsilon);
    facts.set("delta", sketch_.options().delta);
  }
  void describe_content(ResultTable& facts) const override { describe_weight(flush(), facts); }

  const RangeSketch& flush() const {  // NOLINT(modernize-use-nodiscard)
    if (codes_.empty()) return sketch_;
    if (!weights_.empty()) weights_.resize(codes_.size(), 1);
    detail::Access::state(sketch_).add_ordinals(std::exchange(codes_, {}),
                                                std::exchange(weights_, {}));
    return sketch_;
  }

 private:
  mutable RangeSketch sketch_;
  /// Values held back: Count-Min levels take a long batch at twice the speed of a short one.
  mutable std::vector<std::uint64_t> codes_;
  mutable std::vector<std::int64_t> weights_;
};

Accumulator::Pointer make_range(MeasureSetup& setup) {
  if (setup.spec.fields.size() > 1) {
    throw InvalidArgument("values are ordered one field at a time: give -f one field, or use --by");
  }
  const ValueReader reader(setup.key_parser);
  RangeSketch sketch(options_for(setup, reader));
  setup.share_beyond =
      std::min(setup.share_beyond, private_bytes(sketch.options().domain, setup, reader));
  // Levels come all at once, so a size out of the ordinary is refused before it is allocated.
  if (sketch.options().epsilon <
          setup.spec.defaults.epsilon.value_or(RangeSketch::Options().epsilon) ||
      setup.spec.sizes.delta) {
    setup.budget.require(sketch.max_memory_bytes(), "a range sketch with this epsilon and delta");
  }
  return std::make_unique<RangeAccumulator>(std::move(sketch));
}

Accumulator::Pointer load_range(codec::ByteView bytes, const MeasureSpec& /*spec*/) {
  return std::make_unique<RangeAccumulator>(RangeSketch::from_bytes(bytes));
}

}  // namespace

constinit const SketchKind kRangeKind{codec::Kind::kRangeSketch,
                                      "RangeSketch",
                                      "",
                                      "quantiles or range",
                                      SketchKind::kSubtracts | SketchKind::kOrdersValues,
                                      make_range,
                                      load_range};

const RangeSketch& range_sketch_of(const Accumulator& accumulator) {
  return static_cast<const RangeAccumulator&>(accumulator).flush();
}

Quantiles Quantiles::of(const RangeSketch& sketch) {
  // This throws if the total hides counts below zero.
  if (sketch.total() == 0) (void)sketch.top(1);
  return {sketch.options(), sketch.total(), sketch.is_exact(),
          [&sketch](double q) { return sketch.quantile(q); }, &sketch};
}

Cell Quantiles::cell(double q, bool has_lost_digits, input::Arena& scratch) const {
  if (total == 0) return {};
  Bounded<RangeSketch::Value> answer = at(q);
  if (options.domain == Domain::kDecimal && has_lost_digits && is_exact) {
    constexpr double kMost = std::numeric_limits<double>::max();
    answer.lower = std::nextafter(std::get<double>(answer.lower), -kMost);
    answer.upper = std::nextafter(std::get<double>(answer.upper), kMost);
  } else if (options.domain == Domain::kDecimal && answer.lower != answer.upper) {
    answer.lower = shortened(std::get<double>(answer.lower), options.digits + 1, -1);
    answer.upper = shortened(std::get<double>(answer.upper), options.digits + 1, 1);
  }
  return value_cell(options.domain, answer, scratch);
}

std::uint8_t Quantiles::traits(bool has_saved_input) const {
  if (sketch != nullptr) return traits_of(*sketch, has_saved_input);
  return is_exact ? 0 : Cell::kInexact;
}

std::uint8_t traits_of(const RangeSketch& sketch, bool has_saved_input) {
  if (!sketch.is_exact()) return Cell::kInexact | (sketch.levels() != 0 ? Cell::kHasLevels : 0);
  // A saved sketch does not know whether its values lost digits.
  const bool has_long_integers =
      has_saved_input && sketch.options().domain == Domain::kDecimal &&
      sketch.sum(kWholeDoubles, 0x1p64).upper + sketch.sum(-0x1p63, -kWholeDoubles).upper != 0;
  return has_long_integers ? Cell::kHasLongIntegers : 0;
}

void describe_accuracy(const RangeSketch::Options& options, std::uint8_t traits, Report& report) {
  report.and_flag("exact", traits == 0);
  if ((traits & Cell::kHasLevels) != 0) {
    report.summary.set("epsilon", options.epsilon);
    report.summary.set("delta", options.delta);
  }
  if ((traits & Cell::kInexact) != 0 && options.domain == Domain::kDecimal)
    report.summary.set("digits", options.digits);
  if ((traits & Cell::kHasLongIntegers) != 0)
    report.note(
        "numbers beyond 2^53 keep about 16 digits; --type int keeps every digit of integers");
}

}  // namespace weir::engine
