#include "live/cell.hpp"

#include "sketch/count_min/state.hpp"
#include "sketch/heavy_hitters/net.hpp"
#include "sketch/range/state.hpp"
#include "sketch/sample/state.hpp"

namespace weir::live {
namespace {

using base::kHeap;
using detail::Access;
using sketch::ListItem;
using Form = Model::Form;

/// A set is searched from its start: this many hashes take as long as a sketch's cache misses.
constexpr std::size_t kLongestSet = 127;
constexpr std::size_t kLongestList = 31;
/// What the heap takes for the few blocks of a sketch.
constexpr std::size_t kBlockHeaders = 48;

std::size_t longest_list_of(const Parameters& parameters) {
  switch (parameters.kind) {
    case codec::Kind::kDistinctSample: return std::min(kLongestSet, parameters.size);
    case codec::Kind::kCountMin: return std::min(kLongestList, parameters.shape.cells() / 8);
    case codec::Kind::kHeavyHitters: return std::min(kLongestList, parameters.size);
    case codec::Kind::kRangeSketch: return std::min(kLongestList, parameters.range.exact_values);
    default:
      return std::min(kLongestSet,
                      (std::size_t{1} << parameters.size) / sketch::kRegistersPerExactKey);
  }
}

template <class Use>
void for_each_listed(Cell::Words words, const Use& use) {
  for (const std::uint64_t* in = words.data(); in != words.data() + words.size();)
    use(ListItem::read(in));
}

void add_to(AnySketch& any, Keys keys, Weights weights) {
  const auto add = [&]<class Sketch>(Sketch& own) {
    if constexpr (HasWeights<Sketch>) {
      own.add(keys, weights);
    } else {
      own.add(keys);
    }
  };
  std::visit(add, any);
}

void feed(AnySketch& any, Cell::Words words) {
  if (words.empty()) return;
  const auto add = [&]<class Sketch>(Sketch& own) {
    if constexpr (!HasWeights<Sketch>) {
      Access::state(own).add_hashes(words);
    } else if constexpr (std::same_as<Sketch, RangeSketch>) {
      Access::state(own).add_ordinals(words, {});
    } else {
      std::vector<Key> keys;
      std::vector<std::int64_t> weights;
      keys.reserve(words.size());
      weights.reserve(words.size());
      bool is_plain = true;
      for_each_listed(words, [&](const ListItem& item) {
        keys.push_back(item.key);
        weights.push_back(item.weight);
        is_plain &= item.weight == 1;
      });
      own.add(keys, is_plain ? Weights() : weights);
    }
  };
  std::visit(add, any);
}

void note_keys(const Model& model, AnySketch& any) {
  if (auto* const own = std::get_if<HeavyHitters>(&any); own != nullptr && model.as_text)
    Access::state(*own).note_text();
}

[[noreturn]] void refuse_weight(std::int64_t weight) {
  throw InvalidArgument("a count of different keys has no weights, and " + std::to_string(weight) +
                        " was given");
}

}  // namespace

Model::Model(const Parameters& parameters, bool as_text)
    : parameters(parameters),
      empty(parameters.make()),
      hasher(parameters.seed),
      form(parameters.counts_distinct()                   ? Form::kHashes
           : parameters.kind == codec::Kind::kRangeSketch ? Form::kCodes
                                                          : Form::kItems),
      longest_list(longest_list_of(parameters)),
      as_text(as_text) {}

Model Model::of(const AnySketch& empty) {
  Model model(Parameters::of(empty));
  if (live::to_bytes(empty) != live::to_bytes(model.empty))
    throw InvalidArgument("the sketch that gives the parameters must be empty");
  return model;
}

void Model::list(const Key& key, std::int64_t weight, sketch::ShortList& to) const {
  if (form == Form::kItems) return ListItem{key, 0, weight}.append_to(to, kHeap);
  const std::optional<std::uint64_t> word =
      form == Form::kHashes ? hash(key) : sketch::code_of_key(parameters.range.domain, key);
  if (word) *to.extend(1, kHeap) = *word;
}

void Model::require_room_for(const Parameters& other) const {
  if (parameters.merged_with(other) == parameters) return;
  throw MismatchError(
      "the other's sketches have a lower precision or capacity, or signed counts: merge the other "
      "way round");
}

Cell::Cell(const Model& model, AnySketch sketch) {
  const auto list = [&](const auto& own) {
    if constexpr (requires { own.precision(); }) {
      if (!own.is_exact() || Access::state(own).estimate_within(0).estimate > model.longest_list)
        return false;
      list_.append(Access::state(own).hashes(), kHeap);
      return true;
    }
    return false;
  };
  if (!std::visit(list, sketch)) hold(std::move(sketch));
}

Cell::Cell(const Cell& other) {
  other.held() != nullptr ? hold(*other.held()) : list_.append(other.words(), kHeap);
}

Cell Cell::from_bytes(const Model& model, codec::ByteView bytes) {
  AnySketch loaded = load(model.parameters.kind, bytes);
  if (Parameters::of(loaded) != model.parameters)
    codec::damaged("its sketches differ in their parameters");
  return {model, std::move(loaded)};
}

void Cell::hold(AnySketch sketch) {
  auto made = std::make_unique<AnySketch>(std::move(sketch));
  release();
  list_ = sketch::ShortList::replaced_by(made.release());
}

void Cell::release() noexcept {
  if (held() == nullptr) return list_.clear(kHeap);
  delete held();
  list_ = {};
}

template <class Apply>
void Cell::change(const Model& model, const Apply& apply) {
  if (held() != nullptr) return apply(*held());
  AnySketch made = to_sketch(model);
  apply(made);
  hold(std::move(made));
}

bool Cell::covers(std::uint64_t hash) const {
  if (const sketch::DistinctState* const own = registers()) return own->covers(hash);
  return std::ranges::find(words(), hash) != words().end();
}

void Cell::add_hash_otherwise(const Model& model, std::uint64_t hash) {
  if (held() == nullptr) {
    if (list_.size() < model.longest_list) return list_.insert(hash, kHeap);
    if (covers(hash)) return;
  }
  change(model, [&](AnySketch& any) { feed(any, {&hash, 1}); });
}

bool Cell::try_to_list(const Model& model, const Key& key, std::int64_t weight) {
  if (key.type() == Key::Type::kMissing) return true;
  // An item has at most two words besides its text, and a number has one more.
  const std::size_t most = model.form == Form::kCodes ? 1 : 3 + key.text().size() / 8;
  if (held() != nullptr || !model.can_list(weight) || list_.size() + most > model.longest_list)
    return false;
  model.list(key, weight, list_);
  return true;
}

void Cell::add_weighted(const Model& model, const Key& key, std::int64_t weight) {
  if (model.form == Form::kHashes) refuse_weight(weight);
  if (try_to_list(model, key, weight)) return;
  change(model, [&](AnySketch& any) {
    if (auto* const counts = std::get_if<CountMin>(&any)) return counts->add(key, weight);
    if (auto* const top = std::get_if<HeavyHitters>(&any)) {
      top->add(key, weight);
      return note_keys(model, any);
    }
    const sketch::Domain domain = model.parameters.range.domain;
    if (const auto code = sketch::code_of_key(domain, key))
      std::get<RangeSketch>(any).add(sketch::value_of(domain, *code), weight);
  });
}

void Cell::add(const Model& model, Keys keys, Weights weights) {
  sketch::require_one_weight_each(keys.size(), weights);
  const auto weight_at = [&](std::size_t n) { return weights.empty() ? 1 : weights[n]; };
  if (keys.size() == 0) return;
  if (keys.size() == 1) return add(model, sketch::key_at(keys, 0), weight_at(0));
  const bool may_fit = held() == nullptr && keys.size() <= model.longest_list;
  if (model.form == Form::kHashes) {
    for (const std::int64_t weight : weights) {
      if (weight != 1) refuse_weight(weight);
    }
    for (std::size_t n = 0; may_fit && n < keys.size(); ++n) add(model, sketch::key_at(keys, n), 1);
    if (may_fit) return;
  } else if (may_fit) {
    Cell longer = *this;
    std::size_t n = 0;
    while (n < keys.size() && longer.try_to_list(model, sketch::key_at(keys, n), weight_at(n))) ++n;
    if (n == keys.size()) return std::swap(list_, longer.list_);
  }
  change(model, [&](AnySketch& any) {
    add_to(any, keys, weights);
    note_keys(model, any);
  });
}

void Cell::add_listed(const Model& model, Words words) {
  if (words.empty()) return;
  if (held() == nullptr && model.form == Form::kHashes && words.size() <= kLongestSet) {
    for (const std::uint64_t hash : words) add_hash(model, hash);
  } else if (held() == nullptr && list_.size() + words.size() <= model.longest_list) {
    list_.append(words, kHeap);
  } else {
    change(model, [&](AnySketch& any) {
      feed(any, words);
      note_keys(model, any);
    });
  }
}

void Cell::merge(const Model& model, const Cell& other) {
  if (&other == this) return merge(model, Cell(other));
  if (other.held() != nullptr) {
    if (is_empty() && Parameters::of(*other.held()) == model.parameters) return hold(*other.held());
    return change(model, [&](AnySketch& any) { live::merge(any, *other.held()); });
  }
  const bool stays_listed =
      held() == nullptr && list_.size() + other.list_.size() <= model.longest_list;
  if (stays_listed || !model.depends_on_order() || other.is_empty())
    return add_listed(model, other.words());
  // Adding its keys would evict others than merging its sketch does.
  change(model, [&](AnySketch& any) { live::merge(any, other.to_sketch(model)); });
}

sketch::Totals Cell::totals(const Model& model) const {
  if (held() == nullptr) {
    if (model.form != Form::kItems) return sketch::Totals::of(list_.size(), {});
    sketch::Totals sum;
    for_each_listed(words(),
                    [&](const ListItem& item) { sum = sum.plus(sketch::Totals::of(item.weight)); });
    return sum;
  }
  const auto totals_of = []<class Sketch>(const Sketch& own) {
    if constexpr (HasWeights<Sketch>) return Access::state(own).totals();
    return sketch::Totals();
  };
  return std::visit(totals_of, *held());
}

void Cell::require_mergeable(const Model& model, const Cell& other) const {
  (void)totals(model).plus(other.totals(model));
  if (model.parameters.kind != codec::Kind::kDistinctSample || is_empty() || other.is_empty())
    return;
  if (const bool ours = takes_lists(model); ours != other.takes_lists(model))
    sketch::mismatch("whether keys have labels", ours ? "no" : "yes", ours ? "yes" : "no");
}

bool Cell::takes_lists(const Model& model) const {
  if (const auto* const sample = std::get_if<DistinctSample>(held()))
    return !Access::state(*sample).has_labels();
  return held() == nullptr || totals(model).magnitude < std::int64_t{1} << 62;
}

AnySketch Cell::to_sketch(const Model& model) const& {
  if (held() != nullptr) return *held();
  AnySketch made = model.empty;
  feed(made, words());
  if (!is_empty()) note_keys(model, made);
  return made;
}

AnySketch Cell::to_sketch(const Model& model) && {
  return held() != nullptr ? std::move(*held()) : to_sketch(model);
}

codec::Bytes Cell::to_bytes(const Model& model) const {
  return held() != nullptr ? live::to_bytes(*held()) : live::to_bytes(to_sketch(model));
}

std::size_t Cell::sketch_bytes() const {
  const auto bytes_of = [](const auto& own) { return Access::state(own).memory_bytes(); };
  return sizeof(AnySketch) + kBlockHeaders + std::visit(bytes_of, *held());
}

}  // namespace weir::live
