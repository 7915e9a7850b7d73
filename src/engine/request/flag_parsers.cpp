#include "engine/request/flag_parsers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <cctype>
#include "input/text/csv_quoting.hpp"
#include "input/text/field_calls.hpp"
#include "input/text/field_names.hpp"
#include "input/text/limits.hpp"
#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"

namespace weir::engine::values {
namespace {

/// Exactly as a number in a file would be read, but for digits with a percent sign.
double real(std::string_view text) {
  std::string digits(text);
  const bool is_percent = digits.ends_with('%');
  if (is_percent) digits.pop_back();
  // Dividing by 100 would turn 99.9% into 0.9990000000000001.
  const bool has_exponent = digits.find_first_of("eE") != std::string::npos;
  if (is_percent && !has_exponent) digits += "e-2";
  const input::Parsed<double> number = input::NumberReader().real(digits);
  if (!number) throw InvalidArgument("is not a number, such as 0.01 or 1%");
  return is_percent && has_exponent ? number.value / 100 : number.value;
}

/// A derived field is one cell, whatever commas and quotes it has.
std::string with_calls_quoted(std::string_view list) {
  std::string row;
  while (!list.empty()) {
    const std::size_t blanks = std::min(list.find_first_not_of(' '), list.size());
    if (const std::size_t size = input::call_size(list.substr(blanks))) {
      input::write_cell(list.substr(blanks, size), row);
      list.remove_prefix(blanks + size);
    }
    const std::size_t comma = list.find(',', list.starts_with('"') ? input::quoted_size(list) : 0);
    row += list.substr(0, comma == list.npos ? comma : comma + 1);
    list.remove_prefix(comma == list.npos ? list.size() : comma + 1);
  }
  return row;
}

}  // namespace

std::uint64_t parse_integer(std::string_view text, std::uint64_t low, std::uint64_t high) {
  const input::Parsed<Key> number = input::NumberReader().integer(text);
  if (!number) throw InvalidArgument(fmt::format("is not a whole number from {} to {}", low, high));
  const std::uint64_t value = number.value.bits();
  if (number.value.type() != Key::Type::kUnsigned || value < low || value > high) {
    throw InvalidArgument(fmt::format("is out of range; choose {} to {}", low, high));
  }
  return value;
}

double fraction(std::string_view text, bool closed) {
  const double value = real(text);
  if (closed ? value >= 0 && value <= 1 : value > 0 && value < 1) return value;
  throw InvalidArgument(fmt::format(
      "is out of range; choose a value {}{}", closed ? "from 0 to 1" : "above 0 and below 1",
      value >= 1 && value < 100 && !text.ends_with('%') ? fmt::format(", or write {}%", text)
                                                        : ""));
}

std::uint64_t bytes(std::string_view text) {
  double number = 0;
  const char* const rest = std::from_chars(text.begin(), text.end(), number).ptr;
  input::Arena scratch;
  std::string_view unit = input::fold_case(input::trim({rest, text.end()}), scratch);
  const std::size_t power = unit.empty() ? 0 : std::string_view("kmgt").find(unit[0]) + 1;
  unit.remove_prefix(power == 0 ? 0 : 1);
  number = std::ldexp(number, 10 * static_cast<int>(power));
  if (!(number >= 1 && number < 0x1p62) || (!unit.empty() && unit != "b" && unit != "ib")) {
    throw InvalidArgument("is not a size, such as 512M or 4G");
  }
  return static_cast<std::uint64_t>(number);
}

Period period(std::string_view text) {
  if (const std::optional<Period> length = Period::parse(text)) return *length;
  throw InvalidArgument("is not a length of time, such as 30s, 5m, 1h, 1d, 1w, 1mo or 1y");
}

std::chrono::milliseconds duration(std::string_view text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
  const input::Parsed<double> number = input::NumberReader('.').real(digits);
  constexpr auto kUnits = std::to_array<std::pair<std::string_view, double>>(
      {{"ms", 1}, {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", 86'400e3}});
  for (const auto& [unit, length] : kUnits) {
    const double total = number ? number.value * length : 0;
    if (text.substr(digits.size()) == unit && total >= 1 && total <= 365 * 86'400e3)
      return std::chrono::milliseconds(std::llround(total));
  }
  throw InvalidArgument("is not a length of time from 1ms to 365d, such as 10s");
}

char delimiter(std::string_view text) {
  if (text == "\\t" || text == "tab") return '\t';
  if (text.size() != 1 || (text[0] & 0x80) != 0 || text[0] == 0 ||
      text.find_first_of("\"\r\n") == 0) {
    throw InvalidArgument("must be tab, or one ASCII character other than a quote or a line end");
  }
  return text[0];
}

char sign_or_none(std::string_view text) {
  if (text == "none" || text.empty()) return 0;
  if (text == "backslash") return '\\';
  if (text.size() != 1 || std::ispunct(static_cast<unsigned char>(text[0])) == 0 ||
      (text[0] & 0x80) != 0) {
    throw InvalidArgument("must be none, backslash, or one ASCII punctuation mark");
  }
  return text[0];
}

std::size_t choice(std::string_view text, std::string_view choices) {
  const std::vector<std::string> all = split(choices, '|');
  if (const std::optional<std::size_t> position = input::find_name(all, text)) return *position;
  throw InvalidArgument(fmt::format("is not known; choose from {}", input::list_names(all)));
}

std::string name(std::string_view text) {
  if (input::trim(text).empty()) throw InvalidArgument("is empty");
  return std::string(text);
}

void append_fields(std::string_view text, std::vector<std::string>& fields) {
  const std::vector<input::CsvRow> rows = input::read_rows(with_calls_quoted(text), ',', 2);
  if (rows.size() != 1) throw InvalidArgument("is not a list of fields with commas between them");
  for (const std::string& cell : rows[0].cells) {
    if (cell.empty()) throw InvalidArgument("has an empty name");
    fields.push_back(cell);
  }
  if (fields.size() > input::kMaxParts) throw InvalidArgument("names more than 255 fields");
}

void append_quantiles(std::string_view text, std::vector<double>& quantiles) {
  for (const std::string& each : split(text, ',')) {
    const std::string item(input::trim(each));
    quantiles.push_back(fraction(item.starts_with('p') ? item.substr(1) + '%' : item, true));
  }
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> items(1);
  for (const char byte : text) {
    if (byte == separator) {
      items.emplace_back();
    } else {
      items.back() += byte;
    }
  }
  return items;
}

}  // namespace weir::engine::values
