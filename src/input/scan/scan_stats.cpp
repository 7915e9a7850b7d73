#include "input/scan/scan_stats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <fmt/ranges.h>
#include "input/scan/reader.hpp"
#include "input/text/errors.hpp"
#include "input/text/field_names.hpp"

namespace weir::input {

void Stats::add(const Stats& other) {
  records += other.records;
  missing += other.missing;
  malformed += other.malformed;
  ragged += other.ragged;
  filtered += other.filtered;
  bad_cells += other.bad_cells;
  late += other.late;
  future += other.future;
  has_filter |= other.has_filter;
  partial |= other.partial;
  may_have_deleted |= other.may_have_deleted;
  for (const std::string& note : other.notes) {
    if (std::ranges::find(notes, note) == notes.end()) notes.push_back(note);
  }
}

StatsCollector::StatsCollector(std::span<const Source> sources, std::span<const std::string> fields)
    : sources_(sources),
      fields_(fields),
      accounts_(sources.size()),
      complaints_(fields.size()),
      met_(fields.size()),
      filled_(fields.size()) {}

void StatsCollector::open(std::size_t source, const Schema& schema) {
  const std::scoped_lock lock(mutex_);
  accounts_[source].counted = schema.counted;
  if (schema.may_have_deleted && !std::exchange(totals_.may_have_deleted, true))
    advised_source_ = std::string::npos;
  if (!schema.notes.empty() && source < advised_source_ &&
      schema.may_have_deleted == totals_.may_have_deleted) {
    advised_source_ = source;
    advice_ = schema.notes;
  }
  // A field that the first records lack may yet come.
  for (std::size_t n = 0; n < schema.paths.size() && !schema.names.empty(); ++n) {
    if (schema.columns[n] == Schema::kWhole && complaints_[n].empty() && !fields_[n].empty()) {
      complaints_[n] = unknown_field(schema.names, fields_[n], sources_[source].name());
    }
  }
}

void StatsCollector::enter(std::size_t source, const Entry& entry) {
  const std::scoped_lock lock(mutex_);
  totals_.add({entry.records, entry.missing, entry.malformed, entry.ragged, entry.filtered,
               entry.bad_cells});
  Account& account = accounts_[source];
  account.records += entry.records;
  account.malformed += entry.malformed;
  for (const Fault& fault : entry.faults) {
    account.first_fault = std::min(fault, account.first_fault.value_or(fault));
    faults_.insert(fault);
    if (faults_.size() > kExamples) faults_.erase(std::prev(faults_.end()));
  }
  for (const Fault& row : entry.ragged_rows) {
    ragged_rows_.insert(row);
    if (ragged_rows_.size() > kExamples) ragged_rows_.erase(std::prev(ragged_rows_.end()));
  }
  for (const Fault& remark : entry.remarks) {
    Fault& first = remarks_.try_emplace(remark.why, remark).first->second;
    first = std::min(first, remark);
  }
  // So many records with not one good among them mean a wrong field, whatever follows.
  constexpr std::uint64_t kHopeless = 200'000;
  account.has_good_record |= entry.records > entry.missing + entry.malformed;
  if (!account.has_good_record && account.malformed >= kHopeless) judge(account);
}

void StatsCollector::note_bad_utf8(std::size_t source) {
  const std::scoped_lock lock(mutex_);
  first_bad_utf8_ = std::min(first_bad_utf8_, source);
}

void StatsCollector::note_field_met(std::size_t field) {
  const std::scoped_lock lock(mutex_);
  met_[field] = true;
}

void StatsCollector::note_field_filled(std::size_t field) {
  const std::scoped_lock lock(mutex_);
  filled_[field] = true;
}

std::string StatsCollector::describe(const Fault& fault) const {
  const Source& source = sources_[fault.source];
  const std::string_view counted = accounts_[fault.source].counted;
  const std::uint64_t begin = source.range().value_or(ByteRange()).begin;
  return fmt::format("{}{}{}{}: {}", source.name(),
                     counted.empty() ? ":" : fmt::format(", {} ", counted), fault.line,
                     begin == 0 ? "" : fmt::format(" of the part from byte {}", begin), fault.why);
}

Stats StatsCollector::stats() const {
  const std::scoped_lock lock(mutex_);
  Stats stats = totals_;
  stats.notes = advice_;
  if (first_bad_utf8_ != std::string::npos) {
    stats.notes.push_back(
        fmt::format("{} has bytes that are not UTF-8, which are kept as they are; if it is in a "
                    "code page, name that with --encoding, such as --encoding cp1252",
                    sources_[first_bad_utf8_].name()));
  }
  std::set<Fault> named = faults_;
  for (const Fault& row : ragged_rows_) {
    const auto is_same = [&](const Fault& fault) {
      return fault.source == row.source && fault.line == row.line;
    };
    if (std::ranges::none_of(faults_, is_same)) named.insert(row);
  }
  for (const auto& [what, remark] : remarks_) named.insert(remark);
  for (const Fault& fault : named) stats.notes.push_back(describe(fault));
  return stats;
}

std::vector<std::string> StatsCollector::empty_fields(std::span<const std::size_t> fields) const {
  const std::scoped_lock lock(mutex_);
  if (totals_.records == totals_.malformed) return {};
  std::vector<std::string> all;
  std::vector<std::string> empty;
  for (std::size_t n = 0; n < fields_.size(); ++n) {
    if (fields_[n].empty() || (!fields.empty() && std::ranges::count(fields, n) == 0)) continue;
    all.push_back(quote(fields_[n]));
    if (!filled_[n]) empty.push_back(all.back());
  }
  // Its cells may all be such as n/a, which only the question can tell.
  if (empty.empty() && !all.empty() && totals_.missing + totals_.malformed >= totals_.records) {
    empty.push_back(fmt::format("{}", fmt::join(all, " or ")));
  }
  const std::string others =
      sources_.size() > 1 ? fmt::format(" and {} more", sources_.size() - 1) : "";
  for (std::string& note : empty) {
    note = fmt::format("the field {} is missing from every record of {}{}", note,
                       sources_[0].name(), others);
  }
  return empty;
}

void StatsCollector::judge(const Account& account) const {
  if (2 * account.malformed <= account.records) return;
  // A column of such dates is sound, but the wrong one to ask for.
  if (account.first_fault->why.ends_with(kFarDate))
    throw InvalidArgument(describe(*account.first_fault) + ", as most have; cast it to integers");
  throw InputError(
      fmt::format("{}; most of this input is malformed ({} of {} records), so check "
                  "-f and --format{}",
                  describe(*account.first_fault), account.malformed, account.records,
                  advice_.empty() ? "" : fmt::format(" ({})", advice_.front())));
}

void StatsCollector::throw_if_mostly_malformed() const {
  const std::scoped_lock lock(mutex_);
  for (const Account& account : accounts_) judge(account);
  for (std::size_t n = 0; n < fields_.size(); ++n) {
    if (!met_[n] && !complaints_[n].empty()) throw InvalidArgument(complaints_[n]);
  }
}

}  // namespace weir::input
