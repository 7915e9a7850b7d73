#include "engine/measures/sketch_measure.hpp"

#include "sketch/range/ordinals.hpp"

namespace weir::engine {
namespace {

using sketch::ListItem;

/// How a state is saved.
enum StateForm : std::uint8_t { kSavedSketch, kSavedCodes, kSavedTexts };

constexpr std::size_t kMostCodes = 32;
/// What the heap takes for the few blocks of a sketch, and its entry among the owners.
constexpr std::size_t kHeapOverhead = 96;

std::int64_t with_more_decimals(std::int64_t weight, int more) {
  if (!__builtin_mul_overflow(weight, input::numerals::kPowersOfTen[more], &weight)) return weight;
  throw OverflowError(
      "a weight would overflow 2^63 - 1 with its decimals; --decimals can keep fewer");
}

/// Whichever has fewer decimals, the sketch or the records, gets those of the other.
void add_records(Accumulator& sketch, const Records& records) {
  const int more = sketch.decimals() - records.decimals;
  if (more < 0) sketch.rescale(records.decimals);
  if (more <= 0) return sketch.add(records);
  std::vector<std::int64_t> weights(records.size());
  for (std::size_t n = 0; n < weights.size(); ++n)
    weights[n] = with_more_decimals(records.weights.empty() ? 1 : records.weights[n], more);
  Records scaled = records;
  scaled.weights = weights;
  sketch.add(scaled);
}

void merge_sketches(Accumulator& sketch, const Accumulator& other) {
  sketch.rescale(other.decimals());
  if (other.decimals() == sketch.decimals()) return sketch.merge(other);
  const Accumulator::Pointer scaled = other.clone();
  scaled->rescale(sketch.decimals());
  sketch.merge(*scaled);
}

template <class Use>
void for_each_item(std::span<const std::uint64_t> words, const Use& use) {
  for (const std::uint64_t* in = words.data(); in != words.data() + words.size();)
    use(ListItem::read(in));
}

/// The records of a list of items.
class ListedRecords {
 public:
  Records read(std::span<const std::uint64_t> words, KeyForm::Shape shape) {
    texts_.clear();
    numbers_.clear();
    codes_.clear();
    weights_.clear();
    int decimals = 0;
    bool is_plain = true;
    bool has_numbers = false;
    for_each_item(words, [&](const ListItem& item) {
      texts_.push_back(item.key.text());
      decimals = std::max(decimals, item.decimals);
      is_plain &= item.weight == 1 && item.decimals == 0;
      has_numbers |= item.key.type() != Key::Type::kText;
    });
    const bool has_codes = shape != KeyForm::kKeys && shape != KeyForm::kTexts;
    if (is_plain && !has_numbers && !has_codes) return {.texts = texts_};
    for_each_item(words, [&](const ListItem& item) {
      if (has_numbers) numbers_.push_back(item.key);
      if (has_codes) codes_.push_back(item.code);
      if (!is_plain) weights_.push_back(with_more_decimals(item.weight, decimals - item.decimals));
    });
    return {texts_, numbers_, codes_, weights_, decimals};
  }

 private:
  std::vector<std::string_view> texts_;
  std::vector<Key> numbers_;
  std::vector<std::uint64_t> codes_;
  std::vector<std::int64_t> weights_;
};

std::unique_ptr<Measure> make_sketch_measure(MeasureSetup& setup) {
  return std::make_unique<SketchMeasure>(setup.spec.sketch->make(setup),
                                         setup.spec.weight || setup.recipe.weight_decimals != 0,
                                         !setup.spec.decimals);
}

}  // namespace

constinit const MeasureKind kSketchMeasure{false, make_sketch_measure};

SketchMeasure::SketchMeasure(Accumulator::Pointer prototype, bool has_weights,
                             bool may_gain_decimals)
    : Measure(sizeof(State)),
      prototype_(std::move(prototype)),
      is_bare_(key_form().shape == KeyForm::kHashes ||
               (key_form().shape == KeyForm::kOrdinals && !has_weights)),
      is_set_(key_form().shape == KeyForm::kHashes),
      may_gain_decimals_(may_gain_decimals),
      longest_list_(longest_list()) {}

/// A set is searched from its start, and its size must be the sketch's estimate.
std::size_t SketchMeasure::longest_list() const {
  return is_set_    ? std::min(kMostCodes, prototype_->exact_limit())
         : is_bare_ ? kMostCodes
                    : 2 * kMostCodes;
}

void SketchMeasure::adopt(codec::ByteView parameters) {
  prototype_->merge_saved(parameters);
  longest_list_ = longest_list();
}

void SketchMeasure::feed(Accumulator& sketch, Words words) const {
  if (words.empty()) return;
  if (is_bare_) return sketch.add({.codes = words});
  thread_local ListedRecords listed;
  add_records(sketch, listed.read(words, key_form().shape));
}

void SketchMeasure::give(Row& row, Store& store, Accumulator::Pointer sketch) const {
  store.owners.emplace_back(this, &row);
  store.heap_bytes += sketch->memory_bytes() + kHeapOverhead;
  state(&row).sketch = sketch.release();
}

template <class Apply>
void SketchMeasure::change(Row& row, Store& store, const Apply& apply) const {
  State& own = state(&row);
  if (own.sketch == nullptr) give(row, store, prototype_->clone());
  const std::size_t before = own.sketch->memory_bytes();
  feed(*own.sketch, own.list.words());
  own.list.clear(store.lists);
  apply(*own.sketch);
  // A sketch may also have changed its size while it was asked.
  store.heap_bytes += own.sketch->memory_bytes();
  store.heap_bytes -= std::min(before, store.heap_bytes);
}

void SketchMeasure::update(Rows rows, const Records& records, Store& store) const {
  if (is_bare_) {
    const std::uint64_t* code = records.codes.data();
    for (const std::size_t at = offset; const Row* row : rows)
      *state_at<State>(row, at).list.extend(1, store.lists) = *code++;
    return;
  }
  for (std::size_t n = 0; n < rows.size(); ++n) {
    const ListItem item{!records.numbers.empty() ? records.numbers[n]
                        : records.texts.empty()  ? Key("")
                                                 : Key(records.texts[n]),
                        records.codes.empty() ? 0 : records.codes[n],
                        records.weights.empty() ? 1 : records.weights[n], records.decimals};
    item.append_to(state(rows[n]).list, store.lists);
  }
}

void SketchMeasure::update_one(Row& row, const Records& records, Store& store) const {
  change(row, store, [&](Accumulator& sketch) { add_records(sketch, records); });
}

void SketchMeasure::append(Row& row, Store& store, Words words) const {
  State& own = state(&row);
  if (is_set_ && own.sketch == nullptr && words.size() <= longest_list_) {
    for (const std::uint64_t hash : words) own.list.insert(hash, store.lists);
    if (own.list.size() <= longest_list_) return;
    words = {};
  } else if (own.list.size() + words.size() <= longest_list_) {
    return own.list.append(words, store.lists);
  }
  change(row, store, [&](Accumulator& sketch) { feed(sketch, words); });
}

void SketchMeasure::combine(Rows into, Rows from, Store& store, bool may_take) const {
  for (const Row* row : into) __builtin_prefetch(state(row).list.words().data());
  for (std::size_t n = 0; n < into.size(); ++n) {
    State& other = state(from[n]);
    if (other.sketch != nullptr) [[unlikely]] {
      if (state(into[n]).sketch != nullptr) {
        change(*into[n], store,
               [&](Accumulator& sketch) { merge_sketches(sketch, *other.sketch); });
      } else {
        give(*into[n], store,
             may_take ? Accumulator::Pointer(std::exchange(other.sketch, nullptr))
                      : other.sketch->clone());
      }
    }
    append(*into[n], store, other.list.words());
  }
}

void SketchMeasure::flush(Row& row, Store& store) const {
  change(row, store, [this](Accumulator& sketch) {
    if (sketch.decimals() < prototype_->decimals()) sketch.rescale(prototype_->decimals());
  });
}

void SketchMeasure::write(const Row& row, codec::Writer& out) const {
  const State& own = state(&row);
  std::array<std::uint64_t, kMostCodes> codes;
  std::optional<std::size_t> count;
  if (is_bare_ && own.sketch != nullptr)
    count = own.sketch->list_codes(std::span(codes).first(longest_list_));
  if (codes_of(row)) count = std::ranges::copy(own.list.words(), codes.begin()).out - codes.begin();
  if (count) {
    std::sort(codes.begin(), codes.begin() + *count);
    out.varint(*count << 2 | kSavedCodes);
    for (const std::uint64_t code : std::span(codes).first(*count)) out.fixed64(code);
    return;
  }

  std::vector<std::string_view> texts;
  bool has_only_texts = own.sketch == nullptr && key_form().shape <= KeyForm::kTexts;
  for_each_item(has_only_texts ? own.list.words() : Words(), [&](const ListItem& item) {
    has_only_texts &= item.key.type() == Key::Type::kText && item.weight == 1 && item.decimals == 0;
    texts.push_back(item.key.text());
  });
  if (has_only_texts) {
    std::ranges::sort(texts);
    out.varint(texts.size() << 2 | kSavedTexts);
    for (const std::string_view text : texts) out.sized(codec::as_bytes(text));
    return;
  }
  const codec::Bytes bytes =
      with_sketch(row, [](const Accumulator& sketch) { return sketch.to_bytes(); });
  out.varint(bytes.size() << 2 | kSavedSketch);
  out.raw(bytes);
}

void SketchMeasure::read(codec::Reader& in, Row& row, Store& store) const {
  const std::uint64_t head = in.varint();
  const std::size_t size = head >> 2;
  if (head % 4 == kSavedSketch) return read_sketch(in.raw(size), row, store);
  if (head % 4 == kSavedCodes && is_bare_ && size <= kMostCodes) {
    std::array<std::uint64_t, kMostCodes> codes;
    const RangeSketch::Domain domain = key_form().domain;
    for (std::uint64_t& code : std::span(codes).first(size)) {
      code = in.fixed64();
      if (!is_set_ && !sketch::is_code(domain, code)) codec::damaged("a value is not of its type");
    }
    return append(row, store, std::span(codes).first(size));
  }
  if (head % 4 != kSavedTexts || key_form().shape > KeyForm::kTexts)
    codec::damaged("a state is not of its measure's kind");
  for (std::size_t n = 0; n < size; ++n)
    ListItem{codec::as_text(in.sized())}.append_to(state(&row).list, store.lists);
  append(row, store, {});
}

void SketchMeasure::read_sketch(codec::ByteView bytes, Row& row, Store& store) const {
  change(row, store, [&](Accumulator& sketch) {
    if (may_gain_decimals_ && codec::has_magic(bytes))
      sketch.rescale(codec::recipe_of(bytes).weight_decimals);
    sketch.merge_saved(bytes);
  });
}

}  // namespace weir::engine
