// A sketch of any kind as a measure. Its state is a short list of what was added, and a sketch once
// that has grown long. The list then serves to feed the sketch many keys at a time.
#pragma once

#include "engine/measures/measure.hpp"
#include "sketch/short_list.hpp"

namespace weir::engine {

class SketchMeasure final : public Measure {
 public:
  /// `has_weights` unless every record will weigh 1.
  SketchMeasure(Accumulator::Pointer prototype, bool has_weights, bool may_gain_decimals = true);

  static const SketchMeasure& from(const Measure& measure) {
    return static_cast<const SketchMeasure&>(measure);
  }

  /// The empty sketch.
  [[nodiscard]] const Accumulator& prototype() const { return *prototype_; }
  /// Null while the row has only a list.
  [[nodiscard]] const Accumulator* sketch_of(const Row& row) const { return state(&row).sketch; }
  /// The different hashes, or all ordinals, of a row that has nothing else.
  [[nodiscard]] std::optional<std::span<const std::uint64_t>> codes_of(const Row& row) const {
    if (!is_bare_ || state(&row).sketch != nullptr) return std::nullopt;
    return state(&row).list.words();
  }
  /// Calls use(sketch), with one made for the moment if the row has none.
  template <class Use>
  auto with_sketch(const Row& row, const Use& use) const {
    if (const Accumulator* sketch = sketch_of(row)) return use(*sketch);
    const Accumulator::Pointer made = prototype_->clone();
    feed(*made, state(&row).list.words());
    return use(std::as_const(*made));
  }
  /// Adds a saved sketch to a row.
  void read_sketch(codec::ByteView bytes, Row& row, Store& store) const;

  [[nodiscard]] KeyForm key_form() const override { return prototype_->key_form(); }
  void check(const Records& records) const override { prototype_->check(records); }
  void update(Rows rows, const Records& records, Store& store) const override;
  void update_one(Row& row, const Records& records, Store& store) const override;
  void combine(Rows into, Rows from, Store& store, bool may_take) const override;
  void write(const Row& row, codec::Writer& out) const override;
  void read(codec::Reader& in, Row& row, Store& store) const override;
  [[nodiscard]] codec::Bytes parameters() const override { return prototype_->to_bytes(); }
  void adopt(codec::ByteView parameters) override;
  void raise_decimals(int decimals) override { prototype_->rescale(decimals); }
  void flush(Row& row, Store& store) const override;
  void destroy(Row& row) const override { delete state(&row).sketch; }

 private:
  using Words = std::span<const std::uint64_t>;

  struct State {
    sketch::ShortList list;
    /// Owned.
    Accumulator* sketch;
  };

  [[nodiscard]] State& state(const Row* row) const { return state_at<State>(row, offset); }
  [[nodiscard]] std::size_t longest_list() const;
  /// Calls apply(sketch) with the row's, which is made if need be, and has had the list.
  template <class Apply>
  void change(Row& row, Store& store, const Apply& apply) const;
  void give(Row& row, Store& store, Accumulator::Pointer sketch) const;
  void append(Row& row, Store& store, Words words) const;
  void feed(Accumulator& sketch, Words words) const;

  Accumulator::Pointer prototype_;
  /// A list has a word for each record, rather than a ListItem. In a set, no word is there twice.
  bool is_bare_;
  bool is_set_;
  bool may_gain_decimals_;
  std::size_t longest_list_;
};

}  // namespace weir::engine
