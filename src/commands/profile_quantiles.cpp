#include "commands/profile_quantiles.hpp"

#include <fmt/format.h>

#include <array>

#include "commands/quantiles.hpp"
#include "engine/keys/range_values.hpp"
#include "input/text/errors.hpp"

namespace weir::engine {
namespace {

constexpr std::int64_t kPlainlyText = 1000;
constexpr std::array kProfiled{0.0, 0.5, 0.9, 0.99, 1.0};

}  // namespace

std::span<const std::uint64_t> FieldQuantiles::read(const input::Column& column,
                                                    std::uint64_t* out) {
  if (is_text_) return {};
  input::RowProblems problems;
  read_ordinals(parser_, Domain::kDecimal, column, out, problems);
  std::size_t size = 0;
  std::int64_t others = 0;
  for (std::size_t row = 0, rows = column.size(); row < rows; ++row) {
    if (!problems.has(row)) out[size++] = out[row];
    others += problems.of(row).verdict == input::Verdict::kMalformed ? 1 : 0;
    if (problems.of(row).verdict == input::Verdict::kFatal) ++ambiguous_;
  }
  numbers_ += static_cast<std::int64_t>(size);
  others_ += others;
  if (others_ >= kPlainlyText && others_ > numbers_) is_text_ = true;
  return {out, size};
}

ResultTable FieldQuantiles::rows(const Quantiles& values, std::string_view field,
                                 Report& report) const {
  ResultTable rows = ResultTable::of_estimates({{"q", Role::kQuantile}});
  const std::string name = input::quote(field);
  if (ambiguous_ != 0 && ambiguous_ + numbers_ >= others_)
    report.note(
        fmt::format("the numbers of {} have commas: --decimal-mark says how to read them", name));
  if (is_text_ || ambiguous_ != 0 || numbers_ < 9 * others_) return rows;

  const input::NumberReader& reader = parser_.number_reader;
  add_quantile_rows(values, kProfiled, reader.has_lost_digits(), rows);
  if (!reader.unit().empty())
    report.note(fmt::format("the quantiles of {} are in {}", name, reader.unit()));
  for (const std::string& note : reader.notes())
    report.note(fmt::format("the field {} {}", name, note));
  if (is_blurred(values, kProfiled))
    report.note(fmt::format(
        "rounding blurs the quantiles of {}; the command quantiles can keep more digits", name));
  return rows;
}

}  // namespace weir::engine
