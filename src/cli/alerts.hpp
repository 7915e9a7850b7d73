// --alert with --live: which keys have crossed their share since the answer before.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "engine/report/escaping.hpp"

namespace weir::cli {

class Alerts {
 public:
  /// With --latest, a key that stays above from one period to the next has not crossed again.
  explicit Alerts(bool is_latest) : is_latest_(is_latest) {}

  /// A report for each row that the last answer did not have.
  std::vector<engine::Report> crossings(const engine::Report& answer) {
    const engine::ResultTable& rows = answer.rows;
    std::vector<engine::Report> crossed;
    const std::set<std::vector<std::string>> before = std::exchange(above_, {});
    for (std::size_t row = 0; row < rows.size(); ++row) {
      std::vector<std::string> labels;
      for (std::size_t n = 0; n < rows.find(engine::Role::kEstimate); ++n) {
        if (!is_latest_ || rows.columns()[n].role != engine::Role::kStart)
          labels.push_back(flattened(rows.row(row)[n], false));
      }
      above_.insert(labels);
      if (before.contains(labels)) continue;
      engine::Report& one = crossed.emplace_back(
          engine::Report{.rows = engine::ResultTable(rows.columns()), .input = answer.input});
      one.rows.lead_with(rows.row(row));
      one.rows.add_row({});
      for (const auto& [name, role, type] : answer.summary.columns())
        one.summary.set(name, answer.summary.get(name), role);
    }
    return crossed;
  }

 private:
  bool is_latest_;
  std::set<std::vector<std::string>> above_;
};

}  // namespace weir::cli
