#include "commands/stats/terms.hpp"

#include <set>

namespace weir::engine {
namespace {

/// The measure and the window of each function, once.
std::set<std::pair<std::size_t, std::int64_t>> states_of(std::span<const Term> terms) {
  std::set<std::pair<std::size_t, std::int64_t>> states;
  for (const Term& term : terms) {
    if (term.kind == Formula::kFunction) states.emplace(term.measure, term.window);
  }
  return states;
}

Cell ratio_of(const Cell& a, const Cell& b) {
  if (!a.has_value() || !b.has_value() || !std::isfinite(a.number / b.number)) return {};
  Cell ratio = Cell::exactly(a.number / b.number + 0.0);
  if (a.is_exact() && b.is_exact()) return ratio;
  // There are no bounds if B may be 0.
  ratio.lower = ratio.upper = {};
  if (!a.lower.is_number() || !b.lower.is_number() ||
      (b.lower.number() <= 0 && b.upper.number() >= 0))
    return ratio;
  const auto [least, most] =
      std::minmax({a.lower.number() / b.lower.number(), a.lower.number() / b.upper.number(),
                   a.upper.number() / b.lower.number(), a.upper.number() / b.upper.number()});
  ratio.lower = least + 0.0;
  ratio.upper = most + 0.0;
  return ratio;
}

}  // namespace

PeriodTotals::PeriodTotals(Aggregation& aggregation, std::span<const Term> terms,
                           std::int64_t first, std::int64_t last, MemoryBudget& budget,
                           const std::function<bool(std::string_view, std::int64_t)>& is_wanted)
    : shares_(aggregation.table().threads()) {
  const Layout& layout = aggregation.layout();
  const auto row_of = [&](Share& share, std::pair<std::int64_t, std::int64_t> place) -> Rows {
    Row*& row = share.rows[place];
    if (row == nullptr) row = layout.make_row("", place.first, share.held.rows);
    return {&row, 1};
  };
  const auto states = states_of(terms);
  const bool has_windows =
      std::ranges::any_of(terms, [](const Term& term) { return term.window > 1; });
  aggregation.table().for_each(has_windows, false, [&](std::size_t worker, GroupRows rows) {
    Share& share = shares_[worker];
    const auto add = [&](const Measure& measure, std::int64_t period, std::int64_t window,
                         const Row& row) {
      Row* const from = const_cast<Row*>(&row);
      measure.combine(row_of(share, {period, window}), {&from, 1}, share.held.store, false);
    };
    for (const Row* row : rows) {
      if (row->period < first || !is_wanted(row->group(), row->period)) continue;
      for (const auto& [measure, window] : states) {
        if (window == 1) add(layout[measure], row->period, 1, *row);
      }
    }
    for (const auto& state : states) {
      if (state.second == 1) continue;
      const Measure& measure = layout[state.first];
      for_each_window(measure, rows, windows_of(rows, state.second, first, last), budget,
                      [&](const sketch::Window& window, const Row& all) {
                        for (std::int64_t period = window.first; period <= window.last; ++period) {
                          if (is_wanted(rows[0]->group(), period))
                            add(measure, period, state.second, all);
                        }
                      });
    }
    if (share.held.memory_bytes() > budget.limit() / shares_.size())
      budget.refuse("the totals of the periods");
  });
  for (Share& share : std::span(shares_).subspan(1)) {
    for (auto& [place, row] : share.rows)
      layout.combine(row_of(shares_[0], place), {&row, 1}, shares_[0].held.store, true);
    share.held.clear();
  }
  shares_[0].held.store.flush();
}

const Row* PeriodTotals::find(std::int64_t period, std::int64_t window) const {
  const auto found = shares_[0].rows.find({period, window});
  return found != shares_[0].rows.end() ? found->second : nullptr;
}

std::vector<std::int64_t> PeriodTotals::periods() const {
  std::vector<std::int64_t> all;
  for (const auto& [place, row] : shares_[0].rows) {
    if (all.empty() || all.back() != place.first) all.push_back(place.first);
  }
  return all;
}

TermValues::TermValues(const Aggregation& aggregation, std::span<const Term> terms,
                       double confidence, const PeriodTotals* all, const MemoryBudget& budget)
    : aggregation_(aggregation),
      terms_(terms),
      confidence_(confidence),
      all_(all),
      budget_(budget),
      longest_window_(std::ranges::max(terms, {}, &Term::window).window),
      empty_(aggregation.layout().make_row("", 0, pool_)),
      cells_(terms.size()),
      worked_out_for_(terms.size()),
      windowed_(terms.size()) {}

Arguments TermValues::arguments_of(const Term& term) {
  return {term.q, confidence_,
          aggregation_.readers(term.measure).keys[0].number_reader.has_lost_digits(), &scratch_};
}

Cell TermValues::value_of(const Term& term, const Row* row) {
  return term.function->finalize(aggregation_.measure(term.measure),
                                 row != nullptr ? *row : *empty_, arguments_of(term));
}

void TermValues::slide(GroupRows rows, std::int64_t first, std::int64_t last) {
  for (const auto& state : states_of(terms_)) {
    if (state.second == 1) continue;
    const auto keep = [&](const sketch::Window& window, const auto& value) {
      for (std::size_t n = 0; n < terms_.size(); ++n) {
        if (terms_[n].kind == Formula::kFunction &&
            std::pair(terms_[n].measure, terms_[n].window) == state)
          windowed_[n].emplace_back(window, value(terms_[n]));
      }
    };
    const Measure& measure = aggregation_.measure(state.first);
    const std::vector<sketch::Window> windows = windows_of(rows, state.second, first, last);
    if (aggregation_.query().measures[state.first].sketch == &kRangeKind) {
      for_each_window_of_quantiles(measure, rows, windows, budget_,
                                   [&](const sketch::Window& window, const Quantiles& values) {
                                     keep(window, [&](const Term& term) {
                                       return values.cell(
                                           term.q, arguments_of(term).has_lost_digits, scratch_);
                                     });
                                   });
    } else {
      for_each_window(measure, rows, windows, budget_,
                      [&](const sketch::Window& window, const Row& all) {
                        keep(window, [&](const Term& term) { return value_of(term, &all); });
                      });
    }
  }
}

void TermValues::move_to(std::int64_t period, const Row* row, const PeriodTotals* totals) {
  period_ = period;
  row_ = row;
  totals_ = totals;
  ++row_number_;
}

void TermValues::for_each_period(GroupRows rows, std::int64_t first, std::int64_t last,
                                 const std::function<void(std::int64_t)>& use) {
  scratch_.clear();
  if (longest_window_ == 1) {
    move_to(rows[0]->period, rows[0], nullptr);
    if (period_ >= first) use(period_);
    return;
  }
  for (auto& values : windowed_) values.clear();
  slide(rows, first, last);
  for (const sketch::Window& window : windows_of(rows, longest_window_, first, last)) {
    for (std::int64_t period = window.first; period <= window.last; ++period) {
      move_to(period, rows[window.end - 1]->period == period ? rows[window.end - 1] : nullptr,
              nullptr);
      use(period);
    }
  }
}

void TermValues::show(const PeriodTotals& totals, std::int64_t period) {
  scratch_.clear();
  move_to(period, nullptr, &totals);
}

Cell TermValues::work_out(std::size_t n) {
  const Term& term = terms_[n];
  if (term.kind == Formula::kRatio) return ratio_of((*this)[term.first], (*this)[term.second]);
  if (term.kind == Formula::kShare) {
    const Term& part = terms_[term.first];
    return ratio_of((*this)[term.first], value_of(part, all_->find(period_, part.window)));
  }
  if (totals_ != nullptr) return value_of(term, totals_->find(period_, term.window));
  if (term.window == 1) return value_of(term, row_);
  const auto found = std::ranges::partition_point(
      windowed_[n], [this](const auto& each) { return each.first.last < period_; });
  return found != windowed_[n].end() && found->first.first <= period_ ? found->second
                                                                      : value_of(term, nullptr);
}

const Cell& TermValues::operator[](std::size_t term) {
  if (std::exchange(worked_out_for_[term], row_number_) != row_number_)
    cells_[term] = work_out(term);
  return cells_[term];
}

}  // namespace weir::engine
