// The commands that change keys. One that reads the clock is replicated with the time that it read.
#include <algorithm>
#include <chrono>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "commands.hpp"
#include "weir/saved.hpp"

namespace weir::valkey {
namespace {

using Words = std::span<api::String*>;
using std::chrono::milliseconds;

/// Replayed commands rely on these two, so they can never change.
constexpr std::string_view kDefaultSpec = "distinct";
constexpr std::size_t kDefaultLimiterMemory = 1 << 20;

struct Insertion {
  api::String* spec = nullptr;
  api::String* at = nullptr;
  bool is_weighted = false;
  Words items;
};

Sketch new_sketch(const Call& call, const Spec& spec) {
  call.limits().check_size(spec);
  return Sketch(spec);
}

/// A sketch that keeps all its periods has no bound but this.
void check_growth(const Call& call, const Sketch& sketch, const Sketch* added = nullptr) {
  if (!has_periods(sketch) || sketch.spec().periods().keep != Duration()) return;
  call.limits().check_size(sketch.memory_bytes() + (added == nullptr ? 0 : added->memory_bytes()));
}

bool add_items(Sketch& sketch, const Insertion& what, Time time) {
  const std::size_t step = what.is_weighted ? 2 : 1;
  const auto weight_at = [&](std::size_t i) { return integer_of(what.items[i + 1], "a weight"); };
  if (what.items.size() == step)
    return sketch.add(text_of(what.items[0]), what.is_weighted ? weight_at(0) : 1, time);

  std::vector<std::string_view> items;
  std::vector<std::int64_t> weights;
  items.reserve(what.items.size() / step);
  for (std::size_t i = 0; i < what.items.size(); i += step) {
    items.push_back(text_of(what.items[i]));
    if (what.is_weighted) weights.push_back(weight_at(i));
  }
  return sketch.add(items, weights, time);
}

/// `replicate_at(ms)` replicates the command as if it had been given that time.
template <class Replicate>
void insert_into(Call& call, api::String* name, const Insertion& what, const char* event,
                 const Replicate& replicate_at) {
  OpenKey key = call.open(name, api::kWrite);
  Sketch* sketch = key.get<Sketch>();
  std::optional<Sketch> made;
  if (sketch == nullptr || what.spec != nullptr) {
    const Spec spec = shared_spec(what.spec == nullptr ? kDefaultSpec : text_of(what.spec));
    if (sketch == nullptr) sketch = &made.emplace(new_sketch(call, spec));
    if (sketch->spec().kind() != spec.kind())
      throw MismatchError("the key holds another kind of sketch: " + sketch->spec().text());
  }

  Time time;
  std::optional<long long> clock;
  if (has_periods(*sketch)) {
    check_growth(call, *sketch);
    time = what.at == nullptr ? Time::trusted(time_of(clock.emplace(rough_now_ms())))
                              : call.limits().checked_time(integer_of(what.at, "AT"));
  } else if (what.at != nullptr) {
    throw InvalidArgument("AT needs a key with periods, made from a spec with every=");
  }
  // Most items leave a large `distinct` as it is, and need not reach the log or the replicas.
  const auto may_change = [&](api::String* item) {
    return sketch->may_change(text_of(item), time);
  };
  if (!what.is_weighted && std::ranges::none_of(what.items, may_change))
    return call.reply_integer(what.items.size());
  if (!add_items(*sketch, what, time)) return call.reply_integer(0);

  if (made) key.set(std::move(*made));
  clock ? replicate_at(*clock) : api::ReplicateVerbatim(call.context());
  key.announce(event);
  call.reply_integer(what.items.size() / (what.is_weighted ? 2 : 1));
}

void merge_into(const Call& call, Sketch& sketch, const Sketch& other) {
  check_growth(call, sketch, &other);
  sketch.merge(other);
}

void commit(const Call& call, const OpenKey& key, const char* event) {
  api::ReplicateVerbatim(call.context());
  key.announce(event);
  call.reply_ok();
}

std::int64_t positive(const api::String* word, const char* what) {
  const std::int64_t value = integer_of(word, what);
  if (value <= 0) throw InvalidArgument(std::string(what) + " must be above 0");
  return value;
}

}  // namespace

void create(Call& call) {
  OpenKey key = call.open(call.next("the key"), api::kWrite);
  std::string spec(text_of(call.next("the spec")));
  for (const api::String* word : call.rest()) spec.append(" ").append(text_of(word));
  if (key.value() != nullptr) throw InvalidArgument("the key already exists");
  key.set(new_sketch(call, shared_spec(spec)));
  commit(call, key, "weir.create");
}

void add(Call& call) {
  api::String* const name = call.next("the key");
  const Words items = call.rest();
  insert_into(call, name, {.items = items}, "weir.add", [&](long long ms) {
    return api::Replicate(call.context(), "WEIR.INSERT", "sclcv", name, "AT", ms, "ITEMS",
                          items.data(), items.size());
  });
}

void insert(Call& call) {
  api::String* const name = call.next("the key");
  const Words words = call.rest();
  Insertion what;
  while (!call.take("ITEMS")) {
    if (call.option("SPEC", what.spec) || call.option("AT", what.at)) continue;
    if (what.is_weighted || !call.take("WEIGHTED")) {
      call.finish();
      throw InvalidArgument("syntax error: ITEMS is missing");
    }
    what.is_weighted = true;
  }
  what.items = call.rest();
  if (what.items.empty()) throw InvalidArgument("syntax error: ITEMS needs an item");
  if (what.is_weighted && what.items.size() % 2 != 0)
    throw InvalidArgument("syntax error: WEIGHTED needs a weight after each item");
  insert_into(call, name, what, "weir.insert", [&](long long ms) {
    return api::Replicate(call.context(), "WEIR.INSERT", "sclv", name, "AT", ms, words.data(),
                          words.size());
  });
}

void merge(Call& call) {
  OpenKey key = call.open(call.next("the key"), api::kWrite);
  Sketch* const held = key.get<Sketch>();
  // In a copy, so that a source that is refused undoes those before it.
  std::optional<Sketch> merged;
  for (api::String* name : call.rest()) {
    const OpenKey source = call.open(name, api::kRead);
    const Sketch* const sketch = source.get<Sketch>();
    if (sketch == nullptr) continue;
    if (merged || held != nullptr) {
      merge_into(call, merged ? *merged : merged.emplace(*held), *sketch);
    } else {
      call.limits().check_size(sketch->spec());
      merged.emplace(*sketch);
    }
  }
  if (!merged) return call.reply_ok();
  key.set(std::move(*merged));
  commit(call, key, "weir.merge");
}

void load(Call& call) {
  OpenKey key = call.open(call.next("the key"), api::kWrite);
  const std::string_view file = text_of(call.next("the file"));
  api::String* keep = nullptr;
  call.option("KEEP", keep);
  call.finish();
  if (is_partial(as_bytes(file)))
    throw InvalidArgument("the file is partial; weir merge --accept-partial clears the mark");

  Value value =
      from_file(file, keep == nullptr ? Duration() : parse_duration(text_of(keep)), call.limits());
  const Sketch* const sketch = std::get_if<Sketch>(&value);
  if (sketch != nullptr) call.limits().check_time(newest_ms(*sketch));
  if (key.value() == nullptr) {
    key.set(std::move(value));
  } else if (sketch != nullptr) {
    merge_into(call, *key.get<Sketch>(), *sketch);
  } else {
    throw InvalidArgument("a rate limiter does not merge, so it loads only into a missing key");
  }
  commit(call, key, "weir.load");
}

void limit(Call& call) {
  const Words words = call.rest();
  OpenKey key = call.open(call.next("the key"), api::kWrite);
  const std::string_view item = text_of(call.next("the item"));
  RateLimiter::Options options{.limit = positive(call.next("the limit"), "the limit"),
                               .per = parse_duration(text_of(call.next("the period")))};
  api::String* weight = nullptr;
  api::String* at = nullptr;
  api::String* burst = nullptr;
  api::String* memory = nullptr;
  while (call.option("WEIGHT", weight) || call.option("AT", at) || call.option("BURST", burst) ||
         call.option("MEMORY", memory)) {
  }
  call.finish();
  options.burst = burst == nullptr ? options.limit : positive(burst, "BURST");
  options.memory = memory == nullptr ? kDefaultLimiterMemory : positive(memory, "MEMORY");

  RateLimiter* limiter = key.get<RateLimiter>();
  std::optional<RateLimiter> made;
  if (limiter == nullptr) {
    call.limits().check_size(options.memory);
    limiter = &made.emplace(options);
  } else if (const auto& held = limiter->options(); held.limit != options.limit ||
                                                    held.per != options.per ||
                                                    held.burst != options.burst) {
    throw MismatchError("the key allows " + std::to_string(held.limit) + " in " +
                        std::to_string(held.per / milliseconds(1)) + "ms, with a burst of " +
                        std::to_string(held.burst) + "; another rate needs another key");
  }
  const long long ms = at == nullptr ? now_ms() : integer_of(at, "AT");
  const std::int64_t asked = weight == nullptr ? 1 : integer_of(weight, "WEIGHT");
  const auto [allowed, remaining, retry_after] =
      limiter->acquire(item, asked, call.limits().checked_time(ms));

  // A refusal changes nothing, so a flood costs replicas and the disk nothing.
  if (allowed && asked != 0) {
    if (made) key.set(std::move(*made));
    at == nullptr
        ? api::Replicate(call.context(), "WEIR.LIMIT", "vcl", words.data(), words.size(), "AT", ms)
        : api::ReplicateVerbatim(call.context());
    key.announce("weir.limit");
  }
  call.reply_array(3);
  call.reply_integer(allowed ? 1 : 0);
  call.reply_integer(remaining);
  call.reply_integer(std::chrono::ceil<milliseconds>(retry_after).count());
}

}  // namespace weir::valkey
