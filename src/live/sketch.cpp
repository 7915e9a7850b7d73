#include "weir/live/sketch.hpp"

#include <mutex>

#include "live/history.hpp"
#include "live/spec_state.hpp"
#include "sketch/range/ordinals.hpp"

namespace weir::live {
namespace {

using Shared = std::shared_ptr<const AnySketch>;

/// What a small sketch without periods does without.
struct Extras {
  /// Those of one window, until a change.
  struct Answers {
    Span span;
    Shared all;
    std::optional<std::pair<double, Estimate>> distinct;
    std::optional<std::pair<std::size_t, HeavyHitters::Ranking>> top;
  };

  std::optional<History> history;
  /// Const calls hold it, as they fill the answers and the history's unions.
  std::mutex mutex;
  std::optional<Answers> answers;
};

/// The bytes inside a Sketch, and the spec beside them.
class SketchBody {
 public:
  struct State {
    State() = default;
    State(State&& other) noexcept : cell(std::move(other.cell)), extras(other.extras.load()) {
      other.extras.store(nullptr, std::memory_order_relaxed);
    }
    ~State() { delete extras.load(); }

    Cell cell;
    std::atomic<Extras*> extras = nullptr;
  };

  // Only const calls come with a const Sketch, and they change nothing but the extras.
  explicit SketchBody(const Sketch& sketch)
      : spec(detail::Access::state(sketch.spec())),
        model(spec.model),
        state(*std::launder(reinterpret_cast<State*>(
            const_cast<std::byte*>(detail::Access::storage(sketch).data())))) {}

  [[nodiscard]] bool has_periods() const { return spec.calendar.has_periods(); }
  [[nodiscard]] Extras* known_extras() const {
    return state.extras.load(std::memory_order_acquire);
  }
  [[nodiscard]] Extras& extras() const {
    Extras* known = known_extras();
    if (known != nullptr) return *known;
    auto made = std::make_unique<Extras>();
    if (has_periods()) made->history.emplace(spec.calendar);
    return state.extras.compare_exchange_strong(known, made.get()) ? *made.release() : *known;
  }
  [[nodiscard]] History& history() const { return *extras().history; }

  void forget_answers() const {
    if (Extras* const known = known_extras()) known->answers.reset();
  }
  template <class Apply>
  [[nodiscard]] bool change(Time time, std::size_t records, const Apply& apply) const {
    forget_answers();
    if (!has_periods()) return apply(state.cell), true;
    History& own = history();
    return own.change(model, own.timeline().period_for_record(time), records, apply);
  }
  void merge(const SketchBody& other) const {
    forget_answers();
    if (!has_periods()) {
      state.cell.require_mergeable(model, other.state.cell);
      return state.cell.merge(model, other.state.cell);
    }
    const std::scoped_lock lock(other.extras().mutex);
    history().merge(model, other.history());
  }

  /// Returns answer(answers), whose sketch is that of the window.
  template <class Answer>
  auto ask(const Window& window, const Answer& answer) const {
    if (!has_periods() && window.last.count() != 0)
      (void)spec.calendar.count_in(window.last, "a window");
    if (!has_periods() && state.cell.sketch() == nullptr) {
      Extras::Answers passing{.all = std::make_shared<AnySketch>(state.cell.to_sketch(model))};
      return answer(passing);
    }
    Extras& own = extras();
    const std::scoped_lock lock(own.mutex);
    Span span;
    if (has_periods()) {
      const Timeline& timeline = own.history->timeline();
      span = window.last.count() == 0 ? timeline.kept() : timeline.window(window.last, window.at);
    }
    if (!own.answers || own.answers->span != span) {
      own.answers = {span, has_periods() ? std::make_shared<AnySketch>(
                                               own.history->union_of(model, span).to_sketch(model))
                                         : Shared(Shared(), state.cell.sketch())};
    }
    return answer(*own.answers);
  }
  [[nodiscard]] Shared sketch_of(const Window& window) const {
    return ask(window, [](const Extras::Answers& answers) { return answers.all; });
  }
  [[nodiscard]] std::string kind_name() const { return spec.text.substr(0, spec.text.find(' ')); }
  void require(bool can_answer, std::string_view question) const {
    if (!can_answer)
      throw InvalidArgument("a " + kind_name() + " sketch cannot answer " + std::string(question));
  }

  const SpecState& spec;
  const Model& model;
  State& state;
};

}  // namespace
}  // namespace weir::live

namespace weir {

using live::SketchBody;

Sketch::Sketch(Spec spec) noexcept : spec_(std::move(spec)) {
  static_assert(sizeof(SketchBody::State) == sizeof(state_));
  new (state_.data()) SketchBody::State;
}

Sketch::Sketch(const Sketch& other) : Sketch(other.spec_) {
  const SketchBody own(*this);
  const SketchBody theirs(other);
  own.state.cell = theirs.state.cell;
  if (!own.has_periods() || theirs.known_extras() == nullptr) return;
  const std::scoped_lock lock(theirs.extras().mutex);
  own.extras().history.emplace(theirs.history());
}

// The other keeps its spec, through which its state is found.
// NOLINTNEXTLINE(performance-move-constructor-init)
Sketch::Sketch(Sketch&& other) noexcept : spec_(other.spec_) {
  new (state_.data()) SketchBody::State(std::move(SketchBody(other).state));
}

Sketch& Sketch::operator=(Sketch other) noexcept {
  std::destroy_at(&SketchBody(*this).state);
  new (state_.data()) SketchBody::State(std::move(SketchBody(other).state));
  std::swap(spec_, other.spec_);
  return *this;
}

Sketch::~Sketch() { std::destroy_at(&SketchBody(*this).state); }

bool Sketch::add(const Key& key, std::int64_t weight, Time time) {
  const SketchBody own(*this);
  return own.change(time, 1, [&](live::Cell& cell) { cell.add(own.model, key, weight); });
}

bool Sketch::add(Keys keys, Weights weights, Time time) {
  const SketchBody own(*this);
  return own.change(time, keys.size(),
                    [&](live::Cell& cell) { cell.add(own.model, keys, weights); });
}

bool Sketch::may_change(const Key& key, Time time) const {
  const SketchBody own(*this);
  if (own.model.form != live::Model::Form::kHashes || key.type() == Key::Type::kMissing)
    return true;
  const live::Cell* cell = &own.state.cell;
  if (own.has_periods()) {
    const live::History& history = own.history();
    const std::int64_t period = own.spec.calendar.period_of(live::micros_of(time));
    const auto kept = history.kept();
    if (kept.empty() || kept.back().period != period) return true;
    cell = &kept.back().cell;
  }
  return !cell->covers(own.model.hash(key));
}

std::vector<std::uint64_t> Sketch::hash(Keys keys) const {
  if (sketch::Batch(keys).keys().size() != keys.size())
    throw InvalidArgument("a missing key has no hash");
  std::vector<std::uint64_t> hashes(keys.size());
  sketch::hash_keys(keys, 0, SketchBody(*this).model.parameters.seed, hashes);
  return hashes;
}

void Sketch::add_hashes(std::span<const std::uint64_t> hashes) {
  const SketchBody own(*this);
  if (own.model.form != live::Model::Form::kHashes || own.has_periods())
    throw InvalidArgument("add_hashes is for distinct sketches without periods");
  own.forget_answers();
  own.state.cell.add_listed(own.model, hashes);
}

void Sketch::merge(const Sketch& other) {
  const SketchBody own(*this);
  const SketchBody theirs(other);
  if (&own.spec == &theirs.spec) return own.merge(theirs);
  if (spec_.kind() != other.spec_.kind())
    sketch::mismatch("kind", own.kind_name(), theirs.kind_name());
  const live::Parameters both = own.model.parameters.merged_with(theirs.model.parameters);
  own.spec.calendar.require_same_length(theirs.spec.calendar);
  if (both == own.model.parameters) return own.merge(theirs);
  Sketch smaller(live::SpecState::make(both, spec_.periods()));
  SketchBody(smaller).merge(own);
  SketchBody(smaller).merge(theirs);
  *this = std::move(smaller);
}

Estimate Sketch::distinct(const Window& window, double confidence) const {
  const SketchBody own(*this);
  own.require(spec_.kind() == Spec::Kind::kDistinct, "distinct");
  sketch::require_fraction("confidence", confidence);
  if (!own.has_periods() && window.last.count() == 0 && own.state.cell.sketch() == nullptr) {
    const auto count = static_cast<double>(own.state.cell.words().size());
    return {count, count, count};
  }
  const auto estimate = [&]<class Held>(const Held& held) {
    if constexpr (!live::HasWeights<Held>) return held.estimate(confidence);
    return Estimate();
  };
  return own.ask(window, [&](live::Extras::Answers& answers) {
    if (!answers.distinct || answers.distinct->first != confidence)
      answers.distinct = {confidence, std::visit(estimate, *answers.all)};
    return answers.distinct->second;
  });
}

Count Sketch::count(const Key& key, const Window& window) const {
  const SketchBody own(*this);
  own.require(spec_.kind() != Spec::Kind::kDistinct, "count");
  const live::Shared all = own.sketch_of(window);
  if (const auto* const counts = std::get_if<CountMin>(all.get())) return counts->estimate(key);
  if (const auto* const top = std::get_if<HeavyHitters>(all.get())) return top->estimate(key);
  const sketch::Domain domain = own.model.parameters.range.domain;
  const std::optional<std::uint64_t> code = sketch::code_of_key(domain, key);
  if (!code) return {};
  const RangeSketch::Value value = sketch::value_of(domain, *code);
  return std::get<RangeSketch>(*all).sum(value, value);
}

HeavyHitters::Ranking Sketch::top(std::size_t k, const Window& window) const {
  const SketchBody own(*this);
  own.require(spec_.kind() == Spec::Kind::kTop, "top");
  return own.ask(window, [&](live::Extras::Answers& answers) {
    if (answers.top && answers.top->first == k) return answers.top->second;
    HeavyHitters::Ranking ranking = std::get<HeavyHitters>(*answers.all).top(k);
    // A file from a HeavyHitters may have seen only integers.
    for (auto& [key, count] : ranking.rows) {
      if (const auto* const number = std::get_if<std::int64_t>(&key)) key = std::to_string(*number);
      if (const auto* const number = std::get_if<std::uint64_t>(&key))
        key = std::to_string(*number);
    }
    answers.top = {k, ranking};
    return ranking;
  });
}

Bounded<RangeSketch::Value> Sketch::quantile(double q, const Window& window) const {
  const SketchBody own(*this);
  own.require(spec_.kind() == Spec::Kind::kQuantiles, "quantile");
  return std::get<RangeSketch>(*own.sketch_of(window)).quantile(q);
}

Overlap Sketch::overlap(const Sketch& other, const Window& window, double confidence) const {
  const bool either_has_periods =
      SketchBody(*this).has_periods() || SketchBody(other).has_periods();
  const auto sketch_of = [&](const Sketch& side) {
    const SketchBody body(side);
    body.require(side.spec_.kind() == Spec::Kind::kDistinct, "overlap");
    return body.sketch_of(body.has_periods() || !either_has_periods ? window : Window());
  };
  const live::Shared ours = sketch_of(*this);
  const live::Shared theirs = sketch_of(other);
  (void)SketchBody(*this).model.parameters.merged_with(SketchBody(other).model.parameters);
  const auto compare = [&]<class Held>(const Held& held) {
    if constexpr (!live::HasWeights<Held>)
      return weir::overlap(held, std::get<Held>(*theirs), confidence);
    return Overlap();
  };
  return std::visit(compare, *ours);
}

std::int64_t Sketch::total(const Window& window) const {
  const SketchBody own(*this);
  own.require(spec_.kind() != Spec::Kind::kDistinct, "total");
  const auto total_of = []<class Held>(const Held& held) {
    if constexpr (live::HasWeights<Held>) return held.total();
    return std::int64_t{0};
  };
  return std::visit(total_of, *own.sketch_of(window));
}

bool Sketch::is_exact(const Window& window) const {
  return std::visit([](const auto& held) { return held.is_exact(); },
                    *SketchBody(*this).sketch_of(window));
}

std::size_t Sketch::periods() const {
  const SketchBody own(*this);
  return own.has_periods() ? own.history().kept().size() : 0;
}

std::optional<std::chrono::sys_seconds> Sketch::newest() const {
  if (periods() == 0) return {};
  const SketchBody own(*this);
  const std::int64_t start = own.spec.calendar.start_of(own.history().timeline().newest());
  return std::chrono::sys_seconds(std::chrono::seconds(start / live::kMicros));
}

std::uint64_t Sketch::too_old() const {
  const SketchBody own(*this);
  return own.has_periods() ? own.history().timeline().too_old() : 0;
}

std::size_t Sketch::memory_bytes() const {
  const SketchBody own(*this);
  std::size_t bytes = sizeof(*this) + own.state.cell.heap_bytes();
  live::Extras* const extras = own.known_extras();
  if (extras == nullptr) return bytes;
  const std::scoped_lock lock(extras->mutex);
  bytes += sizeof(*extras) + (extras->history ? extras->history->heap_bytes() : 0);
  if (!extras->answers) return bytes;
  if (extras->history)
    bytes +=
        std::visit([](const auto& held) { return held.memory_bytes(); }, *extras->answers->all);
  if (!extras->answers->top) return bytes;
  for (const HeavyHitters::Row& row : extras->answers->top->second.rows) {
    const auto* const text = std::get_if<std::string>(&row.key);
    bytes += sizeof(row) + (text != nullptr ? text->size() : 0);
  }
  return bytes;
}

std::vector<std::uint8_t> Sketch::to_bytes() const {
  const SketchBody own(*this);
  return own.has_periods() ? own.history().to_bytes(own.model) : own.state.cell.to_bytes(own.model);
}

Sketch Sketch::from_bytes(std::span<const std::uint8_t> bytes, Duration keep) {
  Sketch loaded(Spec::of(bytes, keep));
  if (const SketchBody own(loaded); own.has_periods()) {
    live::CellReader in(bytes, false);
    own.history().read(own.model, in);
  } else {
    own.state.cell = live::Cell::from_bytes(own.model, bytes);
  }
  return loaded;
}

std::size_t Sketch::max_memory_bytes(std::span<const std::uint8_t> bytes) {
  if (!codec::GroupedFile::starts(bytes)) return live::max_loaded_bytes(bytes);
  live::CellReader in(bytes, false);
  std::size_t most = sizeof(Sketch) + sizeof(live::Extras);
  while (const codec::SavedGroup* const saved = in.next())
    most += live::max_loaded_bytes(saved->state);
  return most;
}

}  // namespace weir
