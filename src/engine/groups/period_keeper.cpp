#include "engine/groups/period_keeper.hpp"

#include <algorithm>

namespace weir::engine {
namespace {

/// As many as a chart can show.
constexpr std::size_t kMostPeriods = 200;

}  // namespace

PeriodKeeper::PeriodKeeper(const Query& query, Period& every, GroupTable& table)
    : every_(every),
      table_(table),
      chooses_period_(query.chooses_period),
      kept_(query.kept_periods),
      waits_for_answers_(query.answers_every_window),
      met_(table.threads()) {
  if (kept_ != 0) table.for_each_period([this](std::int64_t period) { notice(period); });
}

void PeriodKeeper::notice(std::int64_t period) {
  for (std::int64_t known = newest_;
       period > known && !newest_.compare_exchange_weak(known, period);) {
  }
}

bool PeriodKeeper::admit(std::size_t worker, std::span<const std::int64_t> periods,
                         input::RowProblems& problems) {
  if (kept_ == 0 && !chooses_period_) return false;
  std::optional<std::int64_t> latest;
  for (std::size_t row = 0; row < periods.size(); ++row) {
    if (latest == periods[row] || problems.has(row)) continue;
    latest = periods[row];
    kept_ != 0 ? notice(*latest) : (void)met_[worker].insert(*latest);
  }
  if (kept_ == 0) return met_[worker].size() > kMostPeriods;
  const std::int64_t oldest = (waits_for_answers_ ? tidied_at_ : newest_.load()) - kept_ + 1;
  for (std::size_t row = 0; row < periods.size(); ++row) {
    if (periods[row] < oldest) problems.leave_out(row);
  }
  return !waits_for_answers_ && newest_ - tidied_at_ > std::max<std::int64_t>(kept_, 64);
}

void PeriodKeeper::tidy() {
  if (chooses_period_) lengthen(true);
  if (kept_ == 0 || tidied_at_ == newest_) return;
  const std::int64_t answered = std::exchange(tidied_at_, newest_);
  table_.regroup(every_, (waits_for_answers_ ? answered : tidied_at_) - kept_ + 1);
}

void PeriodKeeper::close_gaps() {
  if (chooses_period_) lengthen(false);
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
  if (every_ == old) return;
  table_.regroup(every_, std::numeric_limits<std::int64_t>::min());
  for (auto& met : met_) met.clear();
}

}  // namespace weir::engine
