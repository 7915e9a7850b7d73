// A sketch whose kind is chosen at run time, by a Spec: for servers, SQL and other languages.
//
// Its bounds are those of the class behind its kind, and its bytes are the program's file. While it
// holds few keys it takes little more than 8 bytes for each. The same calls with the same times
// give the same bytes, even if it was saved and loaded between them. A call that throws an Error
// changes nothing. Only one thread may change it at a time; const calls may run together.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "weir/heavy_hitters.hpp"
#include "weir/live/spec.hpp"
#include "weir/overlap.hpp"
#include "weir/range_sketch.hpp"

namespace weir {

/// The periods that a question is about: by default all that are kept. Only a sketch with periods
/// takes a length. A window that reaches periods which were dropped throws InvalidArgument.
struct Window {
  /// Whole periods.
  Duration last{};
  /// In the newest of them.
  Time at{};
};

class Sketch {
 public:
  /// Allocates nothing.
  explicit Sketch(Spec spec) noexcept;
  Sketch(const Sketch& other);
  /// Leaves `other` fit only to be assigned to or destroyed.
  Sketch(Sketch&& other) noexcept;
  Sketch& operator=(Sketch other) noexcept;
  ~Sketch();

  /// Text is taken as it is, and by `quantiles` as a plain number or an address. `distinct` takes
  /// only weights of 1. The time matters only with periods: false if it is too old to keep.
  bool add(const Key& key, std::int64_t weight = 1, Time time = {});
  bool add(Keys keys, Weights weights = {}, Time time = {});
  /// False only if add(key, 1, time) would change nothing, as with most keys that a large
  /// `distinct` is given. A server need not log those, nor pass them on.
  [[nodiscard]] bool may_change(const Key& key, Time time = {}) const;
  /// add() in two steps, for `distinct` without periods: a caller with many sketches can hash a
  /// batch at once, and gather each sketch's hashes until there are enough to be worth a visit.
  /// A hash is that of Key::hash() with the seed of the spec. No key may be missing.
  [[nodiscard]] std::vector<std::uint64_t> hash(Keys keys) const;
  void add_hashes(std::span<const std::uint64_t> hashes);
  /// The specs must be equal but for `keep`, which stays, and for what the class behind them
  /// merges: with a lower precision or capacity, spec() changes. Throws MismatchError.
  void merge(const Sketch& other);

  // A question that the kind cannot answer throws InvalidArgument. Answers are kept until a change.

  [[nodiscard]] Estimate distinct(const Window& window = {}, double confidence = 0.95) const;
  /// Of `count`, `top` and `quantiles`.
  [[nodiscard]] Count count(const Key& key, const Window& window = {}) const;
  /// Of `top`. Every key but a float comes back as text.
  [[nodiscard]] HeavyHitters::Ranking top(std::size_t k, const Window& window = {}) const;
  /// Throws InvalidArgument if total() is 0.
  [[nodiscard]] Bounded<RangeSketch::Value> quantile(double q, const Window& window = {}) const;
  /// Of two `distinct` sketches. The window is for whichever has periods.
  [[nodiscard]] Overlap overlap(const Sketch& other, const Window& window = {},
                                double confidence = 0.95) const;
  /// The sum of all weights; not of `distinct`.
  [[nodiscard]] std::int64_t total(const Window& window = {}) const;
  [[nodiscard]] bool is_exact(const Window& window = {}) const;

  [[nodiscard]] const Spec& spec() const noexcept { return spec_; }
  /// The periods that hold anything.
  [[nodiscard]] std::size_t periods() const;
  /// The start of the newest of them.
  [[nodiscard]] std::optional<std::chrono::sys_seconds> newest() const;
  /// The keys, and the periods of merged sketches, that came too late to keep. It is not saved.
  [[nodiscard]] std::uint64_t too_old() const;
  [[nodiscard]] std::size_t memory_bytes() const;

  [[nodiscard]] std::vector<std::uint8_t> to_bytes() const;
  /// Any file of the four kinds, with periods in UTC or none, and without groups. `keep` is as in
  /// Spec::of().
  static Sketch from_bytes(std::span<const std::uint8_t> bytes, Duration keep = {});
  /// The most that from_bytes() would take, found without loading. Throws FormatError.
  static std::size_t max_memory_bytes(std::span<const std::uint8_t> bytes);

 private:
  friend struct detail::Access;
  Spec spec_;
  alignas(void*) std::array<std::byte, 24> state_;
};

}  // namespace weir
