#include "engine/keys/key_spec.hpp"

#include "input/text/composite_key.hpp"
#include "input/text/unicode.hpp"
#include "sketch/batch.hpp"

namespace weir::engine {
namespace {

using input::Column;
using Texts = std::span<const std::string_view>;

std::span<std::string_view> make_texts(std::size_t size, input::Arena& scratch) {
  std::size_t bytes = (size + 1) * sizeof(std::string_view);
  void* room = scratch.allocate(bytes);
  auto* const texts =
      static_cast<std::string_view*>(std::align(alignof(std::string_view), 0, room, bytes));
  std::uninitialized_value_construct_n(texts, size);
  return {texts, size};
}

bool has_integers(const Column& column) {
  return column.get<std::int64_t>() != nullptr || column.get<std::uint64_t>() != nullptr;
}

}  // namespace

KeySpec::KeySpec(KeyType type, bool fold_case, std::vector<input::ColumnParser> parsers)
    : type_(type), fold_case_(fold_case), parsers_(std::move(parsers)) {
  if (parsers_.empty()) parsers_.push_back(ValueRules().parser());
}

Texts KeySpec::part(const Column& column, input::Cleaning cleaning, input::Arena& scratch,
                    input::RowProblems& problems, std::size_t n) {
  if (type_ == KeyType::kText && (!fold_case_ || cleaning == input::Cleaning::kFolded))
    return column.texts();
  const std::span<std::string_view> texts = make_texts(column.size(), scratch);
  // A part may be missing where the key is not.
  input::RowProblems own;
  const auto rewrite = [&](const auto& values, auto write) {
    for (std::size_t row = 0; row < texts.size(); ++row) {
      if (!own.has(row)) texts[row] = write(values[row]);
      if (own.of(row).verdict > input::Verdict::kMissing) problems.note(row, column, own.of(row));
    }
  };
  if (type_ == KeyType::kText) {
    rewrite(column.texts(), [&](std::string_view text) { return input::fold_case(text, scratch); });
  } else if (type_ == KeyType::kIp) {
    std::vector<input::Ip128> addresses(texts.size());
    input::ColumnParser::addresses(column, addresses.data(), own);
    rewrite(addresses,
            [&](input::Ip128 address) { return scratch.copy(input::format_address(address)); });
  } else if (type_ == KeyType::kTime) {
    std::vector<std::int64_t> times(texts.size());
    parser(n).times(column, times.data(), own);
    rewrite(times, [&](std::int64_t time) { return scratch.copy(input::format_time(time)); });
  } else {
    read_numbers(column, n, own);
    rewrite(numbers_, [&](Key number) {
      return number.type() == Key::Type::kText ? scratch.copy(number.text())
                                               : input::key_text(number, scratch);
    });
  }
  return texts;
}

void KeySpec::read_numbers(const Column& column, std::size_t n, input::RowProblems& problems) {
  numbers_.resize(column.size(), Key(0));
  long_numbers_.clear();
  if (type_ == KeyType::kInt)
    return parser(n).integers(column, numbers_.data(), problems, &long_numbers_);
  parser(n).numbers(column, numbers_.data(), problems, &long_numbers_);
}

Records KeySpec::unhashed(const KeyCells& cells, bool takes_numbers, input::RowProblems& problems) {
  const Column& first = *cells.parts[0];
  const bool is_number = type_ == KeyType::kNumber || type_ == KeyType::kInt ||
                         (type_ == KeyType::kText && has_integers(first));
  if (cells.parts.size() == 1 && takes_numbers && is_number) {
    read_numbers(first, 0, problems);
    return {.numbers = numbers_};
  }
  scratch_.clear();
  std::vector<Texts> parts;
  for (const Column* column : cells.parts)
    parts.push_back(part(*column, cells.cleaning, scratch_, problems, parts.size()));
  const Texts texts = join_parts(parts, scratch_);
  if (cells.may_have_gaps || type_ != KeyType::kText) {
    for (auto text = texts.begin();
         (text = std::find_if(text, texts.end(), [](auto each) { return each.empty(); })) !=
         texts.end();
         ++text)
      problems.note_missing(text - texts.begin(), first);
  }
  return {.texts = texts};
}

bool KeySpec::hash_directly(const Column& column, std::uint64_t seed,
                            input::RowProblems& problems) {
  if (type_ != KeyType::kText || fold_case_) return false;
  if (has_integers(column)) {
    sketch::hash_keys(column.keys(), 0, seed, hashes_);
    for (std::size_t row = 0; column.may_have_missing() && row < hashes_.size(); ++row) {
      if (column.is_missing(row)) problems.note_missing(row, column);
    }
    return true;
  }
  if (!column.dictionary()) return false;
  const Texts entries = column.dictionary()->texts();
  if (dictionary_ != column.dictionary()) {
    dictionary_ = column.dictionary();
    dictionary_hashes_.resize(entries.size());
    sketch::hash_keys(entries, 0, seed, dictionary_hashes_);
    dictionary_has_gaps_ = std::ranges::any_of(entries, &std::string_view::empty);
  }
  const input::Selection indices = column.indices();
  std::ranges::transform(indices, hashes_.begin(),
                         [all = dictionary_hashes_.data()](std::uint32_t n) { return all[n]; });
  if (!dictionary_has_gaps_ && !column.may_have_missing()) return true;
  for (std::size_t row = 0; row < indices.size(); ++row) {
    if (column.is_missing(row) || entries[indices[row]].empty()) problems.note_missing(row, column);
  }
  return true;
}

Records KeySpec::keys(const KeyCells& cells, KeyForm form, input::RowProblems& problems) {
  if (form.shape != KeyForm::kHashes)
    return unhashed(cells, form.shape == KeyForm::kKeys, problems);
  hashes_.resize(cells.parts[0]->size());
  if (cells.parts.size() != 1 || !hash_directly(*cells.parts[0], form.seed, problems)) {
    sketch::hash_keys(unhashed(cells, true, problems).keys(), 0, form.seed, hashes_);
  }
  return {.codes = hashes_};
}

Texts join_parts(std::span<const Texts> parts, input::Arena& scratch) {
  if (parts.size() == 1) return parts[0];
  const std::span<std::string_view> joined = make_texts(parts[0].size(), scratch);
  std::vector<std::string_view> cells(parts.size());
  for (std::size_t row = 0; row < joined.size(); ++row) {
    for (std::size_t n = 0; n < parts.size(); ++n) cells[n] = parts[n][row];
    joined[row] = input::encode_composite(cells, scratch);
  }
  return joined;
}

Key view_of(const HeavyHitters::OwnedKey& key) {
  return std::visit([](const auto& value) { return Key(value); }, key);
}

}  // namespace weir::engine
