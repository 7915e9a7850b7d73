#include "engine/keys/record_builder.hpp"

#include <algorithm>
#include <numeric>

#include "engine/keys/range_values.hpp"
#include "kernels/hash.hpp"
#include "sketch/sample/state.hpp"

namespace weir::engine {
namespace {

void note_gaps(const input::Batch& rows, const input::Column& values,
               input::RowProblems& problems) {
  const bool has_texts = std::holds_alternative<std::span<const std::string_view>>(values.type());
  if (!rows.may_have_gaps() || (!has_texts && !values.may_have_missing())) return;
  const auto texts = has_texts ? values.texts() : std::span<const std::string_view>();
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (has_texts ? texts[row].empty() : values.is_missing(row)) problems.note_missing(row, values);
  }
}

}  // namespace

RecordBuilder::RecordBuilder(const MeasureSpec& spec, MeasureSlots slots,
                             const FieldReaders& readers, bool fold_case, KeyForm form)
    : slots_(slots),
      form_(form),
      keys_(spec.type.value_or(KeyType::kText), fold_case, readers.keys),
      distinct_(KeyType::kText, false),
      readers_(readers),
      weight_reader_(readers.weight) {}

void RecordBuilder::read(input::Batch& rows, input::RowProblems& problems) {
  records_ = {};
  read_keys(rows, problems);
  if (slots_.weight.size != 0) {
    input::ColumnParser::weights(*slots_.weight.of(rows)[0], weight_reader_, weights_.data(),
                                 problems);
  } else if (weight_decimals() != 0) {
    weights_.fill(input::numerals::kPowersOfTen[weight_decimals()]);
  } else {
    return;
  }
  records_.weights = {weights_.data(), rows.size()};
  records_.decimals = weight_decimals();
}

void RecordBuilder::read_keys(input::Batch& rows, input::RowProblems& problems) {
  const Columns parts = slots_.key.of(rows);
  const bool is_plain = parts.size() == 1 && !keys_.has_type();
  if (form_.shape == KeyForm::kOrdinals || (form_.shape == KeyForm::kPresence && is_plain))
    return note_gaps(rows, *parts[0], problems);
  if (parts.empty()) {
    if (form_.shape == KeyForm::kPresence) return;
    // Where only the total of a sketch matters, every record has one and the same key.
    numbers_.resize(input::Batch::kMaxSize, Key(0));
    records_.numbers = std::span(numbers_).first(rows.size());
    return;
  }
  records_ = keys_.keys({parts, rows.cleaning(), rows.may_have_gaps()}, form_, problems);
  if (form_.shape != KeyForm::kLabelledHashes) return;

  const Records values =
      distinct_.keys({slots_.distinct.of(rows), rows.cleaning(), rows.may_have_gaps()},
                     {KeyForm::kHashes, form_.seed}, problems);
  kernels::hash_texts(records_.texts, form_.seed, codes_.data());
  for (std::size_t row = 0; row < rows.size(); ++row)
    codes_[row] = sketch::hash_of_pair(values.codes[row], codes_[row]);
  records_.codes = {codes_.data(), rows.size()};
}

Records RecordBuilder::finish(input::Batch& rows, input::RowProblems& problems,
                              bool takes_entries) {
  records_.count = rows.size();
  records_.rows = &rows;
  const input::Column* const key = slots_.key.size == 1 ? slots_.key.of(rows)[0] : nullptr;
  if (takes_entries && key != nullptr && key->dictionary()) {
    records_.looked_up = key;
    records_.entries = key->indices();
  }
  if (form_.shape == KeyForm::kOrdinals && key != nullptr) {
    if (records_.looked_up != nullptr && records_.weights.empty() &&
        read_entry_ordinals(key->dictionary())) {
      records_.entry_codes = entry_codes_;
    } else {
      read_ordinals(readers_.keys[0], form_.domain, *key, codes_.data(), problems);
      records_.codes = {codes_.data(), rows.size()};
    }
  }
  if (problems.any()) keep(problems.others(rows.size()));
  return records_;
}

bool RecordBuilder::read_entry_ordinals(const std::shared_ptr<const input::Column>& dictionary) {
  if (dictionary == dictionary_) return entry_codes_ != nullptr;
  dictionary_ = dictionary;
  entry_codes_ = std::make_shared<std::vector<std::uint64_t>>(dictionary->size());
  input::RowProblems problems;
  input::Column some;
  for (std::size_t first = 0; first < dictionary->size() && !problems.any();
       first += entries_.size()) {
    const std::span rows(entries_.data(), std::min(entries_.size(), dictionary->size() - first));
    std::iota(rows.begin(), rows.end(), first);
    some.clear();
    some.gather(*dictionary, rows);
    read_ordinals(readers_.keys[0], form_.domain, some, &(*entry_codes_)[first], problems);
  }
  if (problems.any()) entry_codes_.reset();
  return entry_codes_ != nullptr;
}

void RecordBuilder::keep(input::Selection rows) {
  const auto gather = [rows](auto& all, auto& room) {
    if (all.empty()) return;
    for (std::size_t n = 0; n < rows.size(); ++n) room[n] = all[rows[n]];
    all = {room.data(), rows.size()};
  };
  if (!records_.texts.empty()) texts_.resize(input::Batch::kMaxSize);
  if (!records_.numbers.empty()) numbers_.resize(input::Batch::kMaxSize, Key(0));
  gather(records_.texts, texts_);
  gather(records_.numbers, numbers_);
  gather(records_.codes, codes_);
  gather(records_.entries, entries_);
  gather(records_.weights, weights_);
  records_.count = rows.size();
  records_.row_numbers = rows;
}

}  // namespace weir::engine
