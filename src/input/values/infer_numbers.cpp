// What the first cells of a field settle about its numbers, and what is said of them afterwards.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>

#include "input/text/errors.hpp"
#include "input/values/ip_address.hpp"
#include "input/values/simple_number.hpp"

namespace weir::input {

NumberReader::NumberReader(char decimal_mark, std::span<const std::string> first)
    : decimal_mark_(decimal_mark), remarks_(std::make_shared<Remarks>()) {
  if (decimal_mark == 0) infer_mark(first);
  infer_unit(first);
}

void NumberReader::infer_mark(std::span<const std::string> first) {
  using namespace numerals;
  struct Votes {
    void add(std::string_view text) { example = count++ == 0 ? text : example; }
    std::size_t count = 0;
    std::string_view example;
  };
  Votes point;
  Votes comma;
  Votes either;
  for (const std::string& text : first) {
    if (Simple simple{}; read_simple(text, '.', simple) && simple.decimals != 3) {
      if (simple.decimals != 0) point.add(text);
      continue;
    }
    if (text.find_first_of(".,") == std::string::npos) continue;
    Decimal with_point;
    Decimal with_comma;
    const bool fits_point = read_decimal(text, '.', with_point).verdict == Verdict::kValue;
    const bool fits_comma = read_decimal(text, ',', with_comma).verdict == Verdict::kValue;
    if (fits_point && fits_comma) {
      either.add(text);
    } else if (fits_point) {
      point.add(text);
    } else if (fits_comma && !read_address(text)) {
      comma.add(text);
    }
  }
  if (point.count == comma.count) return;
  decimal_mark_ = point.count > comma.count ? '.' : ',';
  const Votes& winner = decimal_mark_ == '.' ? point : comma;
  const char separator = decimal_mark_ == '.' ? ',' : '.';
  // A few odd values may have decided for many.
  if (either.count > 4 * winner.count && either.example.find(separator) != std::string::npos) {
    remarks_->on_mark = fmt::format(
        "has {}, so {} is read with a separator of thousands; if that is wrong, give "
        "--decimal-mark {}",
        quote(winner.example), quote(either.example), separator);
  }
}

void NumberReader::infer_unit(std::span<const std::string> first) {
  using namespace numerals;
  // Enough to show a column of long decimals, which real() does not check one by one.
  std::size_t checks_left = 256;
  std::array<std::size_t, kMoney + 1> counts{};
  std::size_t numbers = 0;
  for (const std::string& text : first) {
    Decimal number;
    if (Simple simple{}; read_simple(text, decimal_mark_, simple)) {
      ++numbers;
      counts[kBare] += simple.digits != 0 ? 1 : 0;
      continue;
    }
    const auto fits = [&](char mark) {
      return read_decimal(text, mark, number = {}).verdict == Verdict::kValue;
    };
    if (!fits(decimal_mark_ == ',' ? ',' : '.') && (decimal_mark_ != 0 || !fits(','))) continue;
    ++numbers;
    ++counts[std::min(number.unit, kMoney)];
    remarks_->has_plain_durations |= number.unit == kMilliseconds && number.doubt == Doubt::kNone;
    if (number.decimals() != 0 && number.digits.size() > 15 && checks_left != 0) {
      --checks_left;
      (void)nearest_double(number);
    }
  }
  const auto commonest = std::max_element(counts.begin() + 1, counts.end()) - counts.begin();
  constexpr std::uint64_t kAll = ~std::uint64_t{0};
  if (numbers == 0) {
    units_ = kAll;
  } else if (commonest == kMoney) {
    units_ |= kAll << kMoney;
  } else if (counts[commonest] != 0 && 10 * counts[commonest] >= counts[kBare]) {
    units_ |= std::uint64_t{1} << commonest;
  }
}

NumberReader NumberReader::aside() const {
  NumberReader copy = *this;
  copy.remarks_.reset();
  return copy;
}

std::string_view NumberReader::unit() const {
  const std::uint64_t units = remarks_ ? remarks_->units & ~std::uint64_t{1} : 0;
  return std::has_single_bit(units) ? numerals::unit_name(std::countr_zero(units)) : "";
}

std::vector<std::string> NumberReader::notes() const {
  using namespace numerals;
  std::vector<std::string> notes;
  if (!remarks_) return notes;
  if (!remarks_->on_mark.empty()) notes.push_back(remarks_->on_mark);
  const std::uint64_t units = remarks_->units;
  std::string names;
  for (Unit each = 1; each < 64; ++each) {
    if ((units >> each & 1) != 0) names.append(names.empty() ? "" : ", ").append(unit_name(each));
  }
  if (std::popcount(units >> 1) > 1) {
    notes.push_back(fmt::format("mixes {} ({}), and none is converted to another",
                                std::countr_zero(units >> 1) + 1 >= kMoney ? "currencies" : "units",
                                names));
  } else if (!names.empty() && (units & 1) != 0) {
    notes.push_back(
        fmt::format("has bare numbers beside numbers with a unit; they are taken as {}", names));
  }
  const auto has = [&](Doubt doubt) {
    return (remarks_->doubts >> static_cast<int>(doubt) & 1) != 0;
  };
  if (has(Doubt::kBrackets))
    notes.emplace_back("has numbers in brackets, which are taken as negative");
  if (has(Doubt::kLetterM) && !remarks_->has_plain_durations)
    notes.emplace_back("has the unit m, which is taken as minutes");
  if (has(Doubt::kLetterSize))
    notes.emplace_back("has K, M, G or T alone, which are taken as bytes in powers of 1,024");
  return notes;
}

}  // namespace weir::input
