#include "input/values/time_zone.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "input/text/field_names.hpp"
#include "input/values/moment.hpp"
#include "weir/error.hpp"

namespace weir::input {
namespace {

std::filesystem::path zone_folder() {
  if (const char* const folder = std::getenv("TZDIR")) return folder;
  const char* const conda = std::getenv("CONDA_PREFIX");
  std::filesystem::path usual = "/usr/share/zoneinfo";
  std::error_code ignored;
  if (conda == nullptr || std::filesystem::exists(usual, ignored)) return usual;
  return std::filesystem::path(conda) / "share/zoneinfo";
}

[[noreturn]] void refuse_zone(std::string_view name, const std::filesystem::path& folder) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& file : std::filesystem::recursive_directory_iterator(folder, ignored)) {
    if (file.is_regular_file(ignored)) names.push_back(file.path().lexically_relative(folder));
  }
  if (names.empty()) {
    throw InvalidArgument(fmt::format(
        "needs the time zone database, which is not in {}: install tzdata, or set TZDIR",
        folder.string()));
  }
  std::ranges::sort(names);
  const std::optional<std::string> near = nearest(names, name);
  throw InvalidArgument(fmt::format("is not a time zone, such as Europe/Berlin or +05:30{}",
                                    near ? fmt::format("; did you mean {}?", *near) : ""));
}

}  // namespace

TimeZone TimeZone::named(std::string_view name) {
  TimeZone zone;
  if (comparable(name) == "utc" || name == "Z" || name == "Etc/UTC") return zone;
  Rules rules{std::string(name)};
  dates::Moment moment;
  if (dates::TimeCursor in(name); in.offset(moment) && in.at_end()) {
    if (moment.offset_seconds == 0) return zone;
    rules = {format_offset(moment.offset_seconds), {}, {moment.offset_seconds}};
    for (const auto& [abbreviation, minutes] :
         {std::pair("CST", -360), {"CST", 480}, {"IST", 60}, {"IST", 120}, {"IST", 330}}) {
      if (60 * minutes == moment.offset_seconds) rules.abbreviations[abbreviation] = 60 * minutes;
    }
  } else {
    // A saved file brings its zone's name, which must not lead out of the database.
    const std::filesystem::path folder = zone_folder();
    const bool is_name = !name.starts_with('/') &&
                         name.find_first_of(std::string_view(".\0", 2)) == name.npos &&
                         name != "localtime";
    std::error_code ignored;
    if (!is_name || !std::filesystem::is_regular_file(folder / name, ignored))
      refuse_zone(name, folder);
    std::ifstream file(folder / name, std::ios::binary);
    const std::string content(std::istreambuf_iterator<char>(file), {});
    if (!read_zone_file(content, rules))
      throw InvalidArgument("has a damaged file in the time zone database");
  }
  for (std::size_t n = 0; n < rules.changes.size(); ++n) {
    if (rules.changes[n] > 0 && (rules.offsets[n + 1] - rules.offsets[n]) % 3600 != 0)
      rules.odd_changes.push_back(rules.changes[n]);
  }
  zone.rules_ = std::make_shared<const Rules>(std::move(rules));
  return zone;
}

std::int64_t TimeZone::offset_at(std::int64_t utc) const {
  if (is_utc()) return 0;
  return rules_->offsets[std::ranges::upper_bound(rules_->changes, utc) - rules_->changes.begin()];
}

std::int64_t TimeZone::latest_clock(std::int64_t utc) const {
  if (is_utc()) return utc;
  const std::size_t n = std::ranges::upper_bound(rules_->changes, utc) - rules_->changes.begin();
  const std::int64_t clock = utc + rules_->offsets[n];
  return n == 0 ? clock : std::max(clock, rules_->changes[n - 1] - 1 + rules_->offsets[n - 1]);
}

std::int64_t TimeZone::to_utc(std::int64_t local) const {
  const std::int64_t before = offset_at(local - kSecondsPerDay);
  if (offset_at(local - before) == before) return local - before;
  const std::int64_t after = offset_at(local + kSecondsPerDay);
  return local - (offset_at(local - after) == after ? after : before);
}

std::optional<std::int32_t> TimeZone::offset_named(std::string_view abbreviation) const {
  if (is_utc()) return std::nullopt;
  const auto found = rules_->abbreviations.find(abbreviation);
  return found != rules_->abbreviations.end() ? std::optional(found->second) : std::nullopt;
}

std::span<const std::int64_t> TimeZone::odd_changes() const {
  return is_utc() ? std::span<const std::int64_t>() : rules_->odd_changes;
}

std::string format_offset(std::int64_t seconds) {
  const std::int64_t size = std::abs(seconds);
  const std::string text =
      fmt::format("{}{:02}:{:02}", seconds < 0 ? '-' : '+', size / 3600, size / 60 % 60);
  return size % 60 == 0 ? text : fmt::format("{}:{:02}", text, size % 60);
}

}  // namespace weir::input
