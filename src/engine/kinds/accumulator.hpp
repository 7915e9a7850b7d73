// Any sketch, as the engine sees it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "codec/bytes.hpp"
#include "engine/keys/records.hpp"
#include "engine/report/report.hpp"
#include "sketch/access.hpp"

namespace weir::engine {

/// Gives a sketch's weights at least these decimals.
template <class Sketch>
void rescale_sketch(Sketch& sketch, int decimals) {
  if (decimals <= sketch.recipe().weight_decimals) return;
  if constexpr (requires { sketch.rescale(decimals); }) {
    sketch.rescale(decimals);
  } else {
    detail::Access::state(sketch).rescale(decimals);
  }
}

/// A saved sketch, with no fewer decimals than the one that it will join.
template <class Sketch>
Sketch load_to_join(const Sketch& sketch, codec::ByteView bytes) {
  Sketch saved = Sketch::from_bytes(bytes);
  if constexpr (requires { sketch.total(); })
    rescale_sketch(saved, sketch.recipe().weight_decimals);
  return saved;
}

class Accumulator {
 public:
  using Pointer = std::unique_ptr<Accumulator>;

  virtual ~Accumulator() = default;
  [[nodiscard]] virtual Pointer clone() const = 0;
  [[nodiscard]] virtual KeyForm key_form() const { return {}; }
  /// Fails at the first record that add() could not take.
  virtual void check(const Records& /*records*/) const {}
  virtual void add(const Records& records) = 0;
  /// `other` is of the same class.
  virtual void merge(const Accumulator& other) = 0;
  /// Gives its weights at least these decimals, if it has weights.
  virtual void rescale(int decimals) = 0;
  [[nodiscard]] virtual int decimals() const = 0;
  /// Merges a saved sketch in, which may have fewer decimals.
  virtual void merge_saved(codec::ByteView bytes) = 0;
  /// Only for a kind that can subtract.
  virtual void subtract_saved(codec::ByteView bytes) = 0;
  [[nodiscard]] virtual codec::Bytes to_bytes() const = 0;
  [[nodiscard]] virtual std::size_t memory_bytes() const = 0;

  /// Up to this many different hashes, their number is the estimate.
  [[nodiscard]] virtual std::size_t exact_limit() const { return 0; }
  /// Writes all its hashes, or each ordinal as often as it came, if that is all it holds and they
  /// fit. Returns their number.
  [[nodiscard]] virtual std::optional<std::size_t> list_codes(
      std::span<std::uint64_t> /*out*/) const {
    return {};
  }

  /// For `info`: each sets columns of a table of one row.
  virtual void describe_parameters(ResultTable& facts) const = 0;
  virtual void describe_content(ResultTable& facts) const = 0;
};

/// What is the same for every class `Self` that holds a `Sketch`.
template <class Self, class Sketch, class Base = Accumulator>
class SketchAccumulator : public Base {
 public:
  explicit SketchAccumulator(Sketch held) : sketch(std::move(held)) {}

  static const Sketch& of(const Accumulator& accumulator) {
    return static_cast<const SketchAccumulator&>(accumulator).sketch;
  }

  [[nodiscard]] Accumulator::Pointer clone() const override {
    return std::make_unique<Self>(static_cast<const Self&>(*this));
  }
  void merge(const Accumulator& other) override { sketch.merge(of(other)); }
  void rescale([[maybe_unused]] int decimals) override {
    if constexpr (requires { sketch.total(); }) rescale_sketch(sketch, decimals);
  }
  [[nodiscard]] int decimals() const override {
    if constexpr (requires { sketch.total(); }) return sketch.recipe().weight_decimals;
    return 0;
  }
  void merge_saved(codec::ByteView bytes) override { sketch.merge(load_to_join(sketch, bytes)); }
  void subtract_saved([[maybe_unused]] codec::ByteView bytes) override {
    if constexpr (requires { sketch.subtract(sketch); })
      sketch.subtract(load_to_join(sketch, bytes));
  }
  [[nodiscard]] codec::Bytes to_bytes() const override { return sketch.to_bytes(); }
  [[nodiscard]] std::size_t memory_bytes() const override { return sketch.memory_bytes(); }

  Sketch sketch;
};

template <class Sketch>
void describe_weight(const Sketch& sketch, ResultTable& facts) {
  facts.set("exact", sketch.is_exact());
  facts.set("total", ResultValue::scaled(sketch.total(), sketch.recipe().weight_decimals));
  facts.set("memory_bytes", sketch.memory_bytes());
}

}  // namespace weir::engine
