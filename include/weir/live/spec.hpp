// One line of text that names a sketch, such as "top capacity=1000 every=1m keep=1h".
//
// A kind, then options named as the program's flags are, and with their defaults:
//   distinct   precision= error= sketch=hll|ull|sample capacity=
//   count      epsilon= delta= width= depth= conservative signed
//   top        capacity= epsilon= delta= width= depth=
//   quantiles  type=number|int|unsigned|ip|time digits= epsilon= delta= capacity=
//   any        seed= every= keep=, and the labels of a Recipe: folded pairs parts= decimals=
// A spec never changes, so threads may share it. Its copies share one small block of memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "weir/error.hpp"
#include "weir/live/time.hpp"
#include "weir/recipe.hpp"

namespace weir {

namespace detail {
struct Access;
}
namespace live {
struct SpecState;
}

class Spec {
 public:
  enum class Kind : std::uint8_t { kDistinct, kCount, kTop, kQuantiles };

  /// Throws InvalidArgument. Whatever the sizes, it allocates next to nothing.
  explicit Spec(std::string_view text);
  /// That of a saved sketch, which is not loaded. A file does not record `keep`, so it is given.
  static Spec of(std::span<const std::uint8_t> bytes, Duration keep = {});

  /// Equal specs have the same text, which parses to an equal spec.
  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] Kind kind() const;
  [[nodiscard]] Periods periods() const;
  [[nodiscard]] Recipe recipe() const;
  /// The most that a Sketch can grow to, if it is `top` with keys of this mean size. It is SIZE_MAX
  /// for periods that are all kept.
  [[nodiscard]] std::size_t max_memory_bytes(std::size_t key_bytes = 64) const;
  bool operator==(const Spec& other) const;

 private:
  friend struct detail::Access;
  explicit Spec(std::shared_ptr<const live::SpecState> state);
  std::shared_ptr<const live::SpecState> state_;
};

}  // namespace weir
