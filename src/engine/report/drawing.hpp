// A report for people: aligned columns, bars, and the summary underneath.
#pragma once

#include <functional>
#include <string>

#include <utility>
#include "engine/report/report.hpp"

namespace weir::engine {

/// Collects text, and passes it on when there is enough.
struct Output {
  void flush() { sink(std::exchange(text, {})); }
  void flush_if_full() {
    if (text.size() >= 1 << 16) flush();
  }

  std::function<void(std::string_view)> sink;
  std::string text;
  /// The report has only some rows of an answer: more are to come, and then all else.
  bool has_more = false;
};

struct Canvas {
  std::size_t width = 100;
  /// Rows beyond this are left out; 0 for no limit.
  std::size_t height = 0;
  /// Then the rows that are left out are those of the oldest periods.
  bool is_live = false;
};
void write_table(const Report& report, Canvas canvas, Output& out);

}  // namespace weir::engine
