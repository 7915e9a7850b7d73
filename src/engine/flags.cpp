#include "engine/flags.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "codec/envelope.hpp"
#include "engine/expr/condition.hpp"
#include "engine/kinds/kind.hpp"
#include "engine/request/flag_parsers.hpp"
#include "input/formats/format.hpp"
#include "sketch/distinct/state.hpp"
#include "sketch/heavy_hitters/state.hpp"

namespace weir::engine {
namespace {

using namespace values;
using Text = std::string_view;
using sketch::DistinctState;
using sketch::GridShape;

constexpr std::uint64_t kMaxKeys = sketch::HeavyHittersState::kMaxCapacity;

// In the order of KeyType.
constexpr Text kTypes = "text|number|int|ip|time";
constexpr Text kOutputs = "table|tsv|csv|json|html|prometheus";

constexpr Text kAll =
    "distinct top count stats quantiles range diff cohorts join overlap profile report graph merge "
    "info";
constexpr Text kReaders =
    "distinct top count stats quantiles range diff cohorts join overlap profile report graph";
constexpr Text kFielded =
    "distinct top count quantiles range diff cohorts join overlap profile graph";
constexpr Text kKeyed = "distinct top count quantiles range diff cohorts join overlap";
constexpr Text kTextual = "distinct top count diff join overlap";
constexpr Text kWeighted = "top count quantiles range diff join";
constexpr Text kSummed = "top count stats quantiles range diff join";
constexpr Text kGrouped = "distinct top count stats quantiles range";
constexpr Text kPeriodic = "distinct top count stats quantiles range cohorts";

constexpr Text kLive = "distinct top count stats quantiles range cohorts profile report";
constexpr Text kKept = "distinct top count stats quantiles range cohorts report merge";

constexpr Text kQuestion = "Question";
constexpr Text kAccuracy = "Accuracy";
constexpr Text kKeys = "Keys";
constexpr Text kFilter = "Filter";
constexpr Text kInput = "Input";
constexpr Text kGroups = "Groups";
constexpr Text kRunning = "Running";

std::string chosen(Text text, Text choices) { return split(choices, '|')[choice(text, choices)]; }

/// The names in a table, joined as the choices of a flag.
template <class Rows, class Name>
std::string choices_of(const Rows& rows, Name name) {
  std::string choices;
  for (const auto* row : rows) {
    if (!(row->*name).empty()) choices.append(choices.empty() ? "" : "|").append(row->*name);
  }
  return choices;
}

const std::string kFormats = choices_of(input::kFormats, &input::Format::name);
const std::string kSketches = choices_of(kSketchKinds, &SketchKind::flag);

// clang-format off
const std::array kFlags{
  Flag{"limit", 'n', "N", kQuestion, "distinct top count stats range diff profile",
       "How many keys to list (10; in profile, 3). In distinct, count and range, how many groups; in stats, "
       "how many of each period (all)",
       [](Request& r, Text t) { r.limit = parse_integer(t, 1, kMaxKeys / 2); }},
  Flag{"measure", 'm', "MEASURE,...", kQuestion, "stats",
       "The columns, such as 'count, distinct(ip), p99(ms) as slow'; repeat it for more (count)",
       [](Request& r, Text t) { r.measures.emplace_back(t); }, true},
  Flag{"having", 0, "CONDITION", kQuestion, "stats",
       "Keep the rows whose measures pass, such as 'count >= 100'; repeat it for more",
       [](Request& r, Text t) { parse_condition(t), r.having.emplace_back(t); }, true},
  Flag{"sort", 0, "MEASURE", kQuestion, "stats", "Order the groups by this measure, the largest first (the first one)",
       [](Request& r, Text t) { r.sort = name(t); }},
  Flag{"ascending", 0, "", kQuestion, "stats", "List the smallest first",
       [](Request& r, Text) { r.ascending = true; }},
  Flag{"rest", 0, "", kQuestion, "stats", "Add a row for all the groups that are not listed, merged",
       [](Request& r, Text) { r.rest = true; }},
  Flag{"share", 0, "SHARE", kQuestion, "top", "List the keys with at least this share, such as 1%",
       [](Request& r, Text t) { r.share = fraction(t, t == "1" || t == "100%"); }},
  Flag{"alert", 0, "", kQuestion, "top",
       "List only the keys that certainly have --share, and exit with 3 if there are any",
       [](Request& r, Text) { r.alert = true; }},
  Flag{"min-count", 0, "N", kQuestion, "top", "With --alert, a key must certainly have this count too",
       [](Request& r, Text t) { r.min_count = parse_integer(t, 0, std::numeric_limits<std::int64_t>::max()); }},
  Flag{"distinct", 0, "FIELD,...", kQuestion, "top",
       "Rank the keys by how many different values of this field they have",
       [](Request& r, Text t) { append_fields(t, r.distinct); }, true},
  Flag{"exact", 0, "", kQuestion, "top", "Read the files twice, to count the listed keys exactly",
       [](Request& r, Text) { r.exact = true; }},
  Flag{"prefixes", 0, "", kQuestion, "top",
       "List the networks that carry --share once their listed parts are discounted",
       [](Request& r, Text) { r.prefixes = true; }},
  Flag{"key", 0, "KEY", kQuestion, "count",
       "A key to count; repeat it for more. A composite key is written as a CSV row",
       [](Request& r, Text t) { r.keys.emplace_back(t); }, true},
  Flag{"keys-from", 0, "FILE", kQuestion, "count", "Count the keys in this file, one to a line, in UTF-8",
       [](Request& r, Text t) { r.keys_from = name(t); }},
  Flag{"quantile", 'q', "Q,...", kQuestion, "quantiles",
       "Which quantiles, as 0.99, 99% or p99 (0.5,0.9,0.99)",
       [](Request& r, Text t) { append_quantiles(t, r.quantiles); }, true},
  Flag{"from", 0, "VALUE", kQuestion, "range", "The least value of the range",
       [](Request& r, Text t) { r.from = name(t); }},
  Flag{"to", 0, "VALUE", kQuestion, "range", "The greatest value; a date includes its whole day",
       [](Request& r, Text t) { r.to = name(t); }},
  Flag{"cidr", 0, "NETWORK", kQuestion, "range", "The range of a network, such as 10.0.0.0/8",
       [](Request& r, Text t) { r.cidr = name(t); }},
  Flag{"split", 0, "TIME", kQuestion, "diff",
       "Compare the records before this time with those from it on; also a length such as 10m for that long ago",
       [](Request& r, Text t) { r.split = name(t); }},
  Flag{"scale", 0, "", kQuestion, "diff", "First scale the counts of A to the total of B",
       [](Request& r, Text) { r.scale = true; }},
  Flag{"ask", 0, "QUESTION", kQuestion, "report",
       "A command with its flags, such as 'top -f ip -n 5'; repeat it for more (a set that suits the data)",
       [](Request& r, Text t) { r.questions.push_back(name(t)); }, true},
  Flag{"questions", 0, "FILE", kQuestion, "report", "Ask the questions in this file, one to a line",
       [](Request& r, Text t) { r.questions_from = name(t); }},
  Flag{"directed", 0, "", kQuestion, "graph", "Edges lead from the first node to the second only",
       [](Request& r, Text) { r.directed = true; }},
  Flag{"central", 0, "N", kQuestion, "graph", "List the N nodes of highest harmonic centrality",
       [](Request& r, Text t) { r.central = parse_integer(t, 1, std::numeric_limits<std::uint32_t>::max()); }},
  Flag{"subtract", 0, "FILE", kQuestion, "merge", "Take this sketch away; repeat it for more",
       [](Request& r, Text t) { r.subtract.push_back({.name = name(t)}); }, true},

  Flag{"accept-partial", 0, "", kQuestion, "merge",
       "Take sketches that an interrupted run saved as complete, and clear their mark",
       [](Request& r, Text) { r.accept_partial = true; }},
  Flag{"precision", 0, "P", kAccuracy, "distinct stats overlap profile graph",
       "Use 2^P registers, 4 to 22 (16, for 0.41% standard error; in stats 14; in graph, up to 10)",
       [](Request& r, Text t) {
         r.sizes.precision = parse_integer(t, DistinctState::kMinPrecision, DistinctState::kMaxPrecision);
       }},
  Flag{"error", 0, "SHARE", kAccuracy, "distinct stats overlap",
       "Choose the precision for this standard error, such as 0.5%",
       [](Request& r, Text t) { r.sizes.error = fraction(t); }},
  Flag{"confidence", 0, "SHARE", kAccuracy, "distinct top stats cohorts overlap join profile graph",
       "The probability that the bounds hold (95%)",
       [](Request& r, Text t) { r.confidence = fraction(t); }},
  Flag{"sketch", 0, kSketches, kAccuracy, "distinct overlap merge info",
       "HyperLogLog, the smaller UltraLogLog, a sample, or another system's HyperLogLog. In datasketches and "
       "postgres the text \"42\" and the integer 42 differ: keys are text unless --type is int",
       [](Request& r, Text t) { r.sketch = chosen(t, kSketches); }},
  Flag{"register-bits", 0, "N", kAccuracy, "distinct overlap",
       "Bits of a register for --sketch datasketches (4, 6 or 8) or postgres (1 to 7)",
       [](Request& r, Text t) { r.sizes.register_bits = parse_integer(t, 1, 8); }},
  Flag{"int-bits", 0, "16|32|64", kAccuracy, "distinct overlap",
       "With --sketch postgres --type int, hash as smallint, integer or bigint (64)",
       [](Request& r, Text t) { r.sizes.int_bits = 16 << choice(t, "16|32|64"); }},
  Flag{"capacity", 0, "N", kAccuracy, "top stats diff cohorts distinct overlap",
       "Keys to hold; more give tighter bounds (4096, or more for a long list; in diff or a sample 65536, for "
       "top --distinct 262144, for cohorts 16384, in stats 1024)",
       [](Request& r, Text t) { r.sizes.capacity = parse_integer(t, 2, kMaxKeys); }},
  Flag{"digits", 0, "N", kAccuracy, "stats quantiles range",
       "Significant digits kept of decimals once they are too many to hold (5; in stats 3)",
       [](Request& r, Text t) { r.sizes.digits = parse_integer(t, 1, 12); }},
  Flag{"epsilon", 0, "SHARE", kAccuracy, kSummed,
       "The error allowed, as a share of the total weight (0.0001; for values, 0.01)",
       [](Request& r, Text t) { r.sizes.epsilon = fraction(t); }},
  Flag{"delta", 0, "SHARE", kAccuracy, kSummed,
       "The probability of a larger error than --epsilon (0.01; in top, 0.2)",
       [](Request& r, Text t) { r.sizes.delta = fraction(t); }},
  Flag{"width", 0, "N", kAccuracy, "count join", "Counters in a row, instead of --epsilon",
       [](Request& r, Text t) { r.sizes.width = parse_integer(t, 1, GridShape::kMaxWidth); }},
  Flag{"depth", 0, "N", kAccuracy, "count join", "Rows of counters, instead of --delta",
       [](Request& r, Text t) { r.sizes.depth = parse_integer(t, 1, GridShape::kMaxDepth); }},
  Flag{"conservative", 0, "", kAccuracy, "count",
       "Closer estimates, at the price of deletes, subtraction and joins",
       [](Request& r, Text) { r.sizes.conservative = true; }},
  Flag{"signed", 0, "", kAccuracy, "count join", "Counts may end below zero; bounds are wider",
       [](Request& r, Text) { r.sizes.signed_counts = true; }},
  Flag{"seed", 0, "N", kAccuracy, kReaders, "Of the hash; only sketches with one seed merge (0)",
       [](Request& r, Text t) { r.sizes.seed = parse_integer(t, 0, std::numeric_limits<std::uint64_t>::max()); }},

  Flag{"field", 'f', "FIELD,...", kKeys, kFielded,
       "The key: a name, a dotted JSON path, a number from 1 (-1 is the last), or a derived field such as "
       "url_path(path). Several make one composite key",
       [](Request& r, Text t) { append_fields(t, r.fields); }, true},
  Flag{"field-b", 0, "FIELD,...", kKeys, "diff join overlap", "The key of B, if it is not that of A",
       [](Request& r, Text t) { append_fields(t, r.fields_b); }, true},
  Flag{"type", 0, kTypes, kKeys, kKeyed, "Read keys as this, so that 4.0 and 004 are the number 4",
       [](Request& r, Text t) { r.type = static_cast<KeyType>(choice(t, kTypes)); }},
  Flag{"ignore-case", 'i', "", kKeys, "distinct top count stats diff cohorts join overlap profile graph",
       "Fold the case of keys, but not of --by groups",
       [](Request& r, Text) { r.read.fold_case = true; }},
  Flag{"pairs", 0, "", kKeys, kTextual, "Keys are the pairs of items in each basket",
       [](Request& r, Text) { r.read.pairs = true; }},
  Flag{"with", 0, "ITEM", kKeys, kTextual, "Keys are the other items of the baskets with this one",
       [](Request& r, Text t) { r.read.with = name(t); }},
  Flag{"weight", 0, "FIELD", kKeys, kWeighted, "Sum this field instead of counting records",
       [](Request& r, Text t) { r.weight = name(t); }},
  Flag{"decimals", 0, "N", kKeys, kSummed,
       "Round weights to N decimals (as many as they have; 6 for the noise of floats)",
       [](Request& r, Text t) { r.decimals = parse_integer(t, 0, codec::kMaxWeightDecimals); }},

  Flag{"where", 0, "CONDITION", kFilter, kReaders,
       "Keep the records that pass, such as 'status >= 500 and path ~ ^/api'; repeat it for more",
       [](Request& r, Text t) { parse_condition(t), r.where.emplace_back(t); }, true},
  Flag{"since", 0, "TIME", kFilter, kReaders,
       "Keep the records from this time on; also today, yesterday, or a length such as 1h for that long ago",
       [](Request& r, Text t) { r.since = name(t); }},
  Flag{"until", 0, "TIME", kFilter, kReaders, "Keep the records before this time",
       [](Request& r, Text t) { r.until = name(t); }},
  Flag{"tz", 0, "ZONE", kFilter, kReaders,
       "The zone of periods and of times without an offset, such as Europe/Berlin or +05:30 (UTC)",
       [](Request& r, Text t) { r.values.zone = input::TimeZone::named(t); }},

  Flag{"format", 0, kFormats, kInput, kReaders, "How to read data (found from name and content)",
       [](Request& r, Text t) { r.read.format = input::kFormats[choice(t, kFormats)]; }},
  Flag{"log-format", 0, "FORMAT", kInput, kReaders,
       "The layout of a log, as nginx's log_format or Apache's LogFormat gives it",
       [](Request& r, Text t) { r.read.log_format = name(t); }},
  Flag{"delimiter", 'd', "CHAR", kInput, kReaders, "What separates fields (found from content)",
       [](Request& r, Text t) { r.read.delimiter = delimiter(t); }},
  Flag{"quote", 0, "CHAR", kInput, kReaders, "What quotes a table's cells, or none (found from content)",
       [](Request& r, Text t) { r.read.quote = sign_or_none(t); }},
  Flag{"escape", 0, "CHAR", kInput, kReaders, "What escapes quotes and delimiters, or none (found from content)",
       [](Request& r, Text t) { r.read.escape = sign_or_none(t); }},
  Flag{"comment", 0, "CHAR", kInput, kReaders, "What starts a table's comment lines, or none (found from content)",
       [](Request& r, Text t) { r.read.comment = sign_or_none(t); }},
  Flag{"header", 0, "", kInput, kReaders, "The first row of a table names its fields",
       [](Request& r, Text) { r.read.header = true; }},
  Flag{"no-header", 0, "", kInput, kReaders, "The first row of a table is data",
       [](Request& r, Text) { r.read.no_header = true; }},
  Flag{"encoding", 0, "NAME", kInput, kReaders,
       "Such as cp1252 (UTF-8, or as a byte-order mark says)",
       [](Request& r, Text t) { r.read.encoding = name(t); }},
  Flag{"raw", 0, "", kInput, kReaders, "Do not trim cells or normalise their accents",
       [](Request& r, Text) { r.read.raw = true; }},
  Flag{"decimal-mark", 0, ".|,", kInput, kReaders,
       "The decimal mark; the other one then separates thousands (found from content)",
       [](Request& r, Text t) { r.values.decimal_mark = chosen(t, ".|,")[0]; }},
  Flag{"date-format", 0, "FORMAT", kInput, kReaders,
       "The form of times, as for strptime, such as '%d/%m/%Y %H:%M'",
       [](Request& r, Text t) { r.values.date_format = name(t); }},
  Flag{"year", 0, "YEAR", kInput, kReaders, "The year of times that have none, such as syslog's",
       [](Request& r, Text t) { r.values.year = parse_integer(t, 1000, 9999); }},
  Flag{"strict", 0, "", kInput, kReaders, "Fail at a malformed record, a ragged row or a rounded weight",
       [](Request& r, Text) { r.read.strict = true; }},

  Flag{"by", 0, "FIELD,...", kGroups, kPeriodic, "Answer for each value of this field",
       [](Request& r, Text t) { append_fields(t, r.by); }, true},
  Flag{"time", 0, "FIELD", kGroups, kReaders,
       "The field with each record's time; date,time joins two (one named time, timestamp or the like)",
       [](Request& r, Text t) { r.time = name(t); }},
  Flag{"every", 0, "PERIOD", kGroups, "distinct top count stats quantiles range cohorts report",
       "Answer for each period: 30s, 5m, 1h, 1d, 1w, 1mo, 1y, or auto for one that suits the data",
       [](Request& r, Text t) { r.every = (r.chooses_period = t == "auto") ? std::nullopt : std::optional(period(t)); }},
  Flag{"window", 0, "PERIOD", kGroups, kGrouped,
       "Answer for this length of time up to the end of each period, such as 30d",
       [](Request& r, Text t) { r.window = period(t); }},
  Flag{"latest", 0, "", kGroups, kGrouped,
       "Answer only for the newest period or window, and forget the others unless they are to be saved",
       [](Request& r, Text) { r.latest = true; }},

  Flag{"save", 0, "FILE", kRunning, "distinct top count stats quantiles range cohorts overlap report merge",
       "Keep the sketch, to be an input later",
       [](Request& r, Text t) { r.save = name(t); }},
  Flag{"remember", 0, "", kRunning, kPeriodic,
       "Keep the question in the saved file, so that later runs need none of its flags",
       [](Request& r, Text) { r.remember = true; }},
  Flag{"history", 0, "FILE", kRunning, kKept,
       "Add to this file the records that it has not seen, making it if need be, and answer for all that it holds",
       [](Request& r, Text t) { r.history = name(t); }},
  Flag{"keep", 0, "PERIOD", kRunning, kKept, "Keep only this much, such as 90d, ending with the newest period",
       [](Request& r, Text t) { r.keep = period(t); }},
  Flag{"force", 0, "", kRunning, kKept,
       "Go on although the flags differ from a remembered question, a saved file would lose a part, or an input "
       "differs from the one that a history knows",
       [](Request& r, Text) { r.force = true; }},
  Flag{"live", 0, "", kRunning, kLive,
       "Show the answer as records arrive, until Ctrl-C",
       [](Request& r, Text) { r.read.live = true; }},
  Flag{"follow", 0, "", kRunning, kLive, "As --live, and go on reading the files as they grow, through rotation",
       [](Request& r, Text) { r.read.live = r.follow = true; }},
  Flag{"interval", 0, "TIME", kRunning, kLive,
       "How often a live run answers and saves, such as 10s or 500ms (at each change; a history every 10s)",
       [](Request& r, Text t) { r.interval = duration(t); }},
  Flag{"threads", 'j', "N", kRunning, kReaders, "Threads to use (all cores)",
       [](Request& r, Text t) { r.read.threads = parse_integer(t, 1, 1024); }},
  Flag{"memory", 0, "SIZE", kRunning, kAll, "The most memory to use; groups beyond it go to temporary files (2G)",
       [](Request& r, Text t) { r.memory = bytes(t); }},
  Flag{"output", 0, kOutputs, kRunning, kAll, "table on a terminal, tsv in a pipe",
       [](Request& r, Text t) { r.output = chosen(t, kOutputs); }},
  Flag{"output-file", 0, "PATH", kRunning, kAll,
       "Write each answer to this file, replacing it whole; .csv, .json, .html and .prom choose the output",
       [](Request& r, Text t) { r.output_file = name(t); }},
  Flag{"json", 0, "", kRunning, kAll, "Short for --output json",
       [](Request& r, Text) { r.output = "json"; }},
};
// clang-format on

}  // namespace

Flag::Memory Flag::memory() const {
  const auto is = [this](std::initializer_list<Text> names) {
    return std::ranges::count(names, name) != 0;
  };
  if (is({"window", "latest", "field-b", "strict"})) return Memory::kNone;
  if (is({"ignore-case", "decimals", "measure"})) return Memory::kDefault;
  if (section == kKeys || section == kGroups || is({"raw", "distinct", "where", "tz"}))
    return Memory::kBinding;
  return section == kInput ? Memory::kDefault : Memory::kNone;
}

bool Flag::is_for_whole_run() const {
  return section == kInput || section == kRunning || name == "keys-from" || name == "pairs" ||
         name == "with";
}

bool Flag::names_series() const {
  return section == kKeys || section == kGroups || name == "where" || name == "distinct";
}

bool Flag::belongs_to(std::string_view command) const {
  const std::vector<std::string> all = split(commands, ' ');
  return std::ranges::find(all, command) != all.end();
}

std::span<const Flag> flags() { return kFlags; }

}  // namespace weir::engine
