#include <fmt/ranges.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "input/formats/format.hpp"
#include "input/scan/scanner.hpp"
#include "kernels/dispatch.hpp"
#include "targets.hpp"

namespace weir::fuzz {
namespace {

struct Reading {
  input::ReadOptions options;
  std::vector<std::string> fields;
};

/// The letter 'a' picks the first. Add new ones last, or saved inputs change their meaning.
Reading reading_for(std::uint8_t letter) {
  static const std::vector<Reading> kReadings = {
      {{.format = &input::kLines}, {""}},
      {{.format = &input::kWords}, {""}},
      {{.format = &input::kFields}, {"2", "1"}},
      {{.format = &input::kFields, .delimiter = ':'}, {"3"}},
      {{.format = &input::kCsv}, {"2"}},
      {{.format = &input::kCsv}, {"b", "a"}},
      {{.format = &input::kCsv}, {""}},
      {{.format = &input::kTsv}, {"1", "3"}},
      {{.format = &input::kJsonLines}, {"a"}},
      {{.format = &input::kJsonLines}, {"b.c", "a", "d.1"}},
      {{.format = &input::kAccessLog}, {"ip"}},
      {{.format = &input::kAccessLog}, {"agent", "path", "time", "bytes"}},
      {{.format = &input::kBaskets}, {""}},
      {{.fold_case = true, .pairs = true}, {"", ""}},
      {{.with = "a"}, {""}},
      {{.edge_list = true}, {"1", "2"}},
      {{.all_fields = true}, {}},
      {{}, {"2"}},
      {{}, {"a"}},
      {{.format = &input::kAccessLog}, {"ip", "user", "rt", "-1"}},
      {{.time_fields = {true}}, {"4", "ip", "path"}},
      {{.log_format =
            R"($remote_addr [$time_local] $request "$a" $upstream_addr $uri$is_args$args)"},
       {"ip", "path", "a", "args"}},
      {{.log_format = "%h %l %{%F %T}t %U%q %>s %D"}, {"ip", "time", "path", "%D"}},
      {{.format = &input::kW3c}, {"a", "-1"}},
      {{.format = &input::kZeek}, {"a", "2"}},
      {{.format = &input::kLogfmt}, {"a", "b"}},
      {{.format = &input::kSyslog}, {"time", "host", "program", "pid", "message"}},
      {{.format = &input::kFields}, {"a", "d", "-2"}},
      {{.format = &input::kJsonArray}, {"a"}},
      {{.format = &input::kCsv, .escape = '\\'}, {"2", "1"}},
      {{.format = &input::kCsv, .quote = '\'', .comment = '#'}, {"-1"}},
      {{.format = &input::kTsv, .quote = '\0', .escape = '\\', .header = true}, {""}},
      {{}, {""}},
      {{}, {"time", "level", "message"}},
      {{}, {"a", "stream", "log"}},
      {{}, {"ip", "path", "status", "time"}},
      {{}, {"srcaddr", "2"}},
      {{.records = "a.b"}, {"a"}},
      {{.time_fields = {false, true}}, {"1", "1"}},
  };
  return kReadings[static_cast<std::uint8_t>(letter - 'a') % kReadings.size()];
}

/// All that a scan delivers and counts.
struct Transcript {
  std::vector<std::string> rows;
  std::array<std::uint64_t, 4> counts{};
  bool refused = false;

  void print() const {
    fmt::print(stderr, "refused: {}; records, missing, malformed, ragged: {}; rows: {}\n", refused,
               counts, rows);
  }
  friend bool operator==(const Transcript&, const Transcript&) = default;
};

/// Nothing if the input unpacks to more than is worth reading twice.
std::optional<Transcript> scan(std::string_view data, const Reading& reading, int chunk_bytes) {
  constexpr std::size_t kMost = 1 << 17;
  input::Control control;
  Transcript transcript;
  std::size_t size = 0;
  const auto consume = [&](std::size_t /*worker*/, input::Batch& rows) {
    for (std::size_t row = 0; row < rows.size(); ++row) {
      std::string& cells = transcript.rows.emplace_back();
      for (std::size_t n = 0; n < rows.width(); ++n) {
        const std::string_view cell = rows.column(n).texts()[row];
        require(rows.may_have_gaps() || !cell.empty(), "a batch without gaps has no empty cell");
        cells.append(cell).append("\x1F");
      }
      size += cells.size();
    }
    if (size > kMost) control.stop = true;
  };
  input::Stats stats;
  setenv("WEIR_CHUNK_BYTES", std::to_string(chunk_bytes).c_str(), 1);
  const bool was_read = accepted([&] {
    const input::Source source({.name = "data", .content = std::string(data)}, control);
    stats = input::Scanner({source}, reading.options, reading.fields, control)
                .run(std::array{input::Scanner::Consumer{{}, consume}})[0];
  });
  unsetenv("WEIR_CHUNK_BYTES");
  if (!was_read) return control.stop ? std::nullopt : std::optional(Transcript{.refused = true});
  if (stats.partial || stats.records > kMost) return std::nullopt;
  require(stats.missing + stats.malformed <= stats.records, "each record is counted once");
  transcript.counts = {stats.records, stats.missing, stats.malformed, stats.ragged};
  std::ranges::sort(transcript.rows);
  return transcript;
}

}  // namespace

void formats(codec::ByteView bytes) {
  if (bytes.size() < 3) return;
  Reading reading = reading_for(bytes[0]);
  constexpr std::array kEncodings = {"", "latin1", "shift_jis", "utf-16be"};
  reading.options.raw = (bytes[1] & 1) != 0;
  reading.options.no_header = (bytes[1] & 2) != 0;
  reading.options.strict = (bytes[1] & 4) != 0;
  reading.options.encoding = kEncodings[bytes[1] >> 6];
  const std::string_view data = codec::as_text(bytes.subspan(3));

  const std::optional<Transcript> whole = scan(data, reading, 4096);
  if (!whole) return;
  kernels::cap_level(bytes[2] % 2 == 0 ? kernels::Level::kScalar : kernels::Level::kAvx2);
  const std::optional<Transcript> in_pieces = scan(data, reading, 1 + bytes[2] / 2);
  kernels::cap_level(kernels::supported_level());
  if (!in_pieces || in_pieces == whole) return;
  whole->print();
  in_pieces->print();
  require(false, "the chunk size and the instruction set do not change what is read");
}

}  // namespace weir::fuzz
