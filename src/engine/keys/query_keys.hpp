// The keys that --key stands for.
#pragma once

#include "engine/keys/key_spec.hpp"
#include "engine/request/request.hpp"
#include "weir/estimate.hpp"

namespace weir::engine {

/// Tables and words are trimmed and normalised as they are read, and other formats are not. A saved
/// sketch may have been fed either, so one typed key may have been counted in several spellings.
class QueryKey {
 public:
  /// Throws InvalidArgument if it is not a key of this type and recipe.
  QueryKey(std::string_view typed, const Request& request, const Recipe& recipe,
           const std::vector<input::ColumnParser>& parsers, input::Arena& scratch);

  /// The label, where the constructor would not throw.
  static std::optional<Key> if_valid(std::string_view typed, const Request& request,
                                     const Recipe& recipe, input::Arena& scratch);

  [[nodiscard]] Key label() const { return spellings_[0]; }
  /// Never under the truth. Without `may_be_cleaned`, all keys are known to be as they were
  /// written.
  [[nodiscard]] Count count(const std::function<Count(Key)>& estimate, bool may_be_cleaned) const;

 private:
  /// All different. The first `normalised_` differ only in the form of their accents.
  std::vector<Key> spellings_;
  std::size_t normalised_ = 1;
  bool is_composite_;
};

}  // namespace weir::engine
