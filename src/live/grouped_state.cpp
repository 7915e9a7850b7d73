#include "live/grouped_state.hpp"

#include <charconv>
#include <mutex>

#include "live/saved_cells.hpp"
#include "sketch/sample/state.hpp"

namespace weir::live {
namespace {

/// The name of a group, with room for that of a number.
class GroupName {
 public:
  explicit GroupName(const Key& group) {
    if (group.type() == Key::Type::kText) {
      name_.emplace(group.text());
    } else if (group.type() == Key::Type::kUnsigned) {
      name_.emplace(std::string_view(
          digits_.data(), std::to_chars(digits_.begin(), digits_.end(), group.bits()).ptr));
    } else if (group.type() != Key::Type::kMissing) {
      const std::size_t size = sketch::label_text(group).copy(digits_.data(), digits_.size());
      name_.emplace(std::string_view(digits_.data(), size));
    }
  }
  GroupName(const GroupName&) = delete;
  GroupName& operator=(const GroupName&) = delete;

  /// False for NaN.
  explicit operator bool() const { return name_.has_value(); }
  const Name& operator*() const { return *name_; }

 private:
  std::optional<Name> name_;
  std::array<char, 32> digits_;
};

}  // namespace

GroupedState::GroupedState(const Model& model, const GroupedOptions& options, std::size_t parts)
    : model_(model),
      timeline_(Calendar({options.every, options.keep})),
      parts_(parts),
      limit_(options.memory),
      shards_(std::make_unique<std::array<Shard, kShards>>()),
      bytes_(memory_bytes()) {
  if (limit_ != 0) sketch::require_within("memory", limit_, 2 * bytes_, 0x1p64);
}

GroupedState::GroupedState(const GroupedState& other)
    : model_(other.model_),
      timeline_(other.timeline_),
      parts_(other.parts_),
      limit_(other.limit_),
      shards_(std::make_unique<std::array<Shard, kShards>>()),
      bytes_(memory_bytes()) {
  for (std::size_t n = 0; n < kShards; ++n) {
    Shard& own = (*shards_)[n];
    Shard& theirs = (*other.shards_)[n];
    const std::unique_lock lock = other.enter(theirs);
    const auto copy = [&](auto& to, const auto& from) {
      from.for_each([&](std::string_view name, auto value) {
        account(own, value.heap_bytes());
        to.insert(Name(name), std::move(value));
      });
      account(own, to.own_bytes());
    };
    copy(own.cells, theirs.cells);
    copy(own.series, theirs.series);
  }
  // Its time may have moved on meanwhile.
  if (other.timeline_.newest() != Timeline::kNever) timeline_.note(other.timeline_.newest());
}

std::unique_lock<base::SpinLock> GroupedState::enter(Shard& shard) const {
  std::unique_lock lock(shard.lock);
  if (has_periods()) sweep(shard);
  if (!shard.waiting.empty()) add_waiting(shard);
  return lock;
}

void GroupedState::add_waiting(Shard& shard) const {
  const std::span<const Waiting> all = shard.waiting;
  for (const Waiting& add : all) shard.cells.prefetch(Name(add.group));
  std::array<const Cell*, kMostWaiting> cells;
  for (int step = 0; step < Cell::kSteps; ++step) {
    for (std::size_t n = 0; n < all.size(); ++n) {
      if (step == 0) cells[n] = shard.cells.find(Name(all[n].group));
      if (cells[n] != nullptr) cells[n]->prefetch(step, all[n].hash);
    }
  }
  for (const Waiting& add : all)
    change(shard, Name(add.group), 0, 1, [&](Cell& cell) { cell.add_hash(model_, add.hash); });
  shard.waiting.clear();
}

void GroupedState::sweep(Shard& shard) const {
  const std::int64_t first = timeline_.first_held();
  if (first <= shard.swept_to) return;
  shard.swept_to = first;
  shard.series.erase_if([first](Series& series) {
    series.drop_before(first);
    return series.is_empty();
  });
  std::size_t left = shard.series.own_bytes();
  shard.series.for_each(
      [&](std::string_view, const Series& series) { left += series.heap_bytes(); });
  account(shard, left - shard.bytes);
}

void GroupedState::account(Shard& shard, std::size_t change) const {
  shard.bytes += change;
  if (limit_ != 0 && change != 0) bytes_.fetch_add(change, std::memory_order_relaxed);
}

void GroupedState::require_room(std::int64_t period) {
  const auto has_room = [this] { return bytes_.load(std::memory_order_relaxed) < limit_; };
  if (limit_ == 0 || has_room()) return;
  if (timeline_.calendar().kept() != 0) {
    // Time passes even so, or a full one would stay full for good.
    if (period > timeline_.newest()) timeline_.note(period);
    for (Shard& shard : *shards_) (void)enter(shard);
    if (has_room()) return;
  }
  throw MemoryLimitError("the groups have reached their memory limit of " + std::to_string(limit_) +
                         " bytes: erase some, or raise it");
}

template <class Apply>
bool GroupedState::change(Shard& shard, const Name& name, std::int64_t period, std::size_t records,
                          const Apply& apply) const {
  const auto apply_and_account = [&](Cell& cell) {
    const std::size_t before = cell.heap_bytes();
    apply(cell);
    account(shard, cell.heap_bytes() - before);
  };
  const auto change_in = [&]<class Value>(NameTable<Value>& table, const auto& change_value) {
    if (Value* const known = table.find(name)) return change_value(*known);
    Value value;
    change_value(value);
    if (value.is_empty()) return;
    const std::size_t before = table.own_bytes();
    table.insert(name, std::move(value));
    account(shard, table.own_bytes() - before);
  };
  if (!has_periods()) return change_in(shard.cells, apply_and_account), true;

  if (!timeline_.admits(period, records)) return false;
  change_in(shard.series, [&](Series& series) {
    const std::size_t before = series.own_bytes();
    if (series.change(period, apply_and_account)) timeline_.note(period);
    account(shard, series.own_bytes() - before);
  });
  return true;
}

const Cell* GroupedState::find(Shard& shard, const Name& name, std::int64_t period) const {
  const Series* const series = shard.series.find(name);
  return series != nullptr ? series->find(period) : shard.cells.find(name);
}

template <class Use>
void GroupedState::for_each(const Shard& shard, Span span, const Use& use) const {
  shard.cells.for_each([&](std::string_view name, const Cell& cell) { use(name, 0, cell); });
  shard.series.for_each([&](std::string_view name, const Series& series) {
    for (const auto& [period, cell] : series.within(span)) use(name, period, cell);
  });
}

template <class Apply>
bool GroupedState::add(const Name& name, std::int64_t period, std::size_t records,
                       const Apply& apply) {
  require_room(period);
  Shard& shard = shard_of(name);
  const std::unique_lock lock = enter(shard);
  return change(shard, name, period, records, apply);
}

bool GroupedState::add(const Key& group, const Key& key, std::int64_t weight, Time time) {
  const GroupName name(group);
  if (!name) return true;
  Shard& shard = shard_of(*name);
  if (adds_may_wait() && weight == 1 && key.type() != Key::Type::kMissing &&
      !(*name).packed.is_long()) {
    const std::uint64_t hash = model_.hash(key);
    const std::scoped_lock lock(shard.lock);
    if (shard.waiting.size() == kMostWaiting) add_waiting(shard);
    shard.waiting.push_back({(*name).packed, hash});
    return true;
  }
  // The slot then comes while the lock does, which another core often had last.
  has_periods() ? shard.series.prefetch(*name) : shard.cells.prefetch(*name);
  return add(*name, period_for_record(time), 1, [&](Cell& cell) { cell.add(model_, key, weight); });
}

bool GroupedState::add(const Key& group, Keys keys, Weights weights, Time time) {
  const GroupName name(group);
  return !name || add(*name, period_for_record(time), keys.size(),
                      [&](Cell& cell) { cell.add(model_, keys, weights); });
}

bool GroupedState::add_each(Keys groups, Keys keys, Weights weights, Time time) {
  sketch::require_one_each(keys.size(), groups.size(), "groups");
  sketch::require_one_weight_each(keys.size(), weights);
  bool are_kept = true;
  for (std::size_t n = 0; n < keys.size(); ++n)
    are_kept &= add(sketch::key_at(groups, n), sketch::key_at(keys, n),
                    weights.empty() ? 1 : weights[n], time);
  return are_kept;
}

void GroupedState::merge(const GroupedState& other) {
  model_.require_room_for(other.model_.parameters);
  timeline_.calendar().require_same_length(other.timeline_.calendar());
  sketch::require_same("the number of fields in a group", parts_, other.parts_);
  if (&other == this) return merge(GroupedState(other));
  timeline_.require_not_far_ahead(other.timeline_.newest());
  require_room(Timeline::kNever);

  // In one order, as two threads may merge two of these into each other.
  const bool is_first = std::less<>()(this, &other);
  const base::AllLocked first(*(is_first ? shards_ : other.shards_));
  const base::AllLocked second(*(is_first ? other.shards_ : shards_));
  for (Shard& shard : *other.shards_) other.add_waiting(shard);
  const auto for_each_theirs = [&](const auto& use) {
    for (std::size_t n = 0; n < kShards; ++n) {
      other.for_each((*other.shards_)[n], other.timeline_.kept(),
                     [&](std::string_view name, std::int64_t period, const Cell& theirs) {
                       use((*shards_)[n], Name(name), period, theirs);
                     });
    }
  };
  for_each_theirs([&](Shard& shard, const Name& name, std::int64_t period, const Cell& theirs) {
    if (const Cell* const ours = find(shard, name, period)) ours->require_mergeable(model_, theirs);
  });
  timeline_.note_merged(other.timeline_);
  for_each_theirs([&](Shard& shard, const Name& name, std::int64_t period, const Cell& theirs) {
    change(shard, name, period, 1, [&](Cell& cell) { cell.merge(model_, theirs); });
  });
}

bool GroupedState::erase(const Key& group) {
  const GroupName name(group);
  if (!name) return false;
  Shard& shard = shard_of(*name);
  const std::unique_lock lock = enter(shard);
  const auto erase_in = [&](auto& table) {
    const auto* const known = table.find(*name);
    if (known == nullptr) return false;
    const std::size_t before = table.own_bytes() + known->heap_bytes();
    table.erase(*name);
    account(shard, table.own_bytes() - before);
    return true;
  };
  const Series* const series = shard.series.find(*name);
  const bool was_kept = series != nullptr && !series->within(timeline_.kept()).empty();
  return erase_in(shard.cells) || (erase_in(shard.series) && was_kept);
}

AnySketch GroupedState::last(const Key& group, std::optional<Duration> length, Time now) const {
  const GroupName name(group);
  Shard& shard = name ? shard_of(*name) : shards_->front();
  std::unique_lock lock = enter(shard);
  const Span span = length ? timeline_.window(*length, now) : timeline_.kept();
  Cell all;
  if (const Cell* const cell = name ? shard.cells.find(*name) : nullptr) all = *cell;
  if (const Series* const series = name ? shard.series.find(*name) : nullptr)
    all = series->union_of(model_, span);
  lock.unlock();
  return std::move(all).to_sketch(model_);
}

bool GroupedState::contains(const Key& group) const {
  const GroupName name(group);
  if (!name) return false;
  Shard& shard = shard_of(*name);
  const std::unique_lock lock = enter(shard);
  const Series* const series = shard.series.find(*name);
  return series != nullptr ? !series->within(timeline_.kept()).empty()
                           : shard.cells.find(*name) != nullptr;
}

std::vector<std::string> GroupedState::groups() const {
  std::vector<std::string> names;
  for (Shard& shard : *shards_) {
    const std::unique_lock lock = enter(shard);
    for_each(shard, timeline_.kept(), [&](std::string_view name, std::int64_t, const Cell&) {
      if (names.empty() || names.back() != name) names.emplace_back(name);
    });
  }
  std::ranges::sort(names);
  return names;
}

std::size_t GroupedState::size() const {
  std::size_t groups = 0;
  for (Shard& shard : *shards_) {
    const std::unique_lock lock = enter(shard);
    groups += shard.cells.size();
    shard.series.for_each([&, kept = timeline_.kept()](std::string_view, const Series& series) {
      groups += series.within(kept).empty() ? 0 : 1;
    });
  }
  return groups;
}

GroupedOptions GroupedState::options() const {
  const auto [every, keep] = timeline_.calendar().periods();
  return {every, keep, limit_};
}

std::size_t GroupedState::memory_bytes() const {
  std::size_t bytes = sizeof(*this) + sizeof(*shards_);
  if (adds_may_wait()) bytes += kShards * kMostWaiting * sizeof(Waiting);
  for (Shard& shard : *shards_) {
    const std::unique_lock lock = enter(shard);
    bytes += shard.bytes;
  }
  return bytes;
}

codec::Bytes GroupedState::to_bytes() const {
  // A shard is copied under its lock and coded outside it, so adds wait as little as they can.
  std::vector<codec::Bytes> coded;
  for (Shard& shard : *shards_) {
    std::vector<std::tuple<std::string, std::int64_t, Cell>> copies;
    std::unique_lock lock = enter(shard);
    for_each(shard, timeline_.kept(),
             [&](std::string_view name, std::int64_t period, const Cell& cell) {
               copies.emplace_back(name, period, cell);
             });
    lock.unlock();
    codec::Writer out;
    for (const auto& [name, period, cell] : copies)
      codec::SavedGroup{name, period, cell.to_bytes(model_)}.write(out);
    coded.push_back(out.take());
  }
  std::vector<codec::SavedGroup> all;
  for (const codec::Bytes& bytes : coded) {
    for (codec::Reader in(bytes); in.remaining() != 0;) all.push_back(codec::SavedGroup::read(in));
  }
  std::ranges::sort(all, {}, [](const auto& saved) { return std::tie(saved.group, saved.period); });
  CellWriter out(model_, timeline_.calendar(), parts_);
  for (const codec::SavedGroup& saved : all) out.add(saved);
  return out.finish();
}

detail::Box<GroupedState> GroupedState::from_bytes(codec::ByteView bytes, Duration keep,
                                                   std::size_t memory,
                                                   std::optional<codec::Kind> kind) {
  CellReader in(bytes, true);
  if (kind) codec::require_kind(in.parameters().kind, *kind);
  detail::Box loaded(GroupedState(Model(in.parameters()), {in.every(), keep, memory}, in.parts()));
  while (const codec::SavedGroup* const saved = in.next()) {
    const Name name(saved->group);
    loaded->change(loaded->shard_of(name), name, saved->period, 1,
                   [&](Cell& cell) { cell = Cell::from_bytes(loaded->model_, saved->state); });
  }
  loaded->timeline_.note_loaded();
  return loaded;
}

}  // namespace weir::live
