#include "input/formats/logs/log_parser.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "input/formats/logs/time_shapes.hpp"
#include "input/formats/logs/words.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"
#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"

namespace weir::input {
namespace {

constexpr char kCutPair[] = "a value's quote is not closed";

/// The " -0800]" that follows a word such as "[21/Dec/2026:23:30:00", or nothing.
std::string_view offset_after(std::string_view word, std::string_view line) {
  const std::string_view rest(word.end(), line.end());
  const bool fits = word.starts_with('[') && rest.size() >= 7 && rest[6] == ']' &&
                    (begins(rest, " +") || begins(rest, " -")) && is_digit(rest[2]);
  return rest.substr(0, fits ? 7 : 0);
}

/// A word that is half of a time would be read as UTC.
void note_lost_offset(const Sample& sample, std::size_t index, Schema& schema) {
  std::string_view lines = sample.text;
  const std::string_view line = take_line(lines);
  std::string_view rest = line;
  for (std::size_t n = 0; n < index && !rest.empty(); ++n) take_word(rest);
  const std::string_view offset = offset_after(take_word(rest), line);
  if (offset.empty() || offset.ends_with("0000]")) return;
  schema.notes.push_back(
      fmt::format("field {} is a time without its offset, {}; the field \"time\" has both",
                  index + 1, offset.substr(1, 5)));
}

LogColumns::Column find_log_column(const Sample& sample, const LogFields& fields,
                                   std::span<const std::string> names, const std::string& field) {
  if (field.empty()) return {LogColumns::kLine};
  const auto alias =
      std::ranges::find_if(fields.aliases, [&](const auto& each) { return each.first == field; });
  if (alias != fields.aliases.end() && std::ranges::count(names, field) == 0) {
    return {LogColumns::kNamed, alias->second};
  }
  if (!find_name(names, field)) {
    if (field_from_end(field))
      return {LogColumns::kWordFromEnd, find_field({}, field.substr(1), sample.name)};
    if (field_number(field) && fields.numbered != 0) {
      return {LogColumns::kNamed, find_field(names.first(fields.numbered), field, sample.name)};
    }
    if (field_number(field)) {
      return {LogColumns::kWord, find_field({}, field, sample.name)};
    }
    if (!fields.pairs.empty() || sample.is_blank())
      return {LogColumns::kPair, Schema::kWhole, field};
  }
  const std::size_t index = find_field(names, field, sample.name);
  return {index < fields.names.size() ? LogColumns::kNamed : LogColumns::kPair, index,
          names[index]};
}

}  // namespace

void LogFields::find_pairs(const Sample& sample,
                           const std::function<std::string_view(std::string_view)>& part) {
  boost::unordered_flat_set<std::string> known(names.begin(), names.end());
  for (std::string_view lines = sample.text; !lines.empty();) {
    for (PairReader reader(part(take_line(lines)), pair_style); reader.next();) {
      if (reader.pairs() > kMaxFields)
        throw InputError(fmt::format("{}: {}", sample.name, PairReader::kTooMany));
      if (known.size() < kMaxFields && known.emplace(reader.name()).second)
        pairs.emplace_back(reader.name());
    }
  }
}

bool LogFields::has(std::string_view name) const {
  return find_name(names, name) || find_name(pairs, name);
}

LogParser::LogParser(const ParserSetup& setup, LogColumns columns)
    : Parser(setup), columns_(std::move(columns)), found_(columns_.list.size()) {
  for (const LogColumns::Column& column : columns_.list)
    met_.push_back(column.kind != LogColumns::kPair ? 1 : 0);
  if (options_.all_fields && columns_.has_pairs) growing_.emplace(out_, schema_.names);
}

void LogParser::parse(Chunk& chunk) {
  kernels::Splitter splitter = chunk.splitter();
  while (const std::size_t count = kernels::split_lines(splitter, lines_.data())) {
    for (const std::string_view line : std::span(lines_).first(count)) {
      if (std::ranges::all_of(line, is_gap)) {
        out_.missing();
      } else {
        parse_line(line);
      }
    }
  }
  out_.flush();
}

void LogParser::refuse(std::string_view line, const char* why) {
  static constexpr std::string_view kUnread;
  deliver(line, &kUnread, {}, [why](std::size_t) { return why; });
}

std::string_view LogParser::unnamed_cell(const LogColumns::Column& column,
                                         std::string_view line) const {
  if (column.kind == LogColumns::kPair) return {};
  if (column.kind == LogColumns::kLine) return line;
  // The words of a record of several lines are those of its first.
  if (schema_.boundary.whole_records) line = line.substr(0, line.find_first_of("\r\n"));
  if (column.kind == LogColumns::kWordFromEnd) return select_from_end(line, 0, column.index);
  std::string_view word;
  kernels::select_field({&line, 1}, 0, column.index, &word);
  if (column.kind == LogColumns::kWord) return word;
  const std::string_view offset = offset_after(word, line);
  if (offset.empty()) return whole_time(word, line, out_.scratch());
  return {word.data(), word.size() + offset.size()};
}

void LogParser::fill_pairs(std::string_view line, std::string_view pairs, const char* fault) {
  const std::vector<LogColumns::Column>& list = columns_.list;
  std::size_t left = 0;
  for (std::size_t n = 0; n < list.size(); ++n) {
    found_[n] = list[n].kind != LogColumns::kPair ? 1 : 0;
    left += 1 - found_[n];
  }
  PairReader reader(fault == nullptr ? pairs : std::string_view(), columns_.pair_style);
  while (left != 0 && reader.next()) {
    if (reader.pairs() > kMaxFields) out_.fail(line.data(), PairReader::kTooMany);
    for (std::size_t n = 0; n < list.size(); ++n) {
      if (found_[n] != 0 || list[n].name != reader.name()) continue;
      out_.cell(n) = reader.value(out_.scratch());
      found_[n] = met_[n] = 1;
      --left;
    }
  }
  if (reader.is_cut()) fault = kCutPair;
  for (std::size_t n = 0; fault != nullptr && n < list.size(); ++n) {
    if (found_[n] == 0) out_.spoil(n, fault);
  }
}

void LogParser::deliver_all(std::string_view line, const std::string_view* fields,
                            std::string_view pairs,
                            const std::function<const char*(std::size_t)>& fault) {
  if (const char* const why = fault(Schema::kWhole)) return out_.malformed(line.data(), why);
  growing_->start_record();
  for (std::size_t n = 0; n < out_.width(); ++n) out_.cell(n) = {};
  for (const LogColumns::Column& column : columns_.list) {
    if (column.kind != LogColumns::kNamed) break;
    if (const char* const why = fault(column.index)) return out_.malformed(line.data(), why);
    out_.cell(growing_->column(schema_.names[column.index], line.data())) = fields[column.index];
  }
  PairReader reader(pairs, columns_.pair_style);
  while (reader.next()) {
    std::string_view& cell = out_.cell(growing_->column(name_.assign(reader.name()), line.data()));
    if (cell.empty()) cell = reader.value(out_.scratch());
  }
  if (reader.is_cut()) return out_.malformed(line.data(), kCutPair);
  out_.end_row(line.data());
}

Schema log_schema(const Sample& sample, const LogFields& fields, MakeLogParser make_parser) {
  Schema schema;
  schema.names = fields.names;
  schema.names.insert(schema.names.end(), fields.pairs.begin(), fields.pairs.end());
  schema.check_width(sample);
  LogColumns columns{.pair_style = fields.pair_style};
  for (std::size_t n = 0; sample.options.all_fields && n < schema.names.size(); ++n) {
    columns.list.push_back({n < fields.names.size() ? LogColumns::kNamed : LogColumns::kPair, n});
    schema.columns.push_back(n);
  }
  const std::vector<std::string> chosen = sample.chosen(schema.names);

  bool has_only_words = sample.has_choice() && !sample.options.edge_list;
  for (const std::string& field : chosen) {
    auto& column = columns.list.emplace_back(find_log_column(sample, fields, schema.names, field));
    if (column.kind == LogColumns::kWord && sample.is_time(&field - chosen.data()))
      column.kind = LogColumns::kTimeWords;
    schema.columns.push_back(column.index);
    schema.paths.push_back(field);
    if (column.kind == LogColumns::kWord) note_lost_offset(sample, column.index, schema);
    has_only_words &= column.kind == LogColumns::kWord || column.kind == LogColumns::kWordFromEnd;
  }
  if (has_only_words) {
    Schema plain = kFields.bind(sample);
    plain.notes = std::move(schema.notes);
    return plain;
  }
  columns.has_pairs =
      std::ranges::count(columns.list, LogColumns::kPair, &LogColumns::Column::kind) != 0;
  schema.make_parser = [make = std::move(make_parser), columns](const ParserSetup& setup) {
    return make(setup, columns);
  };
  return schema;
}

bool is_log_of(const Sample& sample, bool (*test)(std::string_view)) {
  // A server that is starting prints many other lines first.
  constexpr int kPatience = 200;
  if (!sample.mostly(test) && !sample.mostly(test, kPatience)) return false;
  std::string_view lines = sample.text;
  std::string_view first = take_line(lines);
  const std::optional<std::string> name = sample.first_name();
  if (test(trim(first)) || (!name && !sample.options.all_fields)) return true;
  if (!name) return first.find_first_of(",;|\t") == first.npos;
  while (!first.empty()) {
    const std::string_view cell = first.substr(0, first.find_first_of(",;|\t\""));
    if (comparable(cell) == comparable(*name)) return false;
    first.remove_prefix(std::min(first.size(), cell.size() + 1));
  }
  return true;
}

}  // namespace weir::input
