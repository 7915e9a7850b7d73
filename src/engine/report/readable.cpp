#include "engine/report/readable.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/report/cell.hpp"
#include "engine/report/escaping.hpp"
#include "input/values/period.hpp"
#include "input/values/times.hpp"

namespace weir::engine {
namespace {

constexpr std::size_t kDateSize = 10;

std::int64_t second_of(const ResultValue& start) {
  return input::TimeReader().read(start.text()).value / input::kMicrosPerSecond;
}

std::string in_words(std::string name) {
  std::ranges::replace(name, '_', ' ');
  return name;
}

/// The bounds, unless they are the estimate.
std::string bounds_after(std::span<const ResultValue> estimate) {
  const std::string lower = flattened(estimate[1], true);
  const std::string upper = flattened(estimate[2], true);
  return lower == upper ? "" : fmt::format(" ({} to {})", lower, upper);
}

}  // namespace

ReadableTable::ReadableTable(const ResultTable& whole, std::string_view quantity,
                             std::size_t most_rows)
    : table(whole), rows(std::min(whole.size(), most_rows)), columns(whole.width()) {
  std::iota(rows.begin(), rows.end(), 0);
  std::iota(columns.begin(), columns.end(), 0);
  for (const auto& [name, role, type] : table.columns())
    headings.push_back(printable(role == Role::kEstimate ? quantity : name));
  // These are told in the cells of the group and of the measure.
  std::erase_if(columns, [this](std::size_t n) {
    const Role role = table.columns()[n].role;
    return role == Role::kRest || role == Role::kMeasureCount || role == Role::kMeasureBound;
  });
  const std::optional<std::size_t> start = table.find(Role::kStart);
  has_dates = start.has_value();
  for (std::size_t row = 0; has_dates && row < table.size(); ++row)
    has_dates = value(row, *start).text().substr(kDateSize).starts_with("T00:00:00");
}

void ReadableTable::prefer_newest() {
  const std::optional<std::size_t> start = table.find(Role::kStart);
  if (!start || rows.size() == table.size()) return;
  std::vector<std::pair<std::int64_t, std::size_t>> newest_first;
  newest_first.reserve(table.size());
  for (std::size_t row = 0; row < table.size(); ++row)
    newest_first.emplace_back(-second_of(value(row, *start)), row);
  std::ranges::sort(newest_first);
  for (std::size_t n = 0; n < rows.size(); ++n) rows[n] = newest_first[n].second;
  std::ranges::sort(rows);
}

void ReadableTable::hide_exact_bounds() {
  const std::optional<std::size_t> estimate = table.find(Role::kEstimate);
  const auto is_exact = [&](std::size_t row) {
    return bounds_after(table.row(row).subspan(*estimate)).empty();
  };
  if (estimate && std::ranges::all_of(rows, is_exact))
    std::erase_if(columns,
                  [this](std::size_t n) { return table.columns()[n].role == Role::kBound; });
}

std::string ReadableTable::cell(std::size_t row, std::size_t column) const {
  const Role role = table.columns()[column].role;
  const ResultValue& shown = value(row, column);
  if (role == Role::kShare && shown.is_number())
    return fmt::format("{:.{}f}%", 100 * shown.number(),
                       shown.number() > 0 && shown.number() < 0.0995 ? 1 : 0);
  if (role == Role::kGroup && table.is_rest(row)) return column == 0 ? "(rest)" : "";
  if (role == Role::kMeasure) {
    const Cell measure = Cell::at(table, row, column);
    const std::string number = (measure.is_exact() ? "" : "~") + flattened(measure.estimate, true);
    return measure.key == ResultValue()
               ? number
               : fmt::format("{} ({})", printable(flattened(shown, true)), number);
  }
  const std::string text = printable(flattened(shown, true));
  return has_dates && role == Role::kStart ? text.substr(0, kDateSize) : text;
}

bool ReadableTable::has(std::size_t column, bool (*test)(const ResultValue&)) const {
  return std::ranges::any_of(rows, [&](std::size_t row) { return test(value(row, column)); });
}

std::optional<ResultTable> cohort_triangle(const ResultTable& rows, std::size_t most_ages) {
  const std::optional<std::size_t> age = rows.find(Role::kAge);
  if (!age) return std::nullopt;
  std::vector<Heading> headings(rows.columns().begin(), rows.columns().begin() + *age);
  headings.push_back({"new"});
  std::size_t ages = 0;
  for (std::size_t row = 0; row < rows.size(); ++row)
    ages = std::max<std::size_t>(ages, rows.row(row)[*age].integer());
  ages = std::min(ages, most_ages);
  for (std::size_t n = 1; n <= ages; ++n) headings.push_back({fmt::format("+{}", n), Role::kShare});

  ResultTable triangle(std::move(headings));
  for (std::size_t row = 0; row < rows.size();) {
    std::vector<ResultValue> cells(rows.row(row).begin(), rows.row(row).begin() + *age);
    cells.push_back(rows.row(row)[*age + 1]);
    for (++row; row < rows.size() && rows.row(row)[*age].integer() != 0; ++row) {
      if (cells.size() < triangle.width()) cells.push_back(rows.row(row).back());
    }
    triangle.lead_with(cells);
    triangle.add_row({});
  }
  return triangle;
}

std::optional<Series> Series::of(const Report& report) {
  const ResultTable& rows = report.rows;
  if (rows.find(Role::kStart) != 0 || rows.find(Role::kEstimate) != 1 || rows.size() < 2)
    return std::nullopt;
  const input::Period every = input::Period::parse(report.summary.get("every").text())
                                  .value_or(input::Period{.seconds = 1});
  constexpr double kMeanMonth = 30.436875 * input::kSecondsPerDay;
  const double seconds =
      static_cast<double>(every.seconds) + kMeanMonth * static_cast<double>(every.months);
  const std::int64_t first = second_of(rows.row(0)[0]);
  Series series;
  for (std::size_t n = 0; n < rows.size(); ++n) {
    const std::span<const ResultValue> row = rows.row(n);
    if (row[1].number() < 0) return std::nullopt;
    series.points.push_back({n,
                             std::round(static_cast<double>(second_of(row[0]) - first) / seconds),
                             row[1].number(), row[2].number(), row[3].number()});
    if (row[1].number() > series.points[series.peak].estimate) series.peak = n;
  }
  series.length = series.points.back().place + 1;
  return series;
}

std::optional<std::string> only_number(const ResultTable& rows) {
  if (rows.size() != 1 || rows.find(Role::kEstimate) != 0) return std::nullopt;
  return flattened(rows.row(0)[0], true) + bounds_after(rows.row(0));
}

std::vector<std::pair<std::string, std::string>> facts_of(const ResultTable& summary) {
  std::vector<std::pair<std::string, std::string>> facts;
  for (std::size_t n = 0; n < summary.width(); ++n) {
    const auto& [name, role, type] = summary.columns()[n];
    const ResultValue value = summary.row(0)[n];
    if (role == Role::kBound || is_table(value) || value.type() == ResultValue::Type::kNull)
      continue;
    std::string text = printable(flattened(value, true));
    if (value.type() == ResultValue::Type::kBool) text = value.integer() != 0 ? "yes" : "no";
    if (role == Role::kShare) text = fmt::format("{:g}%", 100 * value.number());
    if (role == Role::kEstimate) text += bounds_after(summary.row(0).subspan(n));
    facts.emplace_back(in_words(name), std::move(text));
  }
  return facts;
}

std::vector<std::string> footer_of(const Report& report, bool with_input) {
  std::vector<std::string> items;
  const auto tell = [&](std::uint64_t count, std::string_view what) {
    if (with_input && count != 0)
      items.push_back(fmt::format("{} {}", readable_number(count), what));
  };
  tell(report.input.records, report.input.records == 1 ? "record" : "records");
  tell(report.input.filtered, "filtered out");
  tell(report.input.missing, "missing");
  tell(report.input.malformed, "malformed");
  tell(report.input.bad_cells, "malformed cells");
  tell(report.input.ragged, "ragged");
  tell(report.input.late, "too old");
  tell(report.input.future, "from the future");

  // The parameters of a sketch are for programs, which get them as JSON.
  constexpr auto kUntold =
      std::to_array<std::string_view>({"sketch", "precision", "capacity", "epsilon", "delta",
                                       "digits", "signed", "floor", "fields", "alert"});
  const bool is_exact = report.summary.get("exact").integer() != 0;
  const std::string counted = readable_number(report.input.records - report.input.filtered -
                                              report.input.missing - report.input.malformed);
  for (const auto& [name, value] : facts_of(report.summary)) {
    if (std::ranges::count(kUntold, name) != 0 ||
        (name == "total" && (value == counted || !with_input)))
      continue;
    if (is_exact && (name == "confidence" || name == "certain upper")) continue;
    if (name == "exact") {
      items.emplace_back(is_exact                           ? "exact"
                         : report.rows.find(Role::kMeasure) ? "~ is approximate"
                                                            : "approximate");
    } else if (name == "proven") {
      items.emplace_back(value == "yes" ? "the list is proven" : "the list is not proven");
    } else if (name == "unfiltered") {
      items.emplace_back("--where was not applied");
    } else if (name == "confidence") {
      items.push_back(fmt::format("bounds hold {} of the time", value));
    } else {
      items.push_back(name == "partial" ? name : fmt::format("{}: {}", name, value));
    }
  }
  return items;
}

}  // namespace weir::engine
