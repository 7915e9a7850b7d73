// The commands that only read. A missing key answers as an empty sketch would.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "commands.hpp"

namespace weir::valkey {
namespace {

/// A value of a reply, with the type that it is sent as.
using Cell = std::variant<std::int64_t, double, std::string>;

void reply(const Call& call, const Cell& cell) {
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) return call.reply_integer(*integer);
  if (const auto* number = std::get_if<double>(&cell)) return call.reply_number(*number);
  call.reply_text(std::get<std::string>(cell));
}

void reply_bounds(const Call& call, const Count& count) {
  for (const std::int64_t value : {count.estimate, count.lower, count.upper})
    call.reply_integer(value);
}

void reply_count(const Call& call, const Count& count) {
  call.reply_array(3);
  reply_bounds(call, count);
}

/// The bounds are rounded outwards.
Count whole(const Estimate& estimate) {
  const auto integer = [](double value) {
    return value < 0x1p63 ? static_cast<std::int64_t>(value) : INT64_MAX;
  };
  return {integer(std::round(estimate.estimate)), integer(std::floor(estimate.lower)),
          integer(std::ceil(estimate.upper))};
}

Cell cell_of(const RangeSketch::Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return *integer;
  if (const auto* number = std::get_if<double>(&value)) return *number;
  if (const auto* address = std::get_if<Address>(&value)) return address->to_string();
  return std::to_string(std::get<std::uint64_t>(value));
}

/// The rest of the call is [LAST length] [AT ms], which only a key with periods takes.
class WindowWords {
 public:
  explicit WindowWords(Call& call) {
    api::String* last = nullptr;
    api::String* at = nullptr;
    is_given_ = !call.rest().empty();
    while (call.option("LAST", last) || call.option("AT", at)) {
    }
    call.finish();
    if (at != nullptr) at_ = integer_of(at, "AT");
    if (last != nullptr) last_ = parse_duration(text_of(last));
  }

  /// By default it is as long as `keep` and ends now, so a key that is idle falls to zero.
  [[nodiscard]] Window of(const Sketch& sketch) const {
    if (!has_periods(sketch)) {
      if (!is_given_) return {};
      throw InvalidArgument("LAST and AT need a key with periods, made from a spec with every=");
    }
    const Duration last = last_ == Duration() ? sketch.spec().periods().keep : last_;
    if (at_ && last == Duration()) throw InvalidArgument("AT needs LAST, as all periods are kept");
    // A writer whose clock is a little ahead may have opened the next period.
    return {last, time_of(at_ ? *at_ : std::max(now_ms(), newest_ms(sketch)))};
  }
  /// For a rate limiter, which has a time but no periods.
  [[nodiscard]] Time moment() const {
    if (last_ != Duration()) throw InvalidArgument("a rate limiter has no periods for LAST");
    return time_of(at_ ? *at_ : now_ms());
  }

 private:
  Duration last_{};
  std::optional<std::int64_t> at_;
  bool is_given_;
};

using Fields = std::vector<std::pair<const char*, Cell>>;

Fields fields_of(const Sketch& sketch, const WindowWords& words) {
  const Window window = words.of(sketch);
  const std::string& spec = sketch.spec().text();
  Fields fields{{"kind", spec.substr(0, spec.find(' '))},
                {"spec", spec},
                {"memory", static_cast<std::int64_t>(sketch.memory_bytes())},
                {"exact", std::int64_t{sketch.is_exact(window)}}};
  if (sketch.spec().kind() != Spec::Kind::kDistinct)
    fields.emplace_back("total", sketch.total(window));
  if (has_periods(sketch)) {
    fields.emplace_back("periods", static_cast<std::int64_t>(sketch.periods()));
    fields.emplace_back("too_old", static_cast<std::int64_t>(sketch.too_old()));
  }
  return fields;
}

Fields fields_of(const RateLimiter& limiter, const WindowWords& words) {
  const RateLimiter::Options& options = limiter.options();
  return {{"kind", "limit"},
          {"limit", options.limit},
          {"per_ms", options.per / std::chrono::milliseconds(1)},
          {"burst", options.burst},
          {"memory", static_cast<std::int64_t>(limiter.memory_bytes())},
          {"load", limiter.load(words.moment())}};
}

}  // namespace

void distinct(Call& call) {
  const OpenKey key = call.open(call.next("the key"), api::kRead);
  const WindowWords window(call);
  const Sketch* const sketch = key.get<Sketch>();
  reply_count(call, sketch == nullptr ? Count() : whole(sketch->distinct(window.of(*sketch))));
}

void count(Call& call) {
  const OpenKey key = call.open(call.next("the key"), api::kRead);
  const std::string_view item = text_of(call.next("the item"));
  const WindowWords window(call);
  const Sketch* const sketch = key.get<Sketch>();
  reply_count(call, sketch == nullptr ? Count() : sketch->count(item, window.of(*sketch)));
}

void quantile(Call& call) {
  const OpenKey key = call.open(call.next("the key"), api::kRead);
  const double q = number_of(call.next("q"), "q");
  if (!(q >= 0 && q <= 1)) throw InvalidArgument("q must be from 0 to 1");
  const WindowWords window(call);
  const Sketch* const sketch = key.get<Sketch>();
  if (sketch == nullptr ||
      (sketch->spec().kind() == Spec::Kind::kQuantiles && sketch->total(window.of(*sketch)) == 0)) {
    call.reply_array(3);
    for (int i = 0; i < 3; ++i) call.reply_null();
    return;
  }
  const auto [estimate, lower, upper] = sketch->quantile(q, window.of(*sketch));
  const std::array cells{cell_of(estimate), cell_of(lower), cell_of(upper)};
  call.reply_array(cells.size());
  for (const Cell& cell : cells) reply(call, cell);
}

void top(Call& call) {
  const OpenKey key = call.open(call.next("the key"), api::kRead);
  const std::int64_t n = integer_of(call.next("n"), "n");
  if (n < 0) throw InvalidArgument("n must not be below 0");
  const WindowWords window(call);
  const Sketch* const sketch = key.get<Sketch>();
  if (sketch == nullptr) return call.reply_array(0);
  const HeavyHitters::Ranking ranking = sketch->top(n, window.of(*sketch));
  call.reply_array(ranking.rows.size());
  for (const auto& [item, count] : ranking.rows) {
    call.reply_array(4);
    // Only a loaded file can hold a float.
    const double* const number = std::get_if<double>(&item);
    number == nullptr ? call.reply_text(std::get<std::string>(item)) : call.reply_number(*number);
    reply_bounds(call, count);
  }
}

void overlap(Call& call) {
  const OpenKey key_a = call.open(call.next("the key"), api::kRead);
  const OpenKey key_b = call.open(call.next("the second key"), api::kRead);
  const WindowWords window(call);
  const Sketch* const a = key_a.get<Sketch>();
  const Sketch* const b = key_b.get<Sketch>();
  Overlap answer;
  if (a != nullptr && b != nullptr) {
    answer = a->overlap(*b, window.of(has_periods(*a) ? *a : *b));
  } else if (a != nullptr) {
    answer.either = answer.a = answer.only_a = a->distinct(window.of(*a));
  } else if (b != nullptr) {
    answer.either = answer.b = answer.only_b = b->distinct(window.of(*b));
  }
  const std::array<std::pair<const char*, Estimate>, 6> parts{{{"a", answer.a},
                                                               {"b", answer.b},
                                                               {"union", answer.either},
                                                               {"both", answer.both},
                                                               {"only_a", answer.only_a},
                                                               {"only_b", answer.only_b}}};
  call.reply_map(parts.size());
  for (const auto& [name, estimate] : parts) {
    call.reply_text(name);
    reply_count(call, whole(estimate));
  }
}

void info(Call& call) {
  const OpenKey key = call.open(call.next("the key"), api::kRead);
  const WindowWords window(call);
  if (key.value() == nullptr) return call.reply_map(0);
  const Fields fields =
      std::visit([&](const auto& held) { return fields_of(held, window); }, *key.value());
  call.reply_map(fields.size());
  for (const auto& [name, cell] : fields) {
    call.reply_text(name);
    reply(call, cell);
  }
}

void dump(Call& call) {
  const OpenKey key = call.open(call.next("the key"), api::kRead);
  key.value() == nullptr ? call.reply_null() : call.reply_text(as_text(to_file(*key.value())));
}

}  // namespace weir::valkey
