// Windowed and Grouped for each class of sketch, over states that take any.
#include "live/grouped_state.hpp"
#include "live/windowed_state.hpp"
#include "weir/live/grouped.hpp"
#include "weir/live/windowed.hpp"

namespace weir {
namespace {

/// Returns use(key).
template <class Use>
bool with_key(const Key& key, const Use& use) {
  return use(key);
}

template <class Use>
bool with_key(const RangeSketch::Value& value, const Use& use) {
  if (const auto* const number = std::get_if<double>(&value)) return use(*number);
  if (const auto* const number = std::get_if<std::int64_t>(&value)) return use(*number);
  if (const auto* const number = std::get_if<std::uint64_t>(&value)) return use(*number);
  return use(std::get<Address>(value).to_string());
}

template <class S>
codec::Kind kind_of_class() {
  return live::Parameters::of(S()).kind;
}

}  // namespace

template <class S>
Windowed<S>::Windowed(Periods periods, const S& empty)
    : state_(live::WindowedState(live::Model::of(empty), periods)) {}
template <class S>
Windowed<S>::Windowed(detail::Box<live::WindowedState> state) : state_(std::move(state)) {}

template <class S>
bool Windowed<S>::put(const detail::Item<S>& key, std::int64_t weight, Time time) {
  return with_key(key, [&](const Key& plain) { return state_->add(plain, weight, time); });
}
template <class S>
bool Windowed<S>::put(Keys keys, Weights weights, Time time) {
  return state_->add(keys, weights, time);
}
template <class S>
void Windowed<S>::merge(const Windowed& other) {
  state_->merge(*other.state_);
}

template <class S>
S Windowed<S>::last(Duration length, Time now) const {
  return std::get<S>(state_->last(length, now));
}
template <class S>
S Windowed<S>::all() const {
  return std::get<S>(state_->last({}, {}));
}
template <class S>
Periods Windowed<S>::periods() const {
  return state_->timeline().calendar().periods();
}
template <class S>
std::uint64_t Windowed<S>::too_old() const {
  return state_->timeline().too_old();
}
template <class S>
std::size_t Windowed<S>::memory_bytes() const {
  return state_->memory_bytes();
}
template <class S>
std::vector<std::uint8_t> Windowed<S>::to_bytes() const {
  return state_->to_bytes();
}
template <class S>
Windowed<S> Windowed<S>::from_bytes(std::span<const std::uint8_t> bytes, Duration keep) {
  return Windowed(live::WindowedState::from_bytes(bytes, keep, kind_of_class<S>()));
}

template <class S>
Grouped<S>::Grouped(const Options& options, const S& empty)
    : state_(live::GroupedState(live::Model::of(empty), options)) {}
template <class S>
Grouped<S>::Grouped(detail::Box<live::GroupedState> state) : state_(std::move(state)) {}

template <class S>
bool Grouped<S>::put(const Key& group, const detail::Item<S>& key, std::int64_t weight, Time time) {
  return with_key(key, [&](const Key& plain) { return state_->add(group, plain, weight, time); });
}
template <class S>
bool Grouped<S>::put(const Key& group, Keys keys, Weights weights, Time time) {
  return state_->add(group, keys, weights, time);
}
template <class S>
bool Grouped<S>::add_each(Keys groups, Keys keys, Weights weights, Time time) {
  return state_->add_each(groups, keys, weights, time);
}
template <class S>
void Grouped<S>::merge(const Grouped& other) {
  state_->merge(*other.state_);
}
template <class S>
bool Grouped<S>::erase(const Key& group) {
  return state_->erase(group);
}

template <class S>
S Grouped<S>::get(const Key& group) const {
  return std::get<S>(state_->last(group, {}, {}));
}
template <class S>
S Grouped<S>::last(const Key& group, Duration length, Time now) const {
  return std::get<S>(state_->last(group, length, now));
}
template <class S>
bool Grouped<S>::contains(const Key& group) const {
  return state_->contains(group);
}
template <class S>
std::vector<std::string> Grouped<S>::groups() const {
  return state_->groups();
}
template <class S>
std::size_t Grouped<S>::size() const {
  return state_->size();
}
template <class S>
GroupedOptions Grouped<S>::options() const {
  return state_->options();
}
template <class S>
std::uint64_t Grouped<S>::too_old() const {
  return state_->timeline().too_old();
}
template <class S>
std::size_t Grouped<S>::memory_bytes() const {
  return state_->memory_bytes();
}
template <class S>
std::vector<std::uint8_t> Grouped<S>::to_bytes() const {
  return state_->to_bytes();
}
template <class S>
Grouped<S> Grouped<S>::from_bytes(std::span<const std::uint8_t> bytes, Duration keep,
                                  std::size_t memory) {
  return Grouped(live::GroupedState::from_bytes(bytes, keep, memory, kind_of_class<S>()));
}

template class Windowed<HyperLogLog>;
template class Windowed<UltraLogLog>;
template class Windowed<DistinctSample>;
template class Windowed<CountMin>;
template class Windowed<HeavyHitters>;
template class Windowed<RangeSketch>;
template class Grouped<HyperLogLog>;
template class Grouped<UltraLogLog>;
template class Grouped<DistinctSample>;
template class Grouped<CountMin>;
template class Grouped<HeavyHitters>;
template class Grouped<RangeSketch>;

}  // namespace weir
