#include "input/scan/outline.hpp"

#include <algorithm>

#include "input/scan/scanner.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/values/numbers.hpp"
#include "input/values/times.hpp"

namespace weir::input {

Outline::Outline(std::span<const Source> sources, ReadOptions options, Control& control) {
  options.all_fields = true;
  options.strict = options.edge_list = false;
  options.joined_fields.clear();
  const Scanner::Consumer keep{.consume = [this](std::size_t /*worker*/, Batch& rows) {
    fields.resize(std::max(fields.size(), rows.width()));
    for (std::size_t n = 0; n < rows.width(); ++n) {
      fields[n].name = rows.names()[n];
      for (const std::string_view cell : rows.column(n).texts()) {
        if (!cell.empty()) fields[n].cells.emplace_back(cell);
      }
    }
  }};
  for (const Source& source : sources) {
    // A live pipe may so far have given only a header, or half a record.
    while (fields.empty()) {
      try {
        Scanner({source.start(options.live)}, options, {}, control).preview(keep);
        if (fields.empty() && !source.lengthen_start()) break;
      } catch (const InputError&) {
        if (source.lengthen_start()) continue;
        if (control.stop) return;
        throw;
      }
    }
  }
}

const Outline::Field* Outline::find(std::string_view name) const {
  const auto found = std::ranges::find(fields, comparable(name),
                                       [](const Field& field) { return comparable(field.name); });
  return found != fields.end() ? &*found : nullptr;
}

std::optional<std::string> Outline::time_field() const {
  const Field* const date = find("date");
  const Field* const time = find("time");
  const auto is_clock = [](const std::string& cell) { return cell.find(':') <= 2; };
  if (date != nullptr && time != nullptr && std::ranges::any_of(time->cells, is_clock))
    return date->name + ',' + time->name;
  // What syslog carries may have the year that syslog's own time lacks.
  const Field* const carried = find("message.time");
  if (time != nullptr && carried != nullptr && !time->cells.empty() &&
      !is_digit(time->cells[0][0]) && find("program") != nullptr && find("status") != nullptr)
    return carried->name;
  // The last two are journald's and Cloudflare's.
  for (const char* name : {"time", "timestamp", "@timestamp", "ts", "datetime", "date",
                           "__REALTIME_TIMESTAMP", "EdgeStartTimestamp"}) {
    if (const Field* const field = find(name)) return field->name;
  }
  // Any number could be a time, so those do not count.
  const auto has_times = [](const Field& field) {
    TimeReader reader;
    reader.infer_format(field.cells);
    return 10 * std::ranges::count_if(field.cells,
                                      [&](const std::string& cell) {
                                        return reader.read(cell) && !NumberReader().real(cell);
                                      }) >
           9 * std::ssize(field.cells);
  };
  if (std::ranges::count_if(fields, has_times) == 1)
    return std::ranges::find_if(fields, has_times)->name;
  if (const Field* const start = find("start");
      start != nullptr && (find("srcaddr") != nullptr || find("log-status") != nullptr))
    return start->name;
  for (const char* name : {"eventTime", "EventTimestampMs", "EdgeEndTimestamp"}) {
    if (const Field* const field = find(name)) return field->name;
  }
  // Beside a month or a day, a year is only a part of the time.
  const Field* const year = find("year");
  if (year != nullptr && find("month") == nullptr && find("day") == nullptr) return year->name;
  return std::nullopt;
}

}  // namespace weir::input
