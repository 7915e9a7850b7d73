// A report in the text exposition format of Prometheus.
#pragma once

#include <string>

#include "engine/report/drawing.hpp"
#include "engine/request/request.hpp"

namespace weir::cli {

/// The metrics have fixed names, and all that the user has named is in labels: promtool has rules
/// for names that a measure such as p99(ms) would break.
class Prometheus {
 public:
  explicit Prometheus(const engine::Request& request);

  void write(const engine::Report& report, engine::Output& out) const;

 private:
  // These two keep apart the series of several runs that feed one collector.
  std::string input_;
  std::string question_;
  /// The newest period is one series, whenever it starts.
  bool is_latest_;
};

}  // namespace weir::cli
