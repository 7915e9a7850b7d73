// The values of a RangeSketch from text, and into a report.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "engine/report/cell.hpp"
#include "engine/request/query.hpp"
#include "input/columns/column_parser.hpp"
#include "weir/range_sketch.hpp"

namespace weir::engine {

using Domain = RangeSketch::Domain;

/// Beyond this a double no longer holds every integer.
inline constexpr double kWholeDoubles = 0x1p53;

class ValueReader {
 public:
  explicit ValueReader(const input::ColumnParser& parser)
      : numbers_(parser.number_reader.aside()), times_(parser.time_reader) {}

  [[nodiscard]] input::Parsed<double> decimal(std::string_view text) const {
    return numbers_.real(text);
  }
  [[nodiscard]] input::Parsed<std::int64_t> time(std::string_view text) const {
    return times_.read(text);
  }
  [[nodiscard]] static input::Parsed<input::Ip128> address(std::string_view text);

  /// The domain that most of these texts belong to; decimals if there is none.
  [[nodiscard]] Domain guess(std::span<const std::string> texts) const;
  /// Unsigned if one of these texts needs it.
  [[nodiscard]] Domain integer_domain(std::span<const std::string> texts) const;
  /// The value of --from or --to; --to a day or a month is the end of it. Throws InvalidArgument.
  [[nodiscard]] RangeSketch::Value end(Domain domain, std::string_view flag,
                                       std::string_view text) const;

 private:
  input::NumberReader numbers_;
  input::TimeReader times_;
};

/// Writes for each row the integer that sorts as its value does, or else notes its problem.
void read_ordinals(const input::ColumnParser& parser, Domain domain, const input::Column& column,
                   std::uint64_t* out, input::RowProblems& problems);

inline Address address_of(input::Ip128 address) { return Address::v6(address.high, address.low); }

/// The type as --type spells it.
std::string_view type_name(Domain domain);
std::string text_of(Domain domain, const RangeSketch::Value& value);
Cell value_cell(Domain domain, const Bounded<RangeSketch::Value>& answer, input::Arena& scratch);
/// 0 for an address.
double number_of(const RangeSketch::Value& value);

}  // namespace weir::engine
