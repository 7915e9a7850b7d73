// The fields that folders named key=value give to the files in them.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "input/columns/column.hpp"
#include "input/columns/derived_field.hpp"

namespace weir::input {

class Partitions {
 public:
  /// Learns the keys of a file's path, and whether their values are integers.
  void add(std::string_view path);
  /// In the order in which they were met.
  [[nodiscard]] const std::vector<std::string>& keys() const { return keys_; }
  /// A column of one row, which is missing if the path has no value for the key.
  [[nodiscard]] std::shared_ptr<const Column> column(std::string_view path,
                                                     const std::string& key) const;
  /// The text of that for each key.
  [[nodiscard]] std::vector<Constant> constants(std::string_view path) const;

 private:
  std::vector<std::string> keys_;
  std::map<std::string, bool> is_integer_;
};

}  // namespace weir::input
