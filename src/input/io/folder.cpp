#include "input/io/folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <set>

#include "input/text/errors.hpp"

namespace weir::input {
namespace {

struct LakeFormat {
  std::string_view name;
  /// The folder of its log, and how the name of a file in that ends.
  std::string_view folder;
  std::string_view ending;
  std::string_view route;

  /// The table's own folder, if this is a file of its log.
  [[nodiscard]] std::optional<std::string> root_of(const std::string& file) const {
    const std::size_t at = file.rfind(fmt::format("/{}/", folder));
    if (at == std::string::npos || file.find(ending, at) == std::string::npos) return std::nullopt;
    return file.substr(0, at);
  }

  [[nodiscard]] bool is_at(const std::filesystem::path& root) const {
    std::error_code failure;
    std::filesystem::directory_iterator entry(root / folder, failure);
    for (; !failure && entry != end(entry); entry.increment(failure)) {
      if (root_of(entry->path().string())) return true;
    }
    return false;
  }
};

constexpr LakeFormat kIceberg{"an Iceberg", "metadata", ".metadata.json",
                              R"-(duckdb -csv -c "FROM iceberg_scan('{}')" | weir ...)-"};
constexpr std::array kLakeFormats{
    LakeFormat{"a Delta", "_delta_log", "",
               R"-(duckdb -csv -c "FROM delta_scan('{}')" | weir ...)-"},
    kIceberg,
    LakeFormat{"a Hudi", ".hoodie", "",
               R"-(weir.spark.sketch() of spark.read.format("hudi").load("{}"))-"}};

/// Which rows of other files are deleted.
bool lists_deletes(std::string_view name) {
  name.remove_prefix(name.rfind('/') + 1);
  return name.ends_with(".puffin") || name.ends_with("-deletes.parquet") ||
         (name.find("deletion_vector_") != name.npos && name.ends_with(".bin"));
}

/// It may well have been made from the data beside it.
bool is_saved_sketch(std::string_view name) {
  name.remove_prefix(name.rfind('/') + 1);
  return name.ends_with(".weir") || name.find(".weir.bak") != name.npos;
}

/// A partition's key may start with an underscore too.
bool is_hidden(const std::filesystem::path& path) {
  return std::ranges::any_of(path, [](const std::string& part) {
    return part.starts_with('.') || part.ends_with("_$folder$") ||
           (part.starts_with('_') && part.find('=') == std::string::npos);
  });
}

}  // namespace

std::vector<InputSpec> list_folder(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code failure;
  if (!fs::is_directory(path, failure)) return {};
  std::vector<InputSpec> files;
  fs::recursive_directory_iterator entry(path, fs::directory_options::follow_directory_symlink,
                                         failure);
  for (; !failure && entry != fs::end(entry); entry.increment(failure)) {
    // A broken link is listed, so that the attempt to read it is what fails.
    std::error_code ignored;
    if (!entry->is_directory(ignored) && !entry->is_other(ignored))
      files.push_back({.name = entry->path().string()});
  }
  if (failure) throw FileError("list", path, failure.value());
  return files;
}

std::vector<InputSpec> data_files(std::vector<InputSpec> files, const std::string& folder) {
  std::set<std::string> logs;
  for (const InputSpec& file : files) {
    if (const auto root = kIceberg.root_of(file.name); root && root->size() + 1 >= folder.size())
      logs.insert(*root + "/metadata/");
  }
  std::erase_if(files, [&](const InputSpec& file) {
    return !file.name.starts_with(folder) || is_hidden(file.name.substr(folder.size())) ||
           lists_deletes(file.name) || is_saved_sketch(file.name) ||
           std::ranges::any_of(logs,
                               [&](const std::string& log) { return file.name.starts_with(log); });
  });
  if (files.empty()) throw FileError("read", folder, EISDIR);
  std::ranges::stable_sort(files, {}, &InputSpec::name);
  return files;
}

std::optional<std::string> deleted_rows_warning(const std::string& name,
                                                std::span<const InputSpec> files, bool is_local) {
  std::error_code ignored;
  const std::filesystem::path path = is_local ? std::filesystem::canonical(name, ignored) : "";
  for (const LakeFormat& format : kLakeFormats) {
    std::optional<std::string> root;
    for (const InputSpec& file : files) {
      if (!root) root = format.root_of(file.name);
    }
    for (auto above = path; !root && above.has_relative_path();) {
      above = above.parent_path();
      if (format.is_at(above)) root = above.string();
    }
    if (!root) continue;
    return fmt::format(
        "{} has files of {} table, whose log weir does not read: rows that were deleted or "
        "rewritten may be counted. For the rows that it has now, use {}",
        name, format.name, fmt::format(fmt::runtime(format.route), *root));
  }
  return std::nullopt;
}

}  // namespace weir::input
