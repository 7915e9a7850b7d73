// What a scan has read and what was wrong with it, gathered from all threads.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <set>
#include <span>
#include <string>
#include <vector>

#include <map>
#include "input/formats/schema.hpp"
#include "input/scan/scanner.hpp"

namespace weir::input {

class StatsCollector {
 public:
  /// The malformed records that are named.
  static constexpr std::size_t kExamples = 5;

  struct Fault {
    std::size_t source;
    std::uint64_t line;
    std::string why;
    auto operator<=>(const Fault&) const = default;
  };

  /// One thread's account of one chunk.
  struct Entry {
    std::uint64_t records = 0;
    std::uint64_t missing = 0;
    std::uint64_t malformed = 0;
    std::uint64_t ragged = 0;
    std::uint64_t filtered = 0;
    std::uint64_t bad_cells = 0;
    std::vector<Fault> faults;
    std::vector<Fault> ragged_rows;
    std::vector<Fault> remarks;
  };

  StatsCollector(std::span<const Source> sources, std::span<const std::string> fields);

  void open(std::size_t source, const Schema& schema);
  void enter(std::size_t source, const Entry& entry);
  void note_bad_utf8(std::size_t source);
  void note_field_met(std::size_t field);
  void note_field_filled(std::size_t field);

  /// As "access.log:12: why".
  [[nodiscard]] std::string describe(const Fault& fault) const;
  [[nodiscard]] Stats stats() const;
  /// Notes on those of these fields, or else of all, that were missing from every record.
  [[nodiscard]] std::vector<std::string> empty_fields(std::span<const std::size_t> fields) const;
  /// Throws if most of an input was malformed, or no record had a field.
  void throw_if_mostly_malformed() const;

 private:
  struct Account {
    std::uint64_t records = 0;
    std::uint64_t malformed = 0;
    std::optional<Fault> first_fault;
    std::string_view counted;
    bool has_good_record = false;
  };

  /// Throws if most of it is malformed.
  void judge(const Account& account) const;

  std::span<const Source> sources_;
  std::span<const std::string> fields_;
  mutable std::mutex mutex_;
  Stats totals_;
  std::vector<Account> accounts_;
  std::set<Fault> faults_;
  std::set<Fault> ragged_rows_;
  /// The first place of each.
  std::map<std::string, Fault> remarks_;
  /// The advice for the first input that has any.
  std::size_t advised_source_ = std::string::npos;
  std::vector<std::string> advice_;
  std::size_t first_bad_utf8_ = std::string::npos;
  /// For each field, what to say if it is never met.
  std::vector<std::string> complaints_;
  std::vector<bool> met_;
  std::vector<bool> filled_;
};

}  // namespace weir::input
