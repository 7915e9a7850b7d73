#include "input/formats/schema.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "input/formats/csv/sniff_edge_list.hpp"
#include "input/io/source.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {

bool Sample::is_blank() const { return text.find_first_not_of(" \t\r\n") == text.npos; }

bool Sample::has_choice() const { return !std::ranges::all_of(fields, &std::string::empty); }

std::optional<std::string> Sample::first_name() const {
  const std::vector<std::string> names = names_among(fields);
  return names.empty() ? std::nullopt : std::optional(names[0]);
}

bool Sample::counts_from_end() const {
  return std::ranges::any_of(
      fields, [](const std::string& field) { return field_from_end(field).has_value(); });
}

std::vector<std::string> Sample::chosen(std::span<const std::string> names) const {
  std::vector<std::string> all(fields.begin(), fields.end());
  if (!options.edge_list || (!all.empty() && !all[0].empty())) return all;
  all.resize(std::max<std::size_t>(all.size(), 2));
  for (std::size_t n = 0; n < 2; ++n) all[n] = std::to_string(find_ends(names)[n] + 1);
  return all;
}

bool Sample::mostly(bool (*test)(std::string_view), int enough) const {
  int lines = 0;
  int passed = 0;
  for (std::string_view rest = text; !rest.empty() && lines < enough;) {
    const std::string_view line = trim(take_line(rest));
    lines += line.empty() ? 0 : 1;
    passed += !line.empty() && test(line) ? 1 : 0;
  }
  return passed != 0 && 2 * passed >= lines;
}

void Schema::take_source(const Source& source, const ReadOptions& options) {
  if (options.input_zone) clock.zone = options.input_zone;
  if (options.all_fields && source.is_member())
    constants.assign(source.constants().begin(), source.constants().end());
  may_have_deleted = source.deleted_rows().has_value();
  if (may_have_deleted) notes.push_back(*source.deleted_rows());
}

void Schema::check_width(const Sample& sample) const {
  if (names.size() > kMaxFields) {
    throw InputError(fmt::format("{} has more than the limit of 65,536 fields", sample.name));
  }
}

void Schema::find_columns(const Sample& sample) {
  check_width(sample);
  for (std::size_t n = 0; sample.options.all_fields && n < names.size(); ++n) columns.push_back(n);
  for (const std::string& field : sample.chosen(names)) {
    const bool is_whole = field.empty() || (sample.is_blank() && !field_number(field));
    columns.push_back(is_whole ? kWhole : find_field(names, field, sample.name));
  }
}

}  // namespace weir::input
