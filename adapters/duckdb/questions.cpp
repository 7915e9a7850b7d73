// The scalar functions, which ask a sketch. Each answer has its bounds.
#include <algorithm>
#include <cmath>

#include "saved.hpp"
#include "values.hpp"

namespace weir::sql {
namespace {

/// Writes into the three members of a struct from `first` on.
template <class T>
void put_bounded(duckdb_vector out, idx_t row, const Bounded<T>& answer, idx_t first = 0) {
  for (const T value : {answer.estimate, answer.lower, answer.upper})
    cells_of<T>(duckdb_struct_vector_get_child(out, first++))[row] = value;
}

Count rounded(const Estimate& keys) {
  return {std::llround(keys.estimate), std::llround(keys.lower), std::llround(keys.upper)};
}

/// Beyond 2^53 a double may not hold an integer, and there the bounds move outward.
template <class T>
Estimate as_doubles(const Bounded<T>& answer, double unit = 1) {
  const auto bound = [unit](T value, double outward) {
    const auto nearest = static_cast<double>(value);
    if constexpr (std::integral<T>) {
      const __int128 excess = static_cast<__int128>(nearest) - value;
      if (outward < 0 ? excess > 0 : excess < 0) return std::nextafter(nearest, outward) / unit;
    }
    return nearest / unit;
  };
  return {static_cast<double>(answer.estimate) / unit, bound(answer.lower, -HUGE_VAL),
          bound(answer.upper, HUGE_VAL)};
}

double weight_unit(const Sketch& sketch) {
  return std::pow(10.0, sketch.spec().recipe().weight_decimals);
}

/// The parts of a composite key, each a varint of its size and its bytes, as a row of CSV.
std::string joined_parts(std::string_view key) {
  std::string row;
  for (std::size_t at = 0; at < key.size();) {
    if (at != 0) row += ',';
    std::size_t size = 0;
    for (int shift = 0, byte = 128; byte >= 128 && at < key.size() && shift < 32; shift += 7) {
      byte = static_cast<std::uint8_t>(key[at++]);
      size |= std::size_t(byte & 127) << shift;
    }
    const std::string_view part = key.substr(at, size);
    at += part.size();
    const std::string_view quote = part.find_first_of(",\"\r\n") != part.npos ? "\"" : "";
    row += quote;
    for (const char c : part) row.append(c == '"' ? 2 : 1, c);
    row += quote;
  }
  return row;
}

/// Bytes that are not UTF-8 are written as DuckDB writes a BLOB, so that a cast restores them.
void put_text(duckdb_vector out, idx_t row, std::string_view text) {
  duckdb_vector_assign_string_element_len(out, row, text.data(), text.size());
  std::uint64_t* const validity = duckdb_vector_get_validity(out);
  if (duckdb_validity_row_is_valid(validity, row)) return;
  duckdb_validity_set_row_valid(validity, row);
  duckdb_value blob =
      duckdb_create_blob(reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
  duckdb_vector_assign_string_element(out, row, take_text(duckdb_get_varchar(blob)).c_str());
  duckdb_destroy_value(&blob);
}

// Each question is made for a chunk, and then answers each of its rows that has no NULL.

struct AskDistinct {
  explicit AskDistinct(duckdb_data_chunk /*chunk*/) {}
  static void answer(const Sketch& sketch, duckdb_vector out, idx_t row) {
    put_bounded(out, row, rounded(sketch.distinct()));
  }
};

struct AskOverlap {
  explicit AskOverlap(duckdb_data_chunk chunk) : others(chunk, 1) {}
  void answer(const Sketch& sketch, duckdb_vector out, idx_t row) {
    const Overlap parts = sketch.overlap(others.at(row));
    idx_t member = 0;
    for (const Estimate& part : {parts.either, parts.both, parts.only_a, parts.only_b})
      put_bounded(duckdb_struct_vector_get_child(out, member++), row, rounded(part));
  }
  SavedSketches others;
};

struct AskCount {
  explicit AskCount(duckdb_data_chunk chunk) : keys(chunk, 1) {}
  void answer(const Sketch& sketch, duckdb_vector out, idx_t row) {
    const Recipe recipe = sketch.spec().recipe();
    if (recipe.key_parts != 1)
      throw InvalidArgument("the keys of this sketch have several fields; ask it with weir count");
    auto number = static_cast<std::uint32_t>(row);
    Rows rows(&number, 1);
    const KeyList list = read_keys(keys, rows, sketch.spec().kind());
    const Key key = std::visit([](auto one) { return one.empty() ? Key("") : Key(one[0]); }, list);
    if (rows.empty() && sketch.spec().kind() == Spec::Kind::kQuantiles) return set_null(out, row);
    const auto may_fold = [](char c) { return (c & 128) != 0 || (c >= 'A' && c <= 'Z'); };
    if (recipe.fold_case && std::ranges::any_of(key.text(), may_fold))
      throw InvalidArgument("this sketch ignores case, so SQL can ask only for lower-case ASCII");
    put_bounded(out, row, as_doubles(sketch.count(key), weight_unit(sketch)));
  }
  Column keys;
};

struct AskQuantile {
  explicit AskQuantile(duckdb_data_chunk chunk) : shares(Column(chunk, 1).cells<double>()) {}
  void answer(const Sketch& sketch, duckdb_vector out, idx_t row) const {
    const double q = shares[row];
    if (sketch.spec().kind() == Spec::Kind::kQuantiles && q >= 0 && q <= 1 && sketch.total() == 0)
      return set_null(out, row);
    const Bounded<RangeSketch::Value> values = sketch.quantile(q);
    const bool has_times = sketch.spec().text().find("type=time") != std::string::npos;
    const auto put = [&]<class T>(T estimate) {
      if constexpr (std::same_as<T, Address>) {
        throw InvalidArgument("an address is no number; ask this sketch with weir quantiles");
      } else {
        const Bounded<T> typed{estimate, std::get<T>(values.lower), std::get<T>(values.upper)};
        put_bounded(out, row, as_doubles(typed, has_times ? 1e6 : 1));
      }
    };
    std::visit(put, static_cast<const RangeSketch::Value::variant&>(values.estimate));
  }
  const double* shares;
};

struct AskTop {
  explicit AskTop(duckdb_data_chunk chunk) : lengths(Column(chunk, 1).cells<std::int64_t>()) {}
  void answer(const Sketch& sketch, duckdb_vector out, idx_t row) const {
    if (lengths[row] < 0) throw InvalidArgument("the n of weir_top cannot be negative");
    const std::vector<HeavyHitters::Row> ranked = sketch.top(lengths[row]).rows;
    idx_t at = duckdb_list_vector_get_size(out);
    cells_of<duckdb_list_entry>(out)[row] = {at, ranked.size()};
    duckdb_list_vector_reserve(out, at + ranked.size());
    duckdb_list_vector_set_size(out, at + ranked.size());
    duckdb_vector items = duckdb_list_vector_get_child(out);
    for (const auto& [key, count] : ranked) {
      Room room;
      const auto* const text = std::get_if<std::string>(&key);
      put_text(duckdb_struct_vector_get_child(items, 0), at,
               text == nullptr                         ? write_float(std::get<double>(key), room)
               : sketch.spec().recipe().key_parts == 1 ? std::string_view(*text)
                                                       : std::string_view(joined_parts(*text)));
      put_bounded(items, at++, as_doubles(count, weight_unit(sketch)), 1);
    }
  }
  const std::int64_t* lengths;
};

template <class Question>
void ask(duckdb_function_info info, duckdb_data_chunk chunk, duckdb_vector out) {
  guarded(info, duckdb_scalar_function_set_error, [&] {
    const Column first(chunk, 0);
    const Column last(chunk, duckdb_data_chunk_get_column_count(chunk) - 1);
    SavedSketches sketches(chunk, 0);
    Question question(chunk);
    for (idx_t row = 0, size = duckdb_data_chunk_get_size(chunk); row < size; ++row) {
      first.is_null(row) || last.is_null(row) ? set_null(out, row)
                                              : question.answer(sketches.at(row), out, row);
    }
  });
}

template <class Question>
void register_question(duckdb_connection connection, const char* name,
                       std::initializer_list<Type> parameters, const Type& result) {
  duckdb_scalar_function function = duckdb_create_scalar_function();
  duckdb_scalar_function_set_name(function, name);
  for (const Type& type : parameters) duckdb_scalar_function_add_parameter(function, type);
  duckdb_scalar_function_set_return_type(function, result);
  duckdb_scalar_function_set_function(function, ask<Question>);
  const duckdb_state status = duckdb_register_scalar_function(connection, function);
  duckdb_destroy_scalar_function(&function);
  if (status != DuckDBSuccess) throw Error(std::string("DuckDB refused the function ") + name);
}

}  // namespace

void register_questions(duckdb_connection connection) {
  const Type blob = DUCKDB_TYPE_BLOB;
  const Type whole = DUCKDB_TYPE_BIGINT;
  const Type real = DUCKDB_TYPE_DOUBLE;
  const Type keys = Type::record({{"estimate", whole}, {"lower", whole}, {"upper", whole}});
  const Type amount = Type::record({{"estimate", real}, {"lower", real}, {"upper", real}});
  const Type ranked = Type::record(
      {{"key", DUCKDB_TYPE_VARCHAR}, {"estimate", real}, {"lower", real}, {"upper", real}});
  const Type parts =
      Type::record({{"union", keys}, {"both", keys}, {"only_a", keys}, {"only_b", keys}});
  register_question<AskDistinct>(connection, "weir_distinct", {blob}, keys);
  register_question<AskOverlap>(connection, "weir_overlap", {blob, blob}, parts);
  register_question<AskCount>(connection, "weir_count", {blob, DUCKDB_TYPE_ANY}, amount);
  register_question<AskQuantile>(connection, "weir_quantile", {blob, real}, amount);
  register_question<AskTop>(connection, "weir_top", {blob, whole}, Type::list(ranked));
}

}  // namespace weir::sql
