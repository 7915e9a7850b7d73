// One thread's account of one consumer's records.
#pragma once

#include <set>
#include <string>
#include <utility>

#include "input/scan/reader.hpp"
#include "input/scan/scan_stats.hpp"
#include "input/text/errors.hpp"

namespace weir::input {

class Account final : public Origin {
 public:
  Account(StatsCollector& collector, bool is_strict)
      : collector_(collector), is_strict_(is_strict) {}

  void start(std::size_t source, const Reader::Cursor& cursor) {
    source_ = source;
    cursor_ = &cursor;
    ragged_examples_ = 0;
    remarked_.clear();
  }
  /// The further items of lists, each of which is a record to this consumer.
  void add_items(std::uint64_t items) { entry_.records += items; }
  void enter(std::uint64_t records) {
    entry_.records += records;
    collector_.enter(source_, std::exchange(entry_, {}));
  }

  void malformed(std::uintptr_t place, std::string_view why, std::uint64_t records) override {
    if (is_strict_) fail(place, why);
    entry_.malformed += records;
    if (entry_.faults.size() < StatsCollector::kExamples && examples_ < kMostExamples) {
      ++examples_;
    } else if (examples_source_ == source_) {
      return;
    }
    examples_source_ = source_;
    entry_.faults.push_back({source_, cursor_->line_of(place), std::string(why)});
  }
  [[noreturn]] void fail(std::uintptr_t place, std::string_view why) override {
    throw InputError(collector_.describe({source_, cursor_->line_of(place), std::string(why)}));
  }
  void bad_cell(std::uintptr_t place, std::string_view why) override {
    malformed(place, why, 0);
    ++entry_.bad_cells;
  }

  void missing(std::uint64_t records) override { entry_.missing += records; }
  void filtered(std::uint64_t records) override { entry_.filtered += records; }
  void ragged(std::uintptr_t place, std::string_view why) override {
    if (is_strict_) fail(place, why);
    ++entry_.ragged;
    if (ragged_examples_++ >= StatsCollector::kExamples) return;
    entry_.ragged_rows.push_back({source_, cursor_->line_of(place), std::string(why)});
  }
  void remark(std::uintptr_t place, std::string_view what) override {
    if (remarked_.contains(what)) return;
    remarked_.emplace(what);
    entry_.remarks.push_back({source_, cursor_->line_of(place), std::string(what)});
  }

 private:
  /// Finding a line's number takes time, so later faults are only counted.
  static constexpr std::size_t kMostExamples = 4 * StatsCollector::kExamples;

  StatsCollector& collector_;
  bool is_strict_;
  std::size_t source_ = 0;
  const Reader::Cursor* cursor_ = nullptr;
  StatsCollector::Entry entry_;
  std::size_t examples_ = 0;
  std::size_t ragged_examples_ = 0;
  std::set<std::string, std::less<>> remarked_;
  std::size_t examples_source_ = std::string::npos;
};

}  // namespace weir::input
