// A field that is computed from another, such as url_path(path).
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "input/columns/column.hpp"
#include "input/values/parsed.hpp"

namespace weir::input {

/// Whether an input has a field of this very name, which outranks any other meaning.
using HasField = std::function<bool(const std::string& name)>;

/// A field that has one value throughout an input.
struct Constant {
  std::string name;
  std::string value;
};

/// Each thread needs a copy of its own.
class DerivedField {
 public:
  using Step = std::function<Parsed<std::string_view>(std::string_view text, Arena& scratch)>;
  using OnProblem = std::function<void(std::size_t row, Verdict verdict, std::string_view why)>;

  /// Any field, derived or not. Throws InvalidArgument for a function's wrong arguments.
  DerivedField(const std::string& name, const HasField& has_field,
               std::span<const Constant> constants = {});

  /// The field to read; the empty name is the whole record.
  [[nodiscard]] const std::string& base() const { return base_; }
  /// Whether it is just the field of its name.
  [[nodiscard]] bool is_plain() const { return is_plain_; }
  /// Whether any field will do as its base.
  [[nodiscard]] bool is_constant() const { return constant_.has_value(); }
  /// Whether the first thing that is made of the base is its items.
  [[nodiscard]] bool takes_list() const { return !steps_.empty() && !steps_.back(); }
  /// Empty unless a record may have several values. Fields of the same list have them in step.
  [[nodiscard]] const std::string& list() const { return list_; }

  /// Fills an empty column, whose texts may point into `base`. A row with a problem is left empty.
  /// Of a list, the column has the values of all rows, and starts() says where those of each begin.
  void derive(const Column& base, Column& out, const OnProblem& on_problem);
  [[nodiscard]] std::span<const std::uint32_t> starts() const { return starts_; }

 private:
  void take_items(Arena& scratch, const OnProblem& on_problem);

  std::string base_;
  bool is_plain_ = true;
  std::optional<std::string> constant_;
  std::string list_;
  /// From the outermost function inwards; null for each().
  std::vector<Step> steps_;
  std::vector<std::string_view> texts_;
  std::vector<std::uint32_t> starts_;
};

/// Replaces each name in `fields` by its base.
std::vector<DerivedField> resolve_derived(std::vector<std::string>& fields,
                                          const HasField& has_field,
                                          std::span<const Constant> constants = {});

}  // namespace weir::input
