// The files of a folder, and the tables whose logs say which of them count.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "input/columns/column_source.hpp"

namespace weir::input {

/// Every file at any depth; none if the path is no folder. Throws FileError.
std::vector<InputSpec> list_folder(const std::string& path);

/// The files with data, in order of name. Writers keep other things, and unfinished work, under
/// names that start with a dot or an underscore. Throws if there are none.
std::vector<InputSpec> data_files(std::vector<InputSpec> files, const std::string& folder);

/// If Parquet data lies in a table of Delta Lake, Iceberg or Hudi, or holds one among its `files`,
/// a warning that says so. Folders above it are looked at only if it `is_local`.
std::optional<std::string> deleted_rows_warning(const std::string& name,
                                                std::span<const InputSpec> files, bool is_local);

}  // namespace weir::input
