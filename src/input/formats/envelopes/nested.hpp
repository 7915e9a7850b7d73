// A record within an envelope, read by one format inside another.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "input/formats/envelopes/unwrapper.hpp"

namespace weir::input {

struct Nesting {
  struct Column {
    enum From : std::uint8_t { kOuter, kInner, kPayload };
    From from;
    std::size_t index = 0;
  };

  /// As Unwrapper takes them.
  Layer outer;
  std::size_t kept = 0;
  Parts parts = Parts::kNone;
  /// Nothing if no field of it is wanted.
  std::optional<Layer> inner;

  /// For each chosen field; or with all fields, for those of the envelope, which the inner ones
  /// follow.
  std::vector<Column> columns;
  /// With all fields, the names of those, and what goes before an inner name that is among them.
  std::vector<std::string> names;
  std::string prefix;

  [[nodiscard]] std::string inner_name(const std::string& name) const;
};

/// Sets the parser and where a record ends.
void read_nested(const std::shared_ptr<const Nesting>& nesting, Schema& schema);

}  // namespace weir::input
