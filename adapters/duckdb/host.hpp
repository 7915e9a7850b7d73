// DuckDB's stable C API, with ownership and exceptions.
#pragma once

#include <duckdb_extension.h>

#include <bit>
#include <cstring>
#include <memory>
#include <optional>

#include "weir/live/sketch.hpp"

DUCKDB_EXTENSION_EXTERN

namespace weir::sql {

class Type {
 public:
  Type(duckdb_type id) : Type(duckdb_create_logical_type(id)) {}
  explicit Type(duckdb_logical_type owned)
      : type_(owned, [](duckdb_logical_type type) { duckdb_destroy_logical_type(&type); }) {}

  static Type list(const Type& item) { return Type(duckdb_create_list_type(item)); }
  static Type record(std::initializer_list<std::pair<const char*, Type>> members) {
    std::vector<const char*> names;
    std::vector<duckdb_logical_type> types;
    for (const auto& [name, type] : members) {
      names.push_back(name);
      types.push_back(type);
    }
    return Type(duckdb_create_struct_type(types.data(), names.data(), members.size()));
  }

  operator duckdb_logical_type() const { return type_.get(); }

 private:
  std::shared_ptr<std::remove_pointer_t<duckdb_logical_type>> type_;
};

/// One argument of a function, for each row of a chunk.
struct Column {
  Column(duckdb_data_chunk chunk, idx_t n) : vector(duckdb_data_chunk_get_vector(chunk, n)) {}

  [[nodiscard]] bool is_null(idx_t row) const {
    return validity != nullptr && (validity[row / 64] >> row % 64 & 1) == 0;
  }
  template <class T>
  [[nodiscard]] const T* cells() const {
    return static_cast<const T*>(data);
  }

  duckdb_vector vector;
  Type type{duckdb_vector_get_column_type(vector)};
  duckdb_type id = duckdb_get_type_id(type);
  const void* data = duckdb_vector_get_data(vector);
  const std::uint64_t* validity = duckdb_vector_get_validity(vector);
};

/// A VARCHAR or a BLOB.
inline std::string_view text_of(const duckdb_string_t& cell) {
  const auto& [size, inlined] = cell.value.inlined;
  // Lengths fall on both sides at random, so select with a mask instead of a branch.
  const std::uintptr_t outside = -static_cast<std::uintptr_t>(size > sizeof inlined);
  const auto start = (std::bit_cast<std::uintptr_t>(cell.value.pointer.ptr) & outside) |
                     (std::bit_cast<std::uintptr_t>(&inlined[0]) & ~outside);
  return {std::bit_cast<const char*>(start), size};
}

/// Quick for the copies of a constant.
inline bool same_text(const duckdb_string_t& a, const duckdb_string_t& b) {
  return std::memcmp(&a.value.inlined, &b.value.inlined, sizeof a) == 0 || text_of(a) == text_of(b);
}

/// Copies and frees a text that DuckDB made.
inline std::string take_text(char* text) {
  return std::unique_ptr<char, void (*)(void*)>(text, duckdb_free).get();
}

template <class T>
T* cells_of(duckdb_vector vector) {
  return static_cast<T*>(duckdb_vector_get_data(vector));
}

/// DuckDB wants the members of a NULL struct to be NULL too.
inline void set_null(duckdb_vector vector, idx_t row) {
  duckdb_vector_ensure_validity_writable(vector);
  duckdb_validity_set_row_invalid(duckdb_vector_get_validity(vector), row);
  const Type type(duckdb_vector_get_column_type(vector));
  for (idx_t n = 0; n < duckdb_struct_type_child_count(type); ++n)
    set_null(duckdb_struct_vector_get_child(vector, n), row);
}

/// Turns an exception into the error of the query.
template <class Work>
void guarded(duckdb_function_info info, void (*set_error)(duckdb_function_info, const char*),
             Work work) try {
  work();
} catch (const std::bad_alloc&) {
  set_error(info, "weir: out of memory");
} catch (const std::exception& error) {
  set_error(info, (std::string("weir: ") + error.what()).c_str());
}

void register_aggregates(duckdb_connection connection);
void register_questions(duckdb_connection connection);

}  // namespace weir::sql
