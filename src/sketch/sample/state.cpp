#include "sketch/sample/state.hpp"

#include <algorithm>
#include <array>

namespace weir::sketch {
namespace {

enum SampleFlag : std::uint8_t { kHasLabels = 1, kHasCut = 2 };

}  // namespace

std::string label_text(const Key& label) {
  if (label.type() == Key::Type::kUnsigned) return std::to_string(label.bits());
  if (label.type() == Key::Type::kNegative)
    return std::to_string(static_cast<std::int64_t>(label.bits()));
  return label.type() == Key::Type::kFloat ? to_text(std::bit_cast<double>(label.bits()))
                                           : std::string(label.text());
}

SampleState::SampleState(const Options& options) : options_(options) {
  require_within("capacity", options.capacity, kMinCapacity, kMaxCapacity);
  require_valid(options.recipe);
}

void SampleState::expect_labels() {
  if (!has_labels_ && items_.size() != 0)
    throw InvalidArgument("the keys of this sample have no labels, so new ones can have none");
  has_labels_ = true;
}

void SampleState::insert(std::uint64_t hash, std::string_view label) {
  if (hash > last_ || items_.find(hash) != nullptr) return;
  if (labels_.size() + label.size() > std::numeric_limits<std::uint32_t>::max())
    throw OverflowError("the labels of a sample would pass 4 GiB: lower its capacity");
  items_.insert(hash) = {hash, static_cast<std::uint32_t>(labels_.size()),
                         static_cast<std::uint32_t>(label.size())};
  labels_ += label;
  // A sample that has come this far will most likely fill, so it is spared the steps between.
  if (items_.size() == capacity() / 8 && capacity() > 1 << 16)
    items_.reserve(capacity() + capacity() / 4);
  // Cutting takes as long as filling the table, so it waits for half as many again.
  if (items_.size() > capacity() + capacity() / 2) cut();
}

template <class LabelOf>
void SampleState::add_block(Hashes hashes, const LabelOf& label_of) {
  std::array<std::uint32_t, kBlock> low;
  std::size_t count = 0;
  const std::uint64_t last = last_;
  for (std::size_t n = 0; n < hashes.size(); ++n) {
    low[count] = n;
    count += hashes[n] <= last ? 1 : 0;
  }
  for (const std::uint32_t n : std::span(low).first(count)) items_.prefetch(hashes[n]);
  for (const std::uint32_t n : std::span(low).first(count)) {
    if (items_.find(hashes[n]) == nullptr) insert(hashes[n], label_of(n));
  }
}

void SampleState::add_hashes(Hashes hashes, std::span<const std::string_view> labels) {
  if (!labels.empty()) expect_labels();
  if (has_labels_ && labels.size() != hashes.size())
    throw InvalidArgument("the keys of this sample have labels, so new ones need them too");
  for (std::size_t first = 0; first < hashes.size(); first += kBlock) {
    add_block(hashes.subspan(first, std::min(kBlock, hashes.size() - first)), [&](std::size_t n) {
      return labels.empty() ? std::string_view() : labels[first + n];
    });
  }
}

void SampleState::add(Keys keys) {
  Batch(keys).for_each_block(seed(),
                             [this](Hashes hashes, Weights, std::size_t) { add_hashes(hashes); });
}

void SampleState::add(Keys keys, Keys labels) {
  require_one_each(keys.size(), labels.size(), "labels");
  for (std::size_t n = 0; n < keys.size(); ++n) {
    const Key key = key_at(keys, n);
    const Key label = key_at(labels, n);
    if (key.type() == Key::Type::kMissing || label.type() == Key::Type::kMissing) continue;
    expect_labels();
    const std::uint64_t hash =
        hash_of_pair(kernels::hash_key(key, seed()), kernels::hash_key(label, seed()));
    if (hash <= last_ && items_.find(hash) == nullptr) insert(hash, label_text(label));
  }
}

SampleState::Kept SampleState::kept() const {
  Kept kept{items_.slots(), last_};
  std::erase_if(kept.items, [this](const Item& item) { return item.hash > last_; });
  if (kept.items.size() <= capacity()) return kept;
  std::ranges::nth_element(kept.items, kept.items.begin() + capacity(), {}, &Item::hash);
  kept.last = kept.items[capacity()].hash - 1;
  kept.items.resize(capacity());
  return kept;
}

void SampleState::cut() {
  std::vector<std::uint64_t> hashes;
  hashes.reserve(items_.size());
  items_.for_each([&](const Item& item) { hashes.push_back(item.hash); });
  if (hashes.size() > capacity()) {
    std::ranges::nth_element(hashes, hashes.begin() + capacity());
    last_ = std::min(last_, hashes[capacity()] - 1);
  }
  items_.keep_up_to(last_);

  std::size_t used = 0;
  if (has_labels_) items_.for_each([&](const Item& item) { used += item.label_size; });
  if (2 * used >= labels_.size()) return;
  const std::string old = std::exchange(labels_, {});
  labels_.reserve(old.capacity());
  items_.for_each([&](Item& item) {
    labels_.append(old, std::exchange(item.label_start, labels_.size()), item.label_size);
  });
}

void SampleState::require_alike(const SampleState& other) const {
  require_same("seed", seed(), other.seed());
  require_same(recipe(), other.recipe());
  if (has_labels_ != other.has_labels_ && (has_labels_ ? other : *this).items_.size() != 0)
    mismatch("whether keys have labels", has_labels_ ? "yes" : "no", has_labels_ ? "no" : "yes");
}

void SampleState::merge(const SampleState& other) {
  require_alike(other);
  if (&other == this) return;
  has_labels_ |= other.has_labels_;
  if (other.capacity() < capacity() || other.last_ < last_) {
    options_.capacity = std::min(capacity(), other.capacity());
    last_ = std::min(last_, other.last_);
    if (!is_exact()) cut();
  }
  other.items_.for_each([&](const Item& item) { insert(item.hash, other.label_of(item)); });
}

codec::Bytes SampleState::to_bytes() const {
  Kept lowest = kept();
  std::ranges::sort(lowest.items, {}, &Item::hash);
  codec::Writer out;
  out.varint(capacity());
  out.byte((has_labels_ ? kHasLabels : 0) | (lowest.last != kNoCut ? kHasCut : 0));
  if (lowest.last != kNoCut) out.fixed64(lowest.last + 1);
  out.varint(lowest.items.size());
  for (const Item& item : lowest.items) {
    out.fixed64(item.hash);
    if (has_labels_) out.sized(codec::as_bytes(label_of(item)));
  }
  return codec::seal({codec::Kind::kDistinctSample, seed(), recipe(), out.view()});
}

SampleState SampleState::from_bytes(codec::ByteView bytes) {
  const codec::Envelope envelope = codec::unseal(bytes, codec::Kind::kDistinctSample);
  codec::Reader in(envelope.payload);
  SampleState sample(
      {in.varint(kMinCapacity, kMaxCapacity, "the capacity"), envelope.seed, envelope.recipe});
  const std::uint8_t flags = in.byte();
  if (flags > (kHasLabels | kHasCut)) codec::damaged("a sample has unknown flags");
  sample.has_labels_ = (flags & kHasLabels) != 0;
  const bool has_cut = (flags & kHasCut) != 0;
  if (has_cut) sample.last_ = in.fixed64() - 1;
  const std::size_t size = in.count(sizeof(std::uint64_t));
  if (has_cut ? size != sample.capacity() || sample.last_ == kNoCut : size > sample.capacity())
    codec::damaged("the size of a sample does not go with its capacity");
  sample.items_.reserve(size);
  for (std::uint64_t n = 0, previous = 0; n < size; ++n) {
    const std::uint64_t hash = in.fixed64();
    if ((n != 0 && hash <= previous) || hash > sample.last_)
      codec::damaged("its hashes are out of order");
    sample.insert(previous = hash, sample.has_labels_ ? codec::as_text(in.sized()) : "");
  }
  in.finish();
  return sample;
}

}  // namespace weir::sketch
