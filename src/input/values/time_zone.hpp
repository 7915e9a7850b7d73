// A time zone's offsets from UTC, from the system's time zone database.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace weir::input {

/// All times are in seconds since 1970.
class TimeZone {
 public:
  /// UTC.
  TimeZone() = default;
  /// From a name such as Europe/Berlin, or an offset such as +05:30. Throws InvalidArgument with
  /// the rest of a sentence that starts with the name.
  static TimeZone named(std::string_view name);

  [[nodiscard]] bool is_utc() const { return rules_ == nullptr; }
  [[nodiscard]] std::string_view name() const { return is_utc() ? "UTC" : rules_->name.c_str(); }
  [[nodiscard]] std::int64_t offset_at(std::int64_t utc) const;
  /// The latest that its clocks have shown by then: unlike the clocks, it never goes back.
  [[nodiscard]] std::int64_t latest_clock(std::int64_t utc) const;
  /// A time that the clocks show twice is the first. One that they skip has the earlier offset.
  [[nodiscard]] std::int64_t to_utc(std::int64_t local) const;

  /// The offset that an abbreviation such as CST last stood for here, if it ever did.
  [[nodiscard]] std::optional<std::int32_t> offset_named(std::string_view abbreviation) const;
  /// When its clocks have moved by a part of an hour since 1970, or will.
  [[nodiscard]] std::span<const std::int64_t> odd_changes() const;

  friend bool operator==(const TimeZone& a, const TimeZone& b) { return a.name() == b.name(); }

  struct Rules {
    std::string name;
    /// In order. offsets[n] holds until changes[n], and the last one for ever.
    std::vector<std::int64_t> changes;
    std::vector<std::int32_t> offsets;
    std::map<std::string, std::int32_t, std::less<>> abbreviations;
    std::vector<std::int64_t> odd_changes;
  };

 private:
  std::shared_ptr<const Rules> rules_;
};

/// Reads a file of the database (RFC 9636). False if it is damaged.
bool read_zone_file(std::string_view file, TimeZone::Rules& rules);

/// As +05:30, with seconds if there are any.
std::string format_offset(std::int64_t seconds);

}  // namespace weir::input
