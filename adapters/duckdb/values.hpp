// SQL values as the keys and weights that the program makes of the same values in Parquet.
#pragma once

#include <span>
#include <unordered_map>
#include <variant>

#include "host.hpp"
#include "weir/keys.hpp"
#include "weir/spec.hpp"

namespace weir::sql {

/// The numbers of some rows of a chunk.
using Rows = std::span<std::uint32_t>;

Rows without_nulls(const Column& column, Rows rows);
/// A date or a timestamp.
bool is_time(const Column& column);
/// The scale of a DECIMAL, and otherwise 0.
int decimals_of(const Column& column);
/// A float as the program writes it.
std::string_view write_float(double value, char* room);
/// Room for the text of any number, time or UUID.
inline constexpr std::size_t kLongestText = 48;

/// What a call returns lasts until the next call of the same function.
class ValueReader {
 public:
  using KeyList = std::variant<std::span<const std::string_view>, std::span<const std::int64_t>,
                               std::span<const std::uint64_t>, std::span<const double>>;

  /// The keys of these rows, for a sketch of this kind. It drops from `rows` those that have none:
  /// NULL, NaN and the empty text.
  KeyList keys(const Column& column, Rows& rows, Spec::Kind kind);
  /// Times 10^decimals. No row may be NULL.
  Weights weights(const Column& column, Rows rows, int decimals);

 private:
  template <class T, class Cell, class Convert>
  std::span<const T> read(const Column& column, Rows& rows, Convert convert);
  template <class Cell, class Write>
  std::span<const std::string_view> written(const Column& column, Rows& rows, Write write);
  std::string_view enum_name(const Type& type, std::uint32_t code);

  std::tuple<std::vector<std::string_view>, std::vector<std::int64_t>, std::vector<std::uint64_t>,
             std::vector<double>>
      keys_;
  std::vector<char> texts_;
  std::unordered_map<std::uint32_t, std::string> enum_names_;
  std::vector<std::int64_t> weights_;
};

}  // namespace weir::sql
