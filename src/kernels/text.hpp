// Finds lines, fields, words and CSV cells, 64 bytes at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include <array>
#include <optional>
#include "kernels/bitmap.hpp"

namespace weir::kernels {

/// Every text given to these kernels must have this many readable bytes after it, and one before.
inline constexpr std::size_t kTextPadding = 192;

struct LineStats {
  /// Line feeds, and carriage returns that something other than a line feed follows.
  std::size_t line_ends = 0;
  bool has_returns = false;
  bool has_lone_returns = false;
  bool has_high_bytes = false;
  bool has_nuls = false;
};
LineStats scan_line_ends(std::string_view text);

/// Cuts a text into pieces, a batch at a time.
struct Splitter {
  std::string_view text;
  /// Drop a carriage return at the end of a piece.
  bool strip_returns = false;
  /// The usual length of a piece, which picks the fastest loop.
  std::size_t typical_size = 16;

  /// Where the next piece starts, and how far the text has been searched.
  std::size_t start = 0;
  std::size_t searched = 0;
  /// Whether the latest batch has an empty piece.
  bool found_empty = false;
};
inline constexpr std::size_t kMaxPieces = 1024;

/// Each writes up to kMaxPieces and returns their number: 0 at the end. What follows the last line
/// feed is left.
std::size_t split_lines(Splitter& splitter, std::string_view* out);
/// The runs of letters, digits, non-ASCII bytes and inner apostrophes. The text must end with
/// something else.
std::size_t split_words(Splitter& splitter, std::string_view* out);

void lower_ascii(std::span<char> text);
/// Marks the bytes that equal either value.
void mark_bytes(std::string_view text, char first, char second, Bitmap& marks);
/// For JSON Lines: marks the quotes and backslashes, and in `starts` the opening braces that may
/// start a second value on their line. Returns whether there are any of those.
bool mark_json(std::string_view text, Bitmap& specials, Bitmap& starts);
/// The first quote that no backslash escapes, or else the size of the text.
std::size_t find_closing_quote(std::string_view text);
/// Takes a text up to its first other escape, and writes it with a quote for each \". Returns the
/// end of that, after which 64 more bytes may have been written.
char* unescape_quotes(std::string_view& text, char* out);
void mark_high_bytes(std::string_view text, Bitmap& marks);

/// Field `index`, from 0, of each line; empty if there is none. With delimiter 0, fields are
/// separated by runs of spaces and tabs.
void select_field(std::span<const std::string_view> lines, char delimiter, std::size_t index,
                  std::string_view* out);

struct CsvSyntax {
  char delimiter = ',';
  /// Opens a cell only at the cell's start, spaces aside; elsewhere it is a plain character.
  std::optional<char> quote = '"';
  /// Makes a plain character of the byte after it.
  std::optional<char> escape;
};

/// The structure of CSV text that starts at a record.
struct CsvMarks {
  /// The line ends outside quotes, and those together with the delimiters.
  Bitmap ends;
  Bitmap stops;
  /// Every quote, whatever it means; filled from the first of them on.
  Bitmap quotes;
  /// Line ends inside cells, and closing quotes that something other than the end of their cell
  /// follows; filled only if there are any.
  Bitmap oddities;
  bool has_oddities = false;
  LineStats line_stats;
  /// The size of the complete records.
  std::size_t complete = 0;
  bool ends_in_quotes = false;
};
/// A carriage return in the last byte ends a record only if the text `is_whole`.
void mark_csv(std::string_view text, CsvSyntax syntax, bool is_whole, CsvMarks& marks);

/// Where the cells of a batch of records are. Cell k of record r lies between stops[firsts[r] + k]
/// and the next stop, and the record has firsts[r + 1] - firsts[r] cells.
struct CsvIndex {
  static constexpr std::size_t kMaxCells = 65536;

  /// Where the next batch starts.
  std::size_t start = 0;
  /// The usual length of a cell, which picks the fastest loop.
  std::size_t typical_size = 8;
  /// The width of all records of the batch, or 0 if they differ.
  std::size_t width = 0;
  std::array<std::uint32_t, kMaxPieces + 2> firsts;
  std::array<std::uint32_t, kMaxCells + 130> stops;
};
/// Indexes up to kMaxPieces records and returns their number: 0 at the end of the complete ones,
/// or at one that has too many cells to fit.
std::size_t index_csv(const CsvMarks& marks, CsvIndex& index);

}  // namespace weir::kernels
