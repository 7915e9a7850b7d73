#include "engine/report/html.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "engine/report/cell.hpp"
#include "engine/report/escaping.hpp"
#include "engine/report/html_style.hpp"
#include "engine/report/readable.hpp"
#include "input/values/numbers.hpp"

namespace weir::engine {
namespace {

constexpr std::size_t kNoBars = std::string::npos;

std::string safe(std::string_view text) { return as_html(printable(text)); }

/// An attribute that shows the bounds of a measure under the pointer.
std::string bounds_hint(const ResultTable& rows, std::size_t row, std::size_t column) {
  const Cell cell =
      rows.columns()[column].role == Role::kMeasure ? Cell::at(rows, row, column) : Cell();
  if (cell.is_exact() || cell.lower == ResultValue()) return {};
  return fmt::format(" title=\"{} to {}\"", safe(flattened(cell.lower, true)),
                     safe(flattened(cell.upper, true)));
}

/// Style rules sort a table, so that a page needs no script. Each row has its rank by each column,
/// and each heading two switches, of which only one in the table can be open.
class Sorting {
 public:
  static constexpr std::size_t kMostColumns = 24;

  static bool suits(const ReadableTable& table) {
    return table.table.find(Role::kMeasure) && table.rows.size() > 1 && table.rows.size() <= 5000 &&
           table.columns.size() <= kMostColumns;
  }

  static std::string rules() {
    std::string text;
    for (std::size_t n = 1; n <= kMostColumns; ++n)
      text += fmt::format(".weir .sorts:has(th:nth-child({0}) [open]) tr{{--rank:var(--c{0})}}", n);
    return text;
  }

  /// Numbers go from the largest down, and texts from the first on.
  explicit Sorting(const ReadableTable& table) : styles_(table.rows.size()) {
    for (std::size_t n = 0; n < table.columns.size(); ++n) {
      std::vector<std::tuple<bool, double, std::string, std::size_t>> order;
      for (const std::size_t row : table.rows) {
        const ResultValue& value = table.value(row, table.columns[n]);
        const std::string text = flattened(value, false);
        const input::Parsed<double> number = input::NumberReader('.').real(text);
        order.emplace_back(!number, number ? -number.value : text.empty(), text, row);
      }
      std::ranges::sort(order);
      for (std::size_t rank = 0; rank < order.size(); ++rank)
        styles_[std::get<3>(order[rank])] += fmt::format("--c{}:{};", n + 1, rank);
    }
    for (const std::size_t row : table.rows) {
      if (table.table.is_rest(row)) styles_[row] = "order:9999";
    }
  }

  [[nodiscard]] std::string style_of(std::size_t row) const {
    return fmt::format(" style=\"{}\"", styles_[row]);
  }

 private:
  std::vector<std::string> styles_;
};

/// The least of 1, 2, 4, 6 and 8 times a power of ten that is no less.
double round_top(double value) {
  const double power = std::pow(10, std::floor(std::log10(value)));
  for (const double times : {1, 2, 4, 6, 8}) {
    if (times * power >= value) return times * power;
  }
  return 10 * power;
}

class HtmlWriter {
 public:
  HtmlWriter(std::size_t most_rows, Output& out) : most_rows_(most_rows), out_(out) {}

  void write(const Report& report) {
    put("<div class=\"weir\"><style>{}{}</style><header><h1>{}</h1><p>{}</p></header>",
        kReportStyle, Sorting::rules(), safe(report.title),
        as_html(fmt::format("{}", fmt::join(footer_of(report), " · "))));
    if (report.parts.empty()) {
      put("<div class=\"cards\"><section>");
      write_answer(report);
      put("</section></div>");
    } else {
      write_parts(report.parts);
    }
    for (const std::string& note : report.all_notes()) put("<p class=\"notes\">{}</p>", safe(note));
    put("</div>");
  }

 private:
  template <class... Values>
  void put(fmt::format_string<Values...> format, Values&&... values) {
    fmt::format_to(std::back_inserter(out_.text), format, std::forward<Values>(values)...);
  }

  /// Parts with one title share a card, and cards that are but a number stand side by side.
  void write_parts(std::span<const Report> parts) {
    std::optional<bool> is_in_numbers;
    while (!parts.empty()) {
      const std::span<const Report> card{parts.begin(),
                                         std::ranges::find_if(parts, [&](const Report& part) {
                                           return part.title != parts[0].title;
                                         })};
      parts = parts.subspan(card.size());
      if (card[0].rows.size() == 0 && card[0].title != card[0].question) continue;
      const bool is_number = card.size() == 1 && only_number(card[0].rows);
      if (is_in_numbers != is_number)
        put("{}<div class=\"cards{}\">", is_in_numbers ? "</div>" : "",
            is_number ? " numbers" : "");
      is_in_numbers = is_number;
      put("<section{}><h2>{}</h2>", card[0].rows.find(Role::kMeasure) ? " class=\"wide\"" : "",
          safe(card[0].title));
      for (const Report& part : card) write_answer(part, card.size() > 1);
      const Report& last = card.back();
      put("<p>{}", as_html(fmt::format("{}", fmt::join(footer_of(last, false), " · "))));
      if (last.question != last.title) put(" · <code>{}</code>", safe(last.question));
      put("</p></section>");
    }
    if (is_in_numbers) put("</div>");
  }

  void write_answer(const Report& report, bool names_quantity = false) {
    if (report.rows.width() == 0) return write_facts(report.summary);
    if (report.rows.size() == 0) return put("<p>No rows.</p>");
    if (const std::optional<std::string> number = only_number(report.rows)) {
      const std::size_t end = std::min(number->find(' '), number->size());
      return put("<div class=\"number\">{} <small>{}{}</small></div>", number->substr(0, end),
                 names_quantity ? safe(report.quantity) : "", number->substr(end));
    }
    const std::optional<Series> series = Series::of(report);
    const std::optional<ResultTable> triangle = cohort_triangle(report.rows, most_rows_);
    if (series) write_series(report, *series);
    if (triangle) write_table(*triangle, "", kNoBars);
    if (series || triangle) put("<details><summary>All numbers</summary>");
    const bool has_bars = !series && !triangle;
    write_table(report.rows, report.quantity,
                has_bars ? report.rows.find(Role::kEstimate).value_or(kNoBars) : kNoBars);
    if (series || triangle) put("</details>");
    if (report.chart.size() != 0) write_table(report.chart, "", report.chart.width() - 1);
  }

  void write_facts(const ResultTable& summary) {
    put("<table><tbody>");
    for (const auto& [name, value] : facts_of(summary))
      put("<tr><td>{}</td><td>{}</td></tr>", name, as_html(value));
    put("</tbody></table>");
  }

  void write_table(const ResultTable& rows, std::string_view quantity, std::size_t drawn) {
    ReadableTable table(rows, quantity, most_rows_);
    table.hide_exact_bounds();
    const bool has_bars = drawn != kNoBars && table.has(drawn, is_number);
    const bool has_bounds = has_bars && rows.columns()[drawn].role == Role::kEstimate;
    const auto numbers_of = [&](std::size_t row) {
      return rows.row(row).subspan(drawn, has_bounds ? 3 : 1);
    };
    Scale scale;
    for (std::size_t n = 0; has_bars && n < table.rows.size(); ++n) scale.include(numbers_of(n));

    std::vector<std::string_view> classes(rows.width());
    std::optional<Sorting> sorting;
    if (Sorting::suits(table)) sorting.emplace(table);
    ++tables_;
    put("<table{}><thead><tr>",
        sorting ? fmt::format(" class=\"sorts\" style=\"--columns:{}\"", table.columns.size())
                : "");
    for (const std::size_t n : table.columns) {
      const Role role = rows.columns()[n].role;
      const bool is_right = table.has(n, is_number) && role != Role::kQuantile;
      classes[n] = role == Role::kBound   ? " class=\"n bound\""
                   : is_right             ? " class=\"n\""
                   : role == Role::kStart ? " class=\"when\""
                                          : "";
      std::string heading = as_html(table.headings[n]);
      if (sorting)
        heading = fmt::format(
            "<details name=\"t{0}\"><summary>{1}</summary></details><details "
            "name=\"t{0}\" class=\"turn\"><summary aria-label=\"reverse\"></summary></details>",
            tables_, heading);
      put("<th{}>{}</th>", classes[n], heading);
    }
    put("{}</tr></thead><tbody>", has_bars ? "<th></th>" : "");
    for (const std::size_t row : table.rows) {
      put("<tr{}>", sorting ? sorting->style_of(row) : "");
      for (const std::size_t n : table.columns) {
        const double share =
            rows.columns()[n].role == Role::kShare ? table.value(row, n).number() : 0;
        const std::string shade =
            share > 0
                ? fmt::format(" style=\"background:rgba(59,134,196,{:.2f})\"", 0.08 + 0.6 * share)
                : "";
        put("<td{}{}{}>{}</td>", classes[n], shade, bounds_hint(rows, row, n),
            as_html(table.cell(row, n)));
      }
      if (has_bars) write_bar(numbers_of(row), scale);
      put("</tr>");
      out_.flush_if_full();
    }
    put("</tbody></table>");
    if (table.rows.size() < rows.size())
      put("<p>and {} more rows</p>", readable_number(rows.size() - table.rows.size()));
  }

  /// From 0 to 100, and with room for zero.
  struct Scale {
    void include(std::span<const ResultValue> values) {
      for (const ResultValue& value : values) {
        if (!std::isfinite(value.number())) continue;
        low = std::min(low, value.number() / 2);
        high = std::max(high, value.number() / 2);
      }
    }
    [[nodiscard]] double operator()(double value) const {
      return high > low ? std::clamp(100 * ((value / 2 - low) / (high - low)), 0.0, 100.0) : 0;
    }

    /// Halves, whose difference cannot overflow.
    double low = 0;
    double high = 0;
  };

  /// The estimate as a bar, and its bounds, if it has any, as a whisker.
  void write_bar(std::span<const ResultValue> numbers, const Scale& x) {
    const double estimate = numbers[0].number();
    put("<td class=\"bar\"><svg viewBox=\"0 0 100 12\" preserveAspectRatio=\"none\" "
        "aria-hidden=\"true\"><rect{} x=\"{:.2f}\" y=\"1\" width=\"{:.2f}\" height=\"10\"/>",
        estimate < 0 ? " class=\"fall\"" : "", std::min(x(0), x(estimate)),
        std::abs(x(estimate) - x(0)));
    if (numbers.size() == 3 && numbers[1].number() != numbers[2].number())
      put("<path d=\"M{0:.2f} 2v8m0 -4H{1:.2f}m0 -4v8\"/>", x(numbers[1].number()),
          x(numbers[2].number()));
    put("</svg></td>");
  }

  /// The labels are outside the picture, so that they keep their size when it is stretched.
  void write_series(const Report& report, const Series& series) {
    const ReadableTable table(report.rows, report.quantity);
    Scale y;
    for (const std::size_t row : table.rows) y.include(report.rows.row(row).subspan(1, 3));
    const double top = y.high > 0 && y.high < 1e300 ? round_top(2 * y.high) : 1;
    y.high = std::max(y.high, top / 2);
    put("<p>most: {} at {}</p>", table.cell(series.peak, 1), table.cell(series.peak, 0));
    put("<div class=\"chart\"><div "
        "class=\"scale\"><span>{}</span><span>{}</span><span>0</span></div>",
        readable_number(top), readable_number(top / 2));
    put("<svg class=\"series\" viewBox=\"0 0 {} 100\" preserveAspectRatio=\"none\" role=\"img\" "
        "aria-label=\"{} for each period\">",
        series.length, safe(report.quantity));
    for (const auto& [row, place, estimate, lower, upper] : series.points) {
      const std::string bounds =
          lower == upper ? "" : fmt::format(" ({} to {})", table.cell(row, 2), table.cell(row, 3));
      put("<rect x=\"{:.1f}\" y=\"{:.2f}\" width=\"{:.1f}\" height=\"{:.2f}\"><title>{}: "
          "{}{}</title></rect>",
          place + 0.1, 100 - y(estimate), std::max(0.8, series.length / 300), y(estimate),
          table.cell(row, 0), table.cell(row, 1), bounds);
      if (lower != upper)
        put("<path d=\"M{:.1f} {:.2f}h0.6m-0.3 0V{:.2f}m-0.3 0h0.6\"/>", place + 0.2,
            100 - y(upper), 100 - y(lower));
      out_.flush_if_full();
    }
    put("</svg><div class=\"dates\">");
    write_dates(table, series);
    put("</div></div>");
  }

  /// A few, at even steps where there are records. A day is named once, under its first time.
  void write_dates(const ReadableTable& table, const Series& series) {
    const double step = std::ceil(series.length / 4);
    double next = 0;
    std::string day;
    for (const Series::Point& point : series.points) {
      if (point.place < next) continue;
      next = point.place + step;
      const double place = 100 * point.place / series.length;
      // It would stand over the edge.
      if (place > 80) break;
      const std::string start = table.cell(point.row, 0);
      const std::size_t time = std::min(start.find('T'), start.size());
      std::string clock = start.substr(std::min(time + 1, start.size()), 8);
      if (clock.ends_with(":00")) clock.resize(5);
      const bool is_new_day = std::exchange(day, start.substr(0, time)) != start.substr(0, time);
      put("<span style=\"left:{:.2f}%\">{}{}{}</span>", place, clock,
          is_new_day && !clock.empty() ? "\n" : "", is_new_day ? day : "");
    }
  }

  std::size_t most_rows_;
  Output& out_;
  std::size_t tables_ = 0;
};

}  // namespace

void write_html(const Report& report, std::size_t most_rows, Output& out) {
  HtmlWriter(most_rows, out).write(report);
}

std::string html_head(std::string_view title) {
  // The policy is a second guard against markup in a key, and the icon saves a request for one.
  return fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
      "'unsafe-inline'; img-src data:\">"
      "<link rel=\"icon\" href=\"data:,\"><title>{}</title><style>{}</style></head><body>",
      safe(title), kPageStyle);
}

void write_html_page(const Report& report, Output& out) {
  if (report.rows_passed_on == 0) out.text += html_head(report.title);
  write_html(report, std::string::npos, out);
  if (!out.has_more) out.text += kHtmlEnd;
}

}  // namespace weir::engine
