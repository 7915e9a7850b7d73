#include "engine/keys/range_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "input/text/errors.hpp"
#include "sketch/range/ordinals.hpp"

namespace weir::engine {
namespace {

using input::Parsed;
using input::Problem;
using input::Verdict;

constexpr Problem kNoRoom{Verdict::kFatal,
                          "does not fit: integers must all be below 2^63, or all from 0 up with "
                          "one of 2^63 or more near the start; --type number takes any"};

constexpr Problem kUnassigned{Verdict::kMalformed, "lies in the unassigned block 0:ffff::/32"};

bool is_unassigned(input::Ip128 address) { return address.high >> 32 == 0xFFFF; }

bool needs_64_bits(Key key) { return key.type() == Key::Type::kUnsigned && key.bits() >> 63 != 0; }

/// In one pass. False unless the column is of doubles that are all there and finite.
bool encode_doubles(const input::Column& column, std::uint64_t* out) {
  const auto* const values = column.get<double>();
  if (values == nullptr || column.may_have_missing()) return false;
  // Only an exponent of all ones carries into the top bit.
  std::uint64_t carries = 0;
  for (const double value : *values) {
    *out++ = sketch::code_of_decimal(value);
    carries |= (std::bit_cast<std::uint64_t>(value) & ~sketch::kTopBit) + (std::uint64_t{1} << 52);
  }
  return carries < sketch::kTopBit;
}

template <class T>
T require(const Parsed<T>& parsed, std::string_view flag, std::string_view text) {
  if (parsed) return parsed.value;
  throw InvalidArgument(
      fmt::format("--{} {} {}", flag, input::quote(text),
                  parsed.verdict == Verdict::kMissing ? "is no value" : parsed.why));
}

}  // namespace

void read_ordinals(const input::ColumnParser& parser, Domain domain, const input::Column& column,
                   std::uint64_t* out, input::RowProblems& problems) {
  const std::size_t size = column.size();
  const auto encode = [&](const auto& values, auto ordinal) {
    for (std::size_t row = 0; row < size; ++row) {
      const Parsed<std::uint64_t> code = ordinal(values[row]);
      out[row] = code.value;
      if (!code) problems.note(row, column, code);
    }
  };
  if (domain == Domain::kDecimal) {
    if (encode_doubles(column, out)) return;
    std::array<double, input::Batch::kMaxSize> reals{};
    parser.reals(column, reals.data(), problems);
    encode(reals, sketch::code_of_decimal);
  } else if (domain == Domain::kTime) {
    std::array<std::int64_t, input::Batch::kMaxSize> times{};
    parser.times(column, times.data(), problems);
    encode(times, [](std::int64_t time) { return time ^ sketch::kTopBit; });
  } else if (domain == Domain::kAddress) {
    std::array<input::Ip128, input::Batch::kMaxSize> addresses{};
    input::ColumnParser::addresses(column, addresses.data(), problems);
    encode(addresses, [](input::Ip128 address) -> Parsed<std::uint64_t> {
      if (is_unassigned(address)) return kUnassigned;
      return sketch::AddressCode::of(address_of(address));
    });
  } else {
    std::vector<Key> integers(size, Key(0));
    parser.integers(column, integers.data(), problems);
    encode(integers, [domain](Key key) -> Parsed<std::uint64_t> {
      if (domain == Domain::kInteger ? needs_64_bits(key) : key.type() == Key::Type::kNegative)
        return kNoRoom;
      return key.bits() ^ (domain == Domain::kInteger ? sketch::kTopBit : 0);
    });
  }
}

Parsed<input::Ip128> ValueReader::address(std::string_view text) {
  const Parsed<input::Ip128> parsed = input::read_address(text);
  return is_unassigned(parsed.value) ? Parsed<input::Ip128>(kUnassigned) : parsed;
}

Domain ValueReader::guess(std::span<const std::string> texts) const {
  const auto count = [&](auto read) {
    return std::ranges::count_if(texts, [&](const std::string& text) { return bool(read(text)); });
  };
  const auto decimals = count([&](auto& text) { return decimal(text); });
  // An ambiguous date counts, so that its message is the one shown.
  const auto times = count([&](auto& text) {
    const Verdict verdict = time(text).verdict;
    return (verdict == Verdict::kValue || verdict == Verdict::kFatal) && !decimal(text);
  });
  if (count(address) > std::max(decimals, times)) return Domain::kAddress;
  if (times > decimals) return Domain::kTime;
  const bool too_long =
      count([&](auto& text) { return std::abs(decimal(text).value) >= kWholeDoubles; }) != 0;
  const bool all_whole = count([&](auto& text) { return numbers_.integer(text); }) == decimals;
  return too_long && all_whole ? integer_domain(texts) : Domain::kDecimal;
}

Domain ValueReader::integer_domain(std::span<const std::string> texts) const {
  const auto is_large = [&](const std::string& text) {
    return needs_64_bits(numbers_.integer(text).value);
  };
  return std::ranges::any_of(texts, is_large) ? Domain::kUnsigned : Domain::kInteger;
}

RangeSketch::Value ValueReader::end(Domain domain, std::string_view flag,
                                    std::string_view text) const {
  if (domain == Domain::kAddress) return address_of(require(address(text), flag, text));
  if (domain == Domain::kTime) {
    const auto read = [&](const input::TimeReader& reader) {
      return flag == "to" ? reader.read_end(text) : reader.read(text);
    };
    const Parsed<std::int64_t> as_the_data = read(times_);
    const Parsed<std::int64_t> plain = read(input::TimeReader({}, {}, times_.zone()));
    return require(!as_the_data && plain ? plain : as_the_data, flag, text);
  }
  const Parsed<Key> as_the_data = numbers_.number(text);
  const Parsed<Key> plain = input::NumberReader().number(text);
  const Key key = require(!as_the_data && plain ? plain : as_the_data, flag, text);
  if (key.type() == Key::Type::kFloat) return std::bit_cast<double>(key.bits());
  if (key.type() == Key::Type::kNegative) return static_cast<std::int64_t>(key.bits());
  return key.bits();
}

std::string_view type_name(Domain domain) {
  switch (domain) {
    case Domain::kDecimal: return "number";
    case Domain::kAddress: return "ip";
    case Domain::kTime: return "time";
    case Domain::kInteger:
    case Domain::kUnsigned: break;
  }
  return "int";
}

std::string text_of(Domain domain, const RangeSketch::Value& value) {
  if (const auto* address = std::get_if<Address>(&value)) return address->to_string();
  if (const auto* decimal = std::get_if<double>(&value)) return fmt::format("{}", *decimal);
  if (const auto* natural = std::get_if<std::uint64_t>(&value)) return std::to_string(*natural);
  const auto integer = std::get<std::int64_t>(value);
  return domain == Domain::kTime ? input::format_time(integer) : std::to_string(integer);
}

Cell value_cell(Domain domain, const Bounded<RangeSketch::Value>& answer, input::Arena& scratch) {
  const auto shown = [&](const RangeSketch::Value& value) -> ResultValue {
    if (domain == Domain::kDecimal) return std::get<double>(value);
    if (domain == Domain::kInteger) return std::get<std::int64_t>(value);
    if (domain == Domain::kUnsigned) return std::get<std::uint64_t>(value);
    return scratch.copy(text_of(domain, value));
  };
  const auto* const address = std::get_if<Address>(&answer.estimate);
  return {shown(answer.estimate), shown(answer.lower), shown(answer.upper),
          address != nullptr ? static_cast<double>(sketch::AddressCode::of(*address) ^
                                                   sketch::AddressCode::kV4.first)
                             : number_of(answer.estimate)};
}

double number_of(const RangeSketch::Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return *integer;
  if (const auto* natural = std::get_if<std::uint64_t>(&value)) return *natural;
  const auto* decimal = std::get_if<double>(&value);
  return decimal != nullptr ? *decimal : 0;
}

}  // namespace weir::engine
