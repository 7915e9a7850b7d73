// One sketch in sixteen bytes: a short list of what was added, and a sketch once that is long.
//
// A list is only as long as its sketch would be exact, so no answer and no saved byte tells which
// of the two a cell has.
#pragma once

#include <memory>
#include <optional>

#include "live/any_sketch.hpp"
#include "sketch/access.hpp"
#include "sketch/distinct/state.hpp"
#include "sketch/short_list.hpp"

namespace weir::live {

/// What the cells of one container have in common.
class Model {
 public:
  /// What a list holds: different hashes, the codes of values, or ListItems.
  enum class Form : std::uint8_t { kHashes, kCodes, kItems };

  /// With `as_text`, a HeavyHitters lists integers as text, as the program's do.
  explicit Model(const Parameters& parameters, bool as_text = false);
  /// Throws InvalidArgument unless the sketch is empty.
  static Model of(const AnySketch& empty);

  /// Whether a list can have this weight. However many come, they are far from an overflow.
  [[nodiscard]] bool can_list(std::int64_t weight) const {
    constexpr std::int64_t kMost = std::int64_t{1} << 32;
    return weight == 1 || (form == Form::kItems && weight != 0 && weight < kMost &&
                           weight > (parameters.conservative ? 0 : -kMost));
  }
  /// Of a key that is not missing.
  [[nodiscard]] std::uint64_t hash(const Key& key) const {
    return key.type() == Key::Type::kText ? kernels::hash_text(key.text(), hasher.seed())
                                          : hasher.of_number(key);
  }
  /// Appends a key that is not missing. Throws InvalidArgument for a value outside the domain.
  void list(const Key& key, std::int64_t weight, sketch::ShortList& to) const;
  /// Throws MismatchError unless the other's sketches merge into ours, and leave them as large.
  void require_room_for(const Parameters& other) const;
  [[nodiscard]] bool depends_on_order() const {
    return parameters.conservative || parameters.kind == codec::Kind::kHeavyHitters;
  }

  Parameters parameters;
  AnySketch empty;
  kernels::KeyHasher hasher;
  Form form;
  /// In words.
  std::size_t longest_list;
  bool as_text;
};

/// A call that throws an Error changes nothing.
class Cell {
 public:
  using Words = std::span<const std::uint64_t>;

  Cell() = default;
  /// The sketch has the parameters of the model.
  Cell(const Model& model, AnySketch sketch);
  Cell(const Cell& other);
  Cell(Cell&& other) noexcept : list_(std::exchange(other.list_, {})) {}
  Cell& operator=(Cell other) noexcept {
    std::swap(list_, other.list_);
    return *this;
  }
  ~Cell() {
    if (list_.memory_bytes() != 0) release();
  }
  static Cell from_bytes(const Model& model, codec::ByteView bytes);

  void add(const Model& model, const Key& key, std::int64_t weight) {
    if (model.form != Model::Form::kHashes || weight != 1) return add_weighted(model, key, weight);
    if (key.type() != Key::Type::kMissing) add_hash(model, model.hash(key));
  }
  void add(const Model& model, Keys keys, Weights weights);
  void add_hash(const Model& model, std::uint64_t hash) {
    sketch::DistinctState* const own = registers();
    own != nullptr ? own->add_hash(hash) : add_hash_otherwise(model, hash);
  }
  /// What Model::list() wrote.
  void add_listed(const Model& model, Words words);
  /// The other's model merges into this one without changing it.
  void merge(const Model& model, const Cell& other);
  /// Throws what merge() would.
  void require_mergeable(const Model& model, const Cell& other) const;

  [[nodiscard]] bool is_empty() const { return list_.size() == 0 && held() == nullptr; }
  /// Whether adding it is known to change nothing. The model's form is kHashes.
  [[nodiscard]] bool covers(std::uint64_t hash) const;
  /// Whether many more lists can be added without an Error.
  [[nodiscard]] bool takes_lists(const Model& model) const;
  /// Null while it has a list.
  [[nodiscard]] const AnySketch* sketch() const { return held(); }
  [[nodiscard]] Words words() const { return held() == nullptr ? list_.words() : Words(); }
  [[nodiscard]] AnySketch to_sketch(const Model& model) const&;
  [[nodiscard]] AnySketch to_sketch(const Model& model) &&;
  [[nodiscard]] codec::Bytes to_bytes(const Model& model) const;
  /// Without the cell itself.
  [[nodiscard]] std::size_t heap_bytes() const {
    if (held() != nullptr) return sketch_bytes();
    return list_.memory_bytes() + (list_.memory_bytes() != 0 ? sizeof(void*) : 0);
  }
  /// Adding a hash follows up to kSteps pointers. Each step needs the one before.
  static constexpr int kSteps = 3;
  void prefetch(int step, std::uint64_t hash) const {
    if (held() == nullptr) {
      for (std::size_t at = 0; step == 0 && at < list_.size(); at += 8)
        __builtin_prefetch(&words()[at]);
    } else if (step == 0) {
      __builtin_prefetch(held());
    } else if (const sketch::DistinctState* const own = registers()) {
      step == 1 ? __builtin_prefetch(own), __builtin_prefetch(own + 1) : own->prefetch(hash);
    }
  }

 private:
  [[nodiscard]] AnySketch* held() const { return static_cast<AnySketch*>(list_.replacement()); }
  /// Null unless it has a HyperLogLog or an UltraLogLog.
  [[nodiscard]] sketch::DistinctState* registers() const {
    if (auto* const own = std::get_if<HyperLogLog>(held())) return &detail::Access::state(*own);
    auto* const own = std::get_if<UltraLogLog>(held());
    return own != nullptr ? &detail::Access::state(*own) : nullptr;
  }
  [[nodiscard]] std::size_t sketch_bytes() const;
  [[nodiscard]] sketch::Totals totals(const Model& model) const;
  void add_weighted(const Model& model, const Key& key, std::int64_t weight);
  void add_hash_otherwise(const Model& model, std::uint64_t hash);
  /// False if it belongs in a sketch.
  bool try_to_list(const Model& model, const Key& key, std::int64_t weight);
  /// Calls apply(sketch), with one made of the list if need be.
  template <class Apply>
  void change(const Model& model, const Apply& apply);
  void hold(AnySketch sketch);
  void release() noexcept;

  sketch::ShortList list_;
};

}  // namespace weir::live
