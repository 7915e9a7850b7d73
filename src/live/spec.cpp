#include <charconv>
#include <map>

#include "live/history.hpp"
#include "live/spec_state.hpp"

namespace weir::live {
namespace {

constexpr std::array<std::string_view, 4> kSpecKinds{"distinct", "count", "top", "quantiles"};
/// In the order of RangeSketch::Domain.
constexpr std::array<std::string_view, 5> kValueTypes{"number", "int", "unsigned", "ip", "time"};
constexpr std::array<std::string_view, 3> kDistinctNames{"hll", "ull", "sample"};
constexpr std::array kDistinctKinds{codec::Kind::kHyperLogLog, codec::Kind::kUltraLogLog,
                                    codec::Kind::kDistinctSample};

std::string listed(std::span<const std::string_view> names) {
  std::string text;
  for (const std::string_view& name : names)
    text.append(text.empty() ? "" : &name == &names.back() ? " or " : ", ").append(name);
  return text;
}

std::size_t index_in(std::span<const std::string_view> names, std::string_view name,
                     std::string_view what) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return found - names.begin();
  throw InvalidArgument("'" + std::string(name) + "' is no " + std::string(what) + "; choose " +
                        listed(names));
}

/// The words of a spec. Each option is taken once, and finish() refuses those that are left.
class SpecWords {
 public:
  explicit SpecWords(std::string_view text) {
    constexpr std::string_view kSpace = " \t\r\n";
    for (std::size_t at = 0; (at = text.find_first_not_of(kSpace, at)) != text.npos;) {
      const std::string_view word = text.substr(at, text.find_first_of(kSpace, at) - at);
      const std::string_view name = word.substr(0, word.find('='));
      at += word.size();
      if (kind.empty()) {
        kind = word;
      } else if (!options_.emplace(name, word.substr(name.size())).second) {
        throw InvalidArgument("the spec has " + std::string(name) + " twice");
      }
    }
  }

  bool has_switch(std::string_view name) {
    const std::optional<std::string_view> rest = take(name);
    if (rest && !rest->empty()) throw InvalidArgument(std::string(name) + " takes no value");
    return rest.has_value();
  }
  std::optional<std::string_view> text(std::string_view name) {
    const std::optional<std::string_view> rest = take(name);
    if (!rest) return {};
    if (rest->size() < 2) throw InvalidArgument(std::string(name) + " needs = and a value");
    return rest->substr(1);
  }
  /// A double may be a percentage.
  template <class Number>
  std::optional<Number> number(std::string_view name) {
    const std::optional<std::string_view> value = text(name);
    if (!value) return {};
    const bool is_percent = std::floating_point<Number> && value->ends_with('%');
    const char* const end = value->data() + value->size() - (is_percent ? 1 : 0);
    Number number{};
    if (const auto [stop, error] = std::from_chars(value->data(), end, number);
        stop == end && error == std::errc())
      return is_percent ? number / 100 : number;
    throw InvalidArgument(std::string(name) + " cannot be '" + std::string(*value) + "'");
  }
  Duration length(std::string_view name) {
    const std::optional<std::string_view> value = text(name);
    return value ? parse_duration(*value) : Duration();
  }
  /// For two options that set the same thing.
  void refuse_both(std::string_view one, std::string_view other) const {
    if (options_.contains(one) && options_.contains(other))
      throw InvalidArgument("give " + std::string(one) + " or " + std::string(other) +
                            ", not both");
  }
  void finish() const {
    if (!options_.empty())
      index_in(known_, options_.begin()->first, "option of this " + std::string(kind));
  }

  std::string_view kind;

 private:
  /// What follows its name.
  std::optional<std::string_view> take(std::string_view name) {
    known_.push_back(name);
    const auto found = options_.extract(name);
    return found ? std::optional(found.mapped()) : std::nullopt;
  }

  std::map<std::string_view, std::string_view> options_;
  std::vector<std::string_view> known_;
};

sketch::GridShape parse_shape(SpecWords& words, double epsilon, double delta, bool is_odd) {
  words.refuse_both("epsilon", "width");
  words.refuse_both("delta", "depth");
  epsilon = words.number<double>("epsilon").value_or(epsilon);
  const sketch::GridShape goal =
      sketch::GridShape::for_error(epsilon, words.number<double>("delta").value_or(delta));
  return {words.number<std::size_t>("width").value_or(goal.width),
          words.number<std::size_t>("depth").value_or(is_odd ? goal.depth | 1 : goal.depth)};
}

Parameters parse_distinct(SpecWords& words) {
  const std::string_view name = words.text("sketch").value_or(kDistinctNames[0]);
  Parameters found{kDistinctKinds[index_in(kDistinctNames, name, "sketch")]};
  if (found.kind == codec::Kind::kDistinctSample) {
    found.size = words.number<std::size_t>("capacity").value_or(DistinctSample::Options().capacity);
    return found;
  }
  words.refuse_both("precision", "error");
  found.size = words.number<int>("precision").value_or(HyperLogLog::Options().precision);
  if (const auto error = words.number<double>("error"))
    found.size = sketch::DistinctState::precision_for_error(found.kind, *error);
  return found;
}

Parameters parse_quantiles(SpecWords& words) {
  RangeSketch::Options range;
  range.domain = static_cast<RangeSketch::Domain>(
      index_in(kValueTypes, words.text("type").value_or(kValueTypes[0]), "type"));
  if (range.domain == RangeSketch::Domain::kDecimal)
    range.digits = words.number<int>("digits").value_or(range.digits);
  range.epsilon = words.number<double>("epsilon").value_or(range.epsilon);
  range.delta = words.number<double>("delta").value_or(range.delta);
  range.exact_values = words.number<std::size_t>("capacity").value_or(range.exact_values);
  return {.kind = codec::Kind::kRangeSketch, .range = range};
}

Parameters parse_sizes(SpecWords& words) {
  switch (static_cast<Spec::Kind>(index_in(kSpecKinds, words.kind, "kind of sketch"))) {
    case Spec::Kind::kDistinct: return parse_distinct(words);
    case Spec::Kind::kQuantiles: return parse_quantiles(words);
    case Spec::Kind::kCount: {
      const CountMin::Goal goal;
      const bool is_signed = words.has_switch("signed");
      return {.kind = codec::Kind::kCountMin,
              .shape = parse_shape(words, goal.epsilon, goal.delta, is_signed),
              .conservative = words.has_switch("conservative"),
              .signed_counts = is_signed};
    }
    case Spec::Kind::kTop: break;
  }
  const HeavyHitters::Options options;
  return {.kind = codec::Kind::kHeavyHitters,
          .size = words.number<std::size_t>("capacity").value_or(options.capacity),
          .shape = parse_shape(words, options.epsilon, options.delta, false)};
}

Spec parse_spec(std::string_view text) {
  SpecWords words(text);
  Parameters found = parse_sizes(words);
  const Periods periods{words.length("every"), words.length("keep")};
  found.seed = words.number<std::uint64_t>("seed").value_or(0);
  found.recipe = {words.has_switch("folded"), words.has_switch("pairs"),
                  words.number<std::uint8_t>("parts").value_or(1),
                  words.number<std::uint8_t>("decimals").value_or(0)};
  words.finish();
  return SpecState::make(found, periods);
}

Spec::Kind kind_of(const Parameters& parameters) {
  return parameters.counts_distinct()                    ? Spec::Kind::kDistinct
         : parameters.kind == codec::Kind::kCountMin     ? Spec::Kind::kCount
         : parameters.kind == codec::Kind::kHeavyHitters ? Spec::Kind::kTop
                                                         : Spec::Kind::kQuantiles;
}

std::string spec_text(const Parameters& of, Periods periods) {
  using std::to_string;
  std::string text(kSpecKinds[static_cast<int>(kind_of(of))]);
  const auto put = [&](bool is_there, std::string_view name, std::string_view value = {}) {
    if (is_there) text.append(" ").append(name).append(value);
  };
  const bool is_sample = of.kind == codec::Kind::kDistinctSample;
  put(of.kind == codec::Kind::kUltraLogLog, "sketch=ull");
  put(is_sample, "sketch=sample");
  put(of.size != 0,
      of.counts_distinct() && !is_sample ? "precision=" : "capacity=", to_string(of.size));
  put(of.shape.width != 0, "width=", to_string(of.shape.width));
  put(of.shape.depth != 0, "depth=", to_string(of.shape.depth));
  put(of.conservative, "conservative");
  put(of.signed_counts, "signed");
  if (const RangeSketch::Options& range = of.range; of.kind == codec::Kind::kRangeSketch) {
    put(true, "type=", kValueTypes[static_cast<int>(range.domain)]);
    put(range.domain == RangeSketch::Domain::kDecimal, "digits=", to_string(range.digits));
    put(true, "epsilon=", sketch::to_text(range.epsilon));
    put(true, "delta=", sketch::to_text(range.delta));
    put(true, "capacity=", to_string(range.exact_values));
  }
  put(periods.every.count() != 0, "every=", text_of(periods.every));
  put(periods.keep.count() != 0, "keep=", text_of(periods.keep));
  put(of.seed != 0, "seed=", to_string(of.seed));
  put(of.recipe.fold_case, "folded");
  put(of.recipe.unordered, "pairs");
  put(of.recipe.key_parts != 1, "parts=", to_string(of.recipe.key_parts));
  put(of.recipe.weight_decimals != 0, "decimals=", to_string(of.recipe.weight_decimals));
  return text;
}

}  // namespace

SpecState::SpecState(const Parameters& parameters, Periods periods)
    : model(parameters, true), calendar(periods), text(spec_text(parameters, periods)) {}

Spec SpecState::make(const Parameters& parameters, Periods periods) {
  return detail::Access::share<Spec>(std::make_shared<const SpecState>(parameters, periods));
}

}  // namespace weir::live

namespace weir {

Spec::Spec(std::string_view text) : Spec(live::parse_spec(text)) {}
Spec::Spec(std::shared_ptr<const live::SpecState> state) : state_(std::move(state)) {}

Spec Spec::of(std::span<const std::uint8_t> bytes, Duration keep) {
  if (!codec::GroupedFile::starts(bytes))
    return live::SpecState::make(live::Parameters::read(codec::unseal(bytes)), {{}, keep});
  const live::CellReader in(bytes, false);
  return live::SpecState::make(in.parameters(), {in.every(), keep});
}

const std::string& Spec::text() const { return state_->text; }
Spec::Kind Spec::kind() const { return live::kind_of(state_->model.parameters); }
Periods Spec::periods() const { return state_->calendar.periods(); }
Recipe Spec::recipe() const { return state_->model.parameters.recipe; }

std::size_t Spec::max_memory_bytes(std::size_t key_bytes) const {
  // The latest answer of `top` is kept too.
  std::size_t sketches = kind() == Kind::kTop ? 2 : 1;
  if (const live::Calendar& calendar = state_->calendar; calendar.has_periods()) {
    if (calendar.kept() == 0) return SIZE_MAX;
    sketches += calendar.kept() + 1 + live::History::kMostUnions;
  }
  const std::size_t each = state_->model.parameters.max_memory_bytes(key_bytes);
  return each > SIZE_MAX / sketches ? SIZE_MAX : each * sketches;
}

bool Spec::operator==(const Spec& other) const {
  return state_ == other.state_ || text() == other.text();
}

}  // namespace weir
