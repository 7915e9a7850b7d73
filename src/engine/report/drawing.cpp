#include "engine/report/drawing.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "engine/report/escaping.hpp"
#include "engine/report/readable.hpp"
#include "input/text/unicode.hpp"

namespace weir::engine {
namespace {

using input::display_width;

constexpr std::size_t kGap = 2;
constexpr std::size_t kShortestBar = 8;
constexpr std::size_t kLongestBar = 30;

std::string bar(double share, std::size_t length) {
  constexpr std::array kEighths{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  if (!(share > 0) || length == 0) return {};
  const std::size_t eighths = std::max(1L, std::lround(std::min(share, 1.0) * 8 * length));
  std::string text;
  for (std::size_t n = 0; n < eighths / 8; ++n) text += "█";
  return text + kEighths[eighths % 8];
}

/// Cut to a width, with an ellipsis if it was wider.
std::string fitted(std::string text, std::size_t width) {
  if (display_width(text) <= width) return text;
  std::size_t size = 0;
  for (std::size_t used = 0; size < text.size();) {
    const std::size_t next = input::first_character(std::string_view(text).substr(size)).size;
    used += display_width(std::string_view(text).substr(size, next));
    if (used >= width) break;
    size += next;
  }
  return text.substr(0, size) + "…";
}

class Grid {
 public:
  /// `bars` is the column to draw, if any.
  Grid(const ReadableTable& table, std::optional<std::size_t> bars) : table_(table), bars_(bars) {
    for (const std::size_t n : table.columns) {
      Column column{n, display_width(table.headings[n]), table.has(n, is_number)};
      for (const std::size_t row : table.rows) {
        column.width = std::max(column.width, display_width(table.cell(row, n)));
        if (n == bars_) largest_ = std::max(largest_, std::abs(table.value(row, n).number()));
      }
      (table.has(n, is_table) ? lists_ : columns_).push_back(column);
    }
  }

  void write(std::size_t width, Output& out) {
    const std::size_t used = narrow_to(width - std::min(width, bars_ ? kGap + kShortestBar : 0));
    const std::size_t bar_length = std::min(kLongestBar, width - std::min(width, used));
    write_line([this](std::size_t n) { return table_.headings[n]; }, "", out);
    for (const std::size_t row : table_.rows) {
      write_line(
          [&](std::size_t n) { return table_.cell(row, n); },
          bars_ ? bar(std::abs(table_.value(row, *bars_).number()) / largest_, bar_length) : "",
          out);
      for (const Column& list : lists_) {
        const std::string text = table_.cell(row, list.number);
        if (!text.empty())
          out.text +=
              fitted(fmt::format("    {}: {}", table_.headings[list.number], text), width) + '\n';
      }
      out.flush_if_full();
    }
  }

 private:
  struct Column {
    std::size_t number;
    std::size_t width;
    bool is_numeric;
  };

  /// Cuts the widest text until the table fits, and returns the table's width.
  std::size_t narrow_to(std::size_t width) {
    constexpr std::size_t kNarrowest = 30;
    for (;;) {
      std::size_t total = 0;
      Column* widest = nullptr;
      for (Column& column : columns_) {
        total += column.width + kGap;
        if (!column.is_numeric && (widest == nullptr || column.width > widest->width))
          widest = &column;
      }
      if (total <= width + kGap || widest == nullptr || widest->width <= kNarrowest) return total;
      widest->width -= std::min(total - kGap - width, (widest->width - kNarrowest + 1) / 2);
    }
  }

  template <class Cells>
  void write_line(Cells cells, std::string_view tail, Output& out) const {
    std::string line;
    for (const Column& column : columns_) {
      const std::string text = fitted(cells(column.number), column.width);
      const std::string padding(column.width - display_width(text), ' ');
      line.append(column.is_numeric ? padding + text : text + padding).append(kGap, ' ');
    }
    line += tail;
    out.text.append(line, 0, line.find_last_not_of(' ') + 1).append("\n");
  }

  const ReadableTable& table_;
  std::optional<std::size_t> bars_;
  std::vector<Column> columns_;
  /// Too long for a column, so they get lines of their own.
  std::vector<Column> lists_;
  double largest_ = 0;
};

void write_footer(const Report& report, std::size_t width, bool has_rows, Output& out) {
  const std::vector<std::string> items = footer_of(report);
  std::size_t column = 0;
  for (const std::string& item : items) {
    const bool continues = column != 0 && column + 3 + display_width(item) <= width;
    out.text.append(continues ? " · " : column == 0 && !has_rows ? "" : "\n").append(item);
    column = (continues ? column + 3 : 0) + display_width(item);
  }
  if (!items.empty()) out.text += '\n';
}

/// At most `room` rows. Returns how many it has drawn.
std::size_t write_rows(const Report& report, Canvas canvas, std::size_t room, bool is_part,
                       Output& out) {
  constexpr std::size_t kLabelsWidth = 36;
  constexpr std::size_t kShareWidth = 6;
  const std::optional<ResultTable> triangle = cohort_triangle(
      report.rows,
      (std::max(canvas.width, kLabelsWidth + kShareWidth) - kLabelsWidth) / kShareWidth);
  const ResultTable& rows = triangle ? *triangle : report.rows;
  const bool has_lists = rows.size() != 0 && std::ranges::any_of(rows.row(0), is_table);
  ReadableTable table(rows, report.quantity, has_lists ? room / 3 : room);
  if (canvas.is_live) table.prefer_newest();
  if (is_part) table.hide_exact_bounds();
  const std::size_t shown = table.rows.size();
  if (shown != 0)
    Grid(table, report.bars ? rows.find(Role::kEstimate) : std::nullopt).write(canvas.width, out);
  if (shown < rows.size()) {
    out.text += canvas.is_live && rows.find(Role::kStart)
                    ? "and earlier periods\n"
                    : fmt::format("and {} more\n", readable_number(rows.size() - shown));
  }
  return shown;
}

/// A column for each period, or for the highest of a few if they are too many.
void write_series(const Report& report, const Series& series, std::size_t width, std::size_t height,
                  Output& out) {
  constexpr std::array kEighths{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  const double room = static_cast<double>(std::max<std::size_t>(width, 1));
  const double scale = series.length > room ? 1 / std::ceil(series.length / room)
                                            : std::min(3.0, std::floor(room / series.length));
  std::vector<double> columns(static_cast<std::size_t>(std::ceil(series.length * scale)) + 3);
  for (const Series::Point& point : series.points) {
    for (double& column : std::span(columns).subspan(static_cast<std::size_t>(point.place * scale),
                                                     std::lround(std::ceil(scale))))
      column = std::max(column, point.estimate);
  }
  const double peak = series.points[series.peak].estimate;
  for (std::size_t line = height; line-- > 0;) {
    std::string text;
    for (const double column : columns) {
      const double eighths =
          column > 0 ? std::ceil(column / peak * 8 * static_cast<double>(height)) : 0;
      text += kEighths[static_cast<std::size_t>(
          std::clamp(eighths - 8 * static_cast<double>(line), 0.0, 8.0))];
    }
    out.text.append(text, 0, text.find_last_not_of(' ') + 1).append("\n");
  }
  const ReadableTable table(report.rows, "");
  out.text += fitted(fmt::format("{} to {}; most: {} at {}", table.cell(0, 0),
                                 table.cell(table.rows.back(), 0), table.cell(series.peak, 1),
                                 table.cell(series.peak, 0)),
                     width) +
              '\n';
}

void write_page(const Report& page, Canvas canvas, Output& out) {
  // On a screen that is redrawn, the parts share its lines.
  constexpr std::size_t kFrameLines = 3;
  const std::size_t lines =
      canvas.is_live ? std::max(canvas.height / page.parts.size(), kFrameLines + 2) - kFrameLines
                     : std::string::npos;
  Output text;
  text.sink = [&out](std::string_view full) { out.text += full; };
  const std::size_t start = out.text.size();
  const Report* previous = nullptr;
  for (const Report& part : page.parts) {
    if (part.rows.size() == 0 && part.title != part.question) continue;
    const std::optional<std::string> number = only_number(part.rows);
    const bool continues = previous != nullptr && (previous->title == part.title ||
                                                   (number && only_number(previous->rows)));
    if (previous != nullptr && !continues) text.text += '\n';
    if (number) {
      const bool is_field = &part != &page.parts.back() && (&part)[1].title == part.title;
      text.text += fitted(fmt::format("{}: {}{}", printable(part.title), *number,
                                      is_field ? " different" : ""),
                          canvas.width) +
                   '\n';
    } else if (!continues) {
      const std::vector<std::string> facts = footer_of(part, false);
      text.text += fitted(fmt::format("{}{}{}", printable(part.title), facts.empty() ? "" : " · ",
                                      fmt::join(facts, " · ")),
                          canvas.width) +
                   '\n';
    }
    if (const std::optional<Series> series = Series::of(part)) {
      write_series(part, *series, canvas.width, std::min<std::size_t>(lines, 5), text);
    } else if (!number) {
      write_rows(part, canvas, lines, true, text);
    }
    previous = &part;
  }
  text.flush();
  std::size_t end = start;
  for (std::size_t line = kFrameLines + 1;
       canvas.is_live && line < canvas.height && end < out.text.size(); ++line)
    end = out.text.find('\n', end) + 1;
  if (canvas.is_live) out.text.resize(end);
  write_footer(page, canvas.width, true, out);
}

}  // namespace

void write_table(const Report& report, Canvas canvas, Output& out) {
  if (!report.parts.empty()) return write_page(report, canvas, out);
  if (report.rows.width() == 0) {
    for (const auto& [name, value] : facts_of(report.summary))
      out.text += fmt::format("{:16}{}\n", name, value);
    return;
  }
  constexpr std::size_t kOtherLines = 6;
  const std::size_t room = canvas.height == 0
                               ? std::string::npos
                               : std::max(canvas.height, 2 * kOtherLines) - kOtherLines;
  const std::size_t shown = write_rows(report, canvas, room, false, out);
  if (out.has_more) return;
  const ResultTable& chart = report.chart;
  if (chart.size() != 0 && chart.size() + 2 <= room - shown) {
    out.text += '\n';
    Grid(ReadableTable(chart, ""), chart.width() - 1).write(canvas.width, out);
  }
  write_footer(report, canvas.width, shown != 0, out);
}

}  // namespace weir::engine
