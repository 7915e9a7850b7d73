// What a caller can say about how to read its inputs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace weir::input {

class Column;
struct Format;

struct ReadOptions {
  /// Found from each input's name and content if not given.
  const Format* format = nullptr;
  /// nginx's log_format or Apache's LogFormat.
  std::string log_format;
  /// The field that is read as each record's time. In a log it may be two words.
  std::string time_field;
  std::optional<char> delimiter;
  /// For tables; each is found from the content if not given, and is 0 for none.
  std::optional<char> quote;
  std::optional<char> escape;
  std::optional<char> comment;
  bool header = false;
  bool no_header = false;
  /// A name that iconv knows; empty for UTF-8, or UTF-16 with a byte-order mark.
  std::string encoding;
  bool raw = false;
  /// In a table, the chosen fields that are raw although the others are not.
  std::vector<bool> raw_fields;
  bool strict = false;
  /// Start on the first line instead of waiting for a sample of the input.
  bool live = false;
  /// The inputs are pieces of others, too small to show that a field or a format is wrong.
  bool is_excerpt = false;
  std::size_t threads = 1;
  /// The most that a decompressor may ask for.
  std::uint64_t memory = 0;

  /// For baskets, which must fold case before they compare items.
  bool fold_case = false;
  bool pairs = false;
  std::optional<std::string> with;

  /// The input is an edge list: comments are skipped, and a header is not assumed.
  bool edge_list = false;
  /// Deliver every field that an input has, under Batch::names(), instead of chosen ones.
  bool all_fields = false;
  /// The whole record is asked for only to be counted, so any field will do in its place.
  std::optional<bool> counts_records;
  /// A cell that a short row lacks is missing, as it is with all_fields, instead of malformed.
  bool allow_short_rows = false;
  /// Names such as date,time: see joined_fields.hpp.
  std::vector<std::string> joined_fields;
  /// Asked, on any thread, before a row group is read; if it says no, the rows are filtered.
  /// ranges[n] is null if nothing is known of the n-th chosen field, and else has two rows: no
  /// value is below the first or above the second. Texts are in the order of their bytes, and may
  /// have been shortened. It says nothing of missing values.
  std::function<bool(std::span<const Column* const> ranges)> may_match;
};

}  // namespace weir::input
