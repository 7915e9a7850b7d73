#include "engine/keys/query_keys.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "input/formats/format.hpp"
#include "input/text/csv_quoting.hpp"
#include "input/text/errors.hpp"
#include "input/text/unicode.hpp"

namespace weir::engine {
namespace {

std::vector<std::string> parts_of(std::string_view typed, std::size_t count, bool raw) {
  if (count == 1) return {std::string(typed)};
  std::vector<input::CsvRow> rows = input::read_rows(typed, ',', 2, raw);
  if (rows.size() == 1 && rows[0].cells.size() == count) return std::move(rows[0].cells);
  throw InvalidArgument(
      fmt::format("the key {} must have {} parts, with commas between them and quotes as in CSV",
                  input::quote(typed), count));
}

/// Sends one row through the key spec, as the data went.
Key key_of_cells(std::vector<std::string_view> cells, const Request& request, const Recipe& recipe,
                 std::vector<input::ColumnParser> parsers, input::Arena& scratch,
                 std::string_view typed) {
  for (input::ColumnParser& parser : parsers) parser.number_reader = parser.number_reader.aside();
  if (parsers.empty()) parsers.push_back(request.values.parser());
  KeySpec spec(request.type.value_or(KeyType::kText), recipe.fold_case, std::move(parsers));
  input::RowProblems problems;
  std::vector<input::Column> columns(cells.size());
  std::vector<const input::Column*> parts;
  for (std::size_t n = 0; n < cells.size(); ++n) {
    columns[n].borrow(std::span<const std::string_view>(&cells[n], 1));
    parts.push_back(&columns[n]);
  }
  const bool is_word = request.read.format == &input::kWords;
  const input::Cleaning cleaning =
      is_word || recipe.unordered ? input::Cleaning::kFolded : input::Cleaning::kNone;
  if (recipe.unordered) {
    for (std::size_t n = 0; n < cells.size(); ++n)
      cells[n] = spec.part(columns[n], input::Cleaning::kNone, scratch, problems)[0];
    std::ranges::sort(cells);
  }
  const Records records = spec.keys({parts, cleaning}, {}, problems);
  const input::Problem problem = problems.of(0);
  if (problem.verdict > input::Verdict::kMissing ||
      (problems.any() && request.type.value_or(KeyType::kText) != KeyType::kText)) {
    throw InvalidArgument(fmt::format("the key {} {}", input::quote(typed),
                                      *problem.why != 0 ? problem.why : "is no value"));
  }
  return records.numbers.empty() ? Key(scratch.copy(records.texts[0])) : records.numbers[0];
}

}  // namespace

QueryKey::QueryKey(std::string_view typed, const Request& request, const Recipe& recipe,
                   const std::vector<input::ColumnParser>& parsers, input::Arena& scratch)
    : is_composite_(recipe.key_parts != 1) {
  const bool raw = request.read.raw;
  const auto add = [&](const std::vector<std::string>& parts, auto clean) {
    std::vector<std::string_view> cells;
    cells.reserve(parts.size());
    for (const std::string& part : parts) cells.push_back(clean(part));
    const Key key = key_of_cells(cells, request, recipe, parsers, scratch, typed);
    if (std::ranges::count(spellings_, key.hash(), [](Key known) { return known.hash(); }) == 0)
      spellings_.push_back(key);
  };
  const auto as_it_is = [](std::string_view part) { return part; };
  const auto as_word = [&](std::string_view part) { return input::word_key(part, raw, scratch); };
  const std::vector<std::string> parts = parts_of(typed, recipe.key_parts, raw);
  if (request.read.format == &input::kWords) {
    add(parts, as_word);
  } else {
    add(parts, as_it_is);
  }
  const bool is_plain =
      input::is_ascii(typed) && typed.find_first_of(" \t\r") == std::string_view::npos;
  if (raw || is_plain) return;
  add(parts, [&](std::string_view part) { return input::to_nfc(part, scratch); });

  if (parts.size() > 1) add(parts_of(typed, recipe.key_parts, true), input::trim);
  normalised_ = spellings_.size();
  add(parts, [&](std::string_view part) { return input::to_nfc(input::trim(part), scratch); });
  if (recipe.fold_case && recipe.key_parts == 1) add(parts, as_word);
}

std::optional<Key> QueryKey::if_valid(std::string_view typed, const Request& request,
                                      const Recipe& recipe, input::Arena& scratch) try {
  return QueryKey(typed, request, recipe, {}, scratch).label();
} catch (const InvalidArgument&) {
  return std::nullopt;
}

Count QueryKey::count(const std::function<Count(Key)>& estimate, bool may_be_cleaned) const {
  Count count = estimate(spellings_[0]);
  // The parts of a composite key are cleaned as it is split, so there the others are as written.
  if (!may_be_cleaned && !is_composite_) return count;
  for (std::size_t n = 1; n < spellings_.size(); ++n) {
    // Spaces that are certainly part of a key were meant.
    if (n >= normalised_ && count.lower > 0) break;
    const Count more = estimate(spellings_[n]);
    count = {count.estimate + more.estimate,
             count.lower > 0 ? count.lower : count.lower + more.lower, count.upper + more.upper};
  }
  return count;
}

}  // namespace weir::engine
