// What the program shows: progress, live answers, the final one, and messages.
#pragma once

#include <chrono>
#include <cstddef>
#include <set>
#include <string>
#include <string_view>

#include "base/spool.hpp"
#include "cli/alerts.hpp"
#include "cli/output.hpp"
#include "cli/prometheus.hpp"
#include "engine/report/report.hpp"
#include "engine/request/request.hpp"

namespace weir::cli {

/// A line on standard error.
void complain(std::string_view message);

bool reads_keyboard(const engine::Request& request);

class Terminal {
 public:
  explicit Terminal(const engine::Request& request);
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { erase_progress(); }

  void show_progress(const input::Progress& progress);
  /// On a terminal and in --output-file each answer replaces the one before; in a pipe it follows
  /// it.
  void show(const engine::Report& report, bool is_final);
  /// As Control::on_rows.
  bool take_rows(const engine::Report& report, bool must);
  /// The most rows of a live answer that can be seen; 0 for all.
  [[nodiscard]] std::size_t screen_rows() const;
  [[nodiscard]] bool has_alerted() const { return has_alerted_; }

 private:
  void erase_progress();
  [[nodiscard]] std::function<void(std::string_view)> sink();
  [[nodiscard]] bool redraws() const { return is_terminal_ && form_ == "table" && !alerts_; }
  void draw(const engine::Report& report, bool is_final, Output& out);
  void announce(const engine::Report& report, Output& out);

  std::optional<std::string> file_;
  /// The answer so far that is to go there.
  std::optional<base::Spool> for_file_;
  bool is_terminal_;
  std::string form_;
  Prometheus prometheus_;
  std::set<std::string> told_;
  bool is_silent_;
  bool lists_alerts_;
  bool wants_progress_;
  bool has_progress_ = false;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  /// The lines of the latest answer, if another is to come.
  std::size_t lines_ = 0;
  bool has_answered_ = false;
  std::optional<Alerts> alerts_;
  bool has_alerted_ = false;
};

}  // namespace weir::cli
