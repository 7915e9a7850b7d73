// --alert with --live: which keys have crossed their share since the answer before.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "engine/report/escaping.hpp"
#include "engine/report/report.hpp"

namespace weir::cli {

class Alerts {
 public:
  /// With --latest, a key that stays above from one window to the next has not crossed again.
  explicit Alerts(bool is_latest) : is_latest_(is_latest) {}

  /// A report for each row that is news, in order of time.
  std::vector<engine::Report> crossings(const engine::Report& answer) {
    const engine::ResultTable& rows = answer.rows;
    const auto& [first, last, of_rows] = answer.windows;
    const std::size_t estimate = *rows.find(engine::Role::kEstimate);
    std::vector<std::pair<std::int64_t, std::size_t>> in_order;
    in_order.reserve(rows.size());
    for (std::size_t row = 0; row < rows.size(); ++row)
      in_order.emplace_back(of_rows.empty() ? last : std::prev(of_rows.upper_bound(row))->second,
                            row);
    std::ranges::sort(in_order);

    std::vector<engine::Report> crossed;
    std::map<std::vector<std::string>, std::int64_t> now;
    for (const auto& [window, row] : in_order) {
      // The input's first period is a fragment, in which a single record has a large share.
      if (!has_judged_ && window == first && window != last &&
          rows.row(row)[estimate].number() <= 1)
        continue;
      std::vector<std::string> labels;
      for (std::size_t n = 0; n < estimate; ++n) {
        if (!is_latest_ || rows.columns()[n].role != engine::Role::kStart)
          labels.push_back(flattened(rows.row(row)[n], false));
      }
      const auto [known, is_new] = above_.try_emplace(labels, window);
      const bool had_fallen = std::exchange(known->second, window) < window - 1 && is_latest_;
      if (is_new || had_fallen) crossed.push_back(report_of(answer, row));
      if (window == last) now.emplace(std::move(labels), window);
    }
    above_ = std::move(now);
    has_judged_ = true;
    return crossed;
  }

 private:
  static engine::Report report_of(const engine::Report& answer, std::size_t row) {
    engine::Report one{.rows = engine::ResultTable(answer.rows.columns()), .input = answer.input};
    one.rows.add_cells(answer.rows.row(row));
    for (const auto& [name, role, type] : answer.summary.columns())
      one.summary.set(name, answer.summary.get(name), role);
    return one;
  }

  bool is_latest_;
  bool has_judged_ = false;
  /// The last window in which each was above its share.
  std::map<std::vector<std::string>, std::int64_t> above_;
};

}  // namespace weir::cli
