#include <cmath>

#include "engine/flags.hpp"
#include "input/text/composite_key.hpp"
#include "input/text/unicode.hpp"
#include "input/values/ip_address.hpp"
#include "input/values/numbers.hpp"
#include "input/values/times.hpp"
#include "input/values/weights.hpp"
#include "kernels/hash.hpp"
#include "targets.hpp"
#include "weir/address.hpp"

namespace weir::fuzz {
namespace {

void as_weight(std::string_view text, const input::NumberReader& numbers) {
  const auto real = numbers.real(text);
  for (const std::optional<int> decimals : {std::optional<int>(), std::optional(2)}) {
    input::WeightReader reader(numbers, {.decimals = decimals});
    (void)reader.read(text);
    require(reader.wanted() <= input::WeightReader::kMaxDecimals,
            "a weight's decimals can be kept");
    reader.grow_to(reader.wanted());
    const auto weight = reader.read(text);
    const double unit = std::pow(10, -reader.decimals());
    const double slack = (decimals ? 0.005 : 5e-7) + 1e-9 * std::max(1.0, std::abs(real.value));
    require(!weight || !real || std::abs(weight.value * unit - real.value) <= slack,
            "a weight is its number, scaled and at most rounded");
  }
}

/// The lines of a text, as the first cells of a field.
std::vector<std::string> cells_of(std::string_view text) {
  std::vector<std::string> cells;
  while (!text.empty()) cells.emplace_back(input::take_line(text));
  return cells;
}

void as_numbers(std::string_view column) {
  const std::vector<std::string> cells = cells_of(column);
  for (const char mark : {'\0', '.', ','}) {
    for (const auto& reader : {input::NumberReader(mark), input::NumberReader(mark, cells)}) {
      for (const std::string& text : cells) {
        const auto real = reader.real(text);
        require(!real || std::isfinite(real.value), "a number is finite");
        const auto number = reader.number(text);
        const auto integer = reader.integer(text);
        require(!integer || (number && number.value.hash() == integer.value.hash()),
                "an integer is the same key as a number");
        as_weight(text, reader);
      }
      require(reader.notes().size() <= 5, "each doubt is said once");
    }
  }
}

void as_times(std::string_view column) {
  const std::vector<std::string> cells = cells_of(column);
  std::vector<std::string> formats{"",          "%d/%m/%Y %H:%M:%S %z",      "%s", "%b %e %y",
                                   "%G-W%V-%u", "%Y %U %a %I:%M:%S.%f %p %Z"};
  if (!cells.empty()) formats.push_back(cells[0]);
  for (const std::string& format : formats) {
    input::TimeReader reader;
    if (!accepted<InvalidArgument>([&] { reader = input::TimeReader(format); })) continue;
    reader.infer_format(cells);
    for (const std::string& text : cells) {
      const auto time = reader.read(text);
      if (!time) continue;
      require(reader.read_end(text).value >= time.value, "a day does not end before it starts");
      const auto again = input::TimeReader().read(input::format_time(time.value));
      require(again && again.value == time.value, "a time reads back as it is printed");
    }
  }
}

void as_address(std::string_view text) {
  accepted([&] { (void)Network::parse(text).last().to_string(); });
  const auto address = input::read_address(text);
  if (!address) return;
  const auto again = input::read_address(input::format_address(address.value));
  require(again && again.value.high == address.value.high && again.value.low == address.value.low,
          "an address reads back as it is printed");
}

void as_text(std::string_view text) {
  input::Arena scratch;
  const bool valid = input::is_utf8(text);
  const std::string_view composed = input::to_nfc(input::trim(text), scratch);
  require(input::to_nfc(composed, scratch) == composed, "composing twice changes nothing");
  require(!valid || (input::is_utf8(composed) && input::is_utf8(input::fold_case(text, scratch))),
          "UTF-8 stays valid");
  input::for_each_word(text, [&](std::string_view word) {
    require(!input::word_key(word, false, scratch).empty(), "a word has a key");
  });
  input::decode_composite(text);

  std::uint64_t hash = 0;
  kernels::hash_texts({&text, 1}, 0, &hash);
  require(hash == Key(text).hash(), "a key hashes alike alone and in a batch");
}

void as_flag_value(std::string_view text) {
  for (const engine::Flag& flag : engine::flags()) {
    // A zone's name is looked for among the system's files, which would take all the time.
    if (flag.name == "tz" && !text.starts_with('+') && !text.starts_with('-')) continue;
    engine::Request request;
    accepted<InvalidArgument>([&] { flag.set(request, text); });
  }
}

}  // namespace

void cells(codec::ByteView bytes) {
  for (const auto read : {as_numbers, as_times, as_address, as_text, as_flag_value}) {
    read(codec::as_text(bytes));
  }
}

}  // namespace weir::fuzz
