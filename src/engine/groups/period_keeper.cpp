#include "engine/groups/period_keeper.hpp"

#include <algorithm>

namespace weir::engine {
namespace {

/// As many as a chart can show.
constexpr std::size_t kMostPeriods = 200;

}  // namespace

PeriodKeeper::PeriodKeeper(const Query& query, Period& every, GroupTable& table)
    : query_(query), every_(every), table_(table), met_(table.threads()) {
  if (kept() == 0) return;
  table.for_each_period([this](std::int64_t period) { notice(period); });
  if (query.follows_clock) forget();
}

std::int64_t PeriodKeeper::kept() const {
  if (query_.kept_periods != 0 || !query_.keep) return query_.kept_periods;
  if (const std::int64_t count = query_.keep->count_of(every_)) return count;
  // At least as much as is asked for.
  const std::int64_t length =
      query_.keep->seconds +
      (query_.keep->months / 12 * 366 + query_.keep->months % 12 * 31) * input::kSecondsPerDay;
  const std::int64_t part = every_.seconds + every_.months * 30 * input::kSecondsPerDay;
  return (length + part - 1) / part;
}

void PeriodKeeper::notice(std::int64_t period) {
  if (period > newest_ && (query_.follows_clock || query_.kept_periods == 0))
    period = std::min(period, present());
  for (std::int64_t known = newest_;
       period > known && !newest_.compare_exchange_weak(known, period);) {
  }
}

bool PeriodKeeper::filter(std::size_t worker, input::Batch& rows,
                          std::span<const std::int64_t> periods, input::RowProblems& problems) {
  const std::int64_t count = kept();
  if (count == 0 && !query_.chooses_period && query_.most_ahead == 0) return false;
  const auto leave_out = [&](std::atomic<std::uint64_t>& total, const auto& is_out) {
    std::uint64_t out = 0;
    for (std::size_t row = 0; row < periods.size(); ++row) {
      if (!is_out(periods[row]) || problems.has(row)) continue;
      if (out++ == 0 && &total == &future_)
        rows.remark(row,
                    "the time is far beyond the clock, so such records are left out; if it "
                    "is a local time, name its zone with --tz");
      problems.leave_out(row);
    }
    if (out != 0) total += out;
  };
  const auto for_each_period = [&](const auto& use) {
    std::optional<std::int64_t> latest;
    for (std::size_t row = 0; row < periods.size(); ++row) {
      if (latest != periods[row] && !problems.has(row)) use(*(latest = periods[row]));
    }
  };
  if (query_.most_ahead != 0) {
    const std::int64_t last = every_.index(std::time(nullptr) + query_.most_ahead);
    leave_out(future_, [last](std::int64_t period) { return period > last; });
  }
  if (count != 0) {
    for_each_period([this](std::int64_t period) { notice(period); });
    const std::int64_t oldest =
        (query_.answers_every_window ? evicted_at_ : newest_.load()) - count + 1;
    leave_out(late_, [oldest](std::int64_t period) { return period < oldest; });
  }
  if (query_.chooses_period) {
    for_each_period([&](std::int64_t period) { met_[worker].insert(period); });
    return met_[worker].size() > kMostPeriods;
  }
  return count != 0 && !query_.answers_every_window &&
         newest_ - evicted_at_ > std::max<std::int64_t>(count, 64);
}

void PeriodKeeper::forget() {
  if (query_.follows_clock && query_.kept_periods != 0) notice(present());
  if (kept() == 0 || evicted_at_ == newest_) return;
  // A live alert has yet to judge the windows since its last answer.
  const std::int64_t answered = std::exchange(evicted_at_, newest_);
  const bool waits = query_.answers_every_window &&
                     !(query_.follows_clock && answered < every_.index(input::kFirstSecond));
  table_.regroup(every_, (waits ? answered : evicted_at_) - kept() + 1);
}

void PeriodKeeper::evict() {
  forget();
  if (query_.chooses_period) lengthen(true);
}

void PeriodKeeper::close_gaps() {
  if (query_.chooses_period) lengthen(false);
}

void PeriodKeeper::describe(Report& report) const {
  if (query_.most_ahead != 0) report.input.add({.late = late_, .future = future_});
}

/// The outcome is the shortest length with few enough periods, whatever the order of the records.
void PeriodKeeper::lengthen(bool allows_gaps) {
  table_.flush();
  std::set<std::int64_t> periods;
  table_.for_each_period([&](std::int64_t period) { periods.insert(period); });
  std::set<std::int64_t> starts;
  for (const std::int64_t period : periods) starts.insert(every_.start(period));
  const Period old = every_;
  for (const char* length : {"10s", "1m", "10m", "1h", "1d", "1mo", "1y", "10y", "100y"}) {
    Period longer = *Period::parse(length);
    longer.zone = old.zone;
    const auto has_next = [&](std::int64_t start) {
      return starts.contains(every_.start(every_.index(start) + 1));
    };
    const bool suits =
        starts.size() <= kMostPeriods &&
        (allows_gaps || 2 * std::ranges::count_if(starts, has_next) + 1 >= std::ssize(starts));
    if (suits || !longer.is_made_of(every_)) continue;
    every_ = longer;
    for (const std::int64_t start : std::exchange(starts, {}))
      starts.insert(longer.start(longer.index(start)));
  }
  if (query_.keep || every_ != old) {
    for (auto& met : met_) met.clear();
  }
  if (every_ == old) return;
  table_.regroup(every_, std::numeric_limits<std::int64_t>::min());
  if (query_.keep && !starts.empty()) evicted_at_ = newest_ = every_.index(old.start(newest_));
}

}  // namespace weir::engine
