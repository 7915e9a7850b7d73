// SQL values as the keys and weights that the program makes of the same values in Parquet.
// A list that a function returns lasts until its thread calls that function again.
#pragma once

#include <variant>

#include "host.hpp"

namespace weir::sql {

/// The numbers of some rows of a chunk.
using Rows = std::span<std::uint32_t>;
using KeyList = std::variant<std::span<const std::string_view>, std::span<const std::int64_t>,
                             std::span<const std::uint64_t>, std::span<const double>>;
/// For the text of any number, time, interval or UUID.
using Room = std::array<char, 48>;

Rows without_nulls(const Column& column, Rows rows);
/// A date or a timestamp.
bool is_time(const Column& column);
std::string_view write_float(double value, Room& room);

/// Drops from `rows` those that have no key: NULL, NaN and the empty text.
KeyList read_keys(const Column& column, Rows& rows, Spec::Kind kind);
/// Times 10^decimals. No row may be NULL.
Weights read_weights(const Column& column, Rows rows, int decimals);

}  // namespace weir::sql
