#include "input/formats/logs/time_shapes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "input/formats/logs/words.hpp"
#include "input/values/moment.hpp"

namespace weir::input {
namespace {

/// Y, y, m, d, H, M, S, a and b are as for strptime, and n is a day or a month. ? is one of - / and
/// a dot, L glog's level and s seconds since 1970. f is a fraction and z a zone, if there are any.
/// ! wants a level and a logger to follow.
constexpr auto kTimeShapes = std::to_array<TimeShape>({
    {"Y?m?d H:M:Sfz"},
    {"Y-m-dTH:M:Sfz"},
    {"Y?m?d H:Mz"},
    {"Ymd H:M:Sfz"},
    {"YmdTHMSfz"},
    {"Ymd-H:M:Sf"},
    {"d?b?Y H:M:Sfz"},
    {"d b Y H:M:Sfz"},
    {"a, d b Y H:M:Sfz"},
    {"a b d H:M:Sfz Y"},
    {"b d, Y H:M:Sfz"},
    {"b d Y H:M:Sfz"},
    {"b d H:M:Sf"},
    {"y/m/d H:M:S!", TimeShape::kGuess},  // Spark
    {"n?n?Y H:M:Sfz"},
    {"n?n?y H:M:Sfz"},
    {"ymd HMS", TimeShape::kOdd},     // HDFS
    {"ymd H:M:S", TimeShape::kOdd},   // MySQL 5 and MariaDB
    {"m-d H:M:Sf", TimeShape::kOdd},  // Android
    {"Lmd H:M:Sf", TimeShape::kOdd},  // glog and Kubernetes
    {"LYmd H:M:Sf", TimeShape::kOdd},
    {"m.d H:M:Sf", TimeShape::kGuess},
    {"H:M:Sf"},
    {"s", TimeShape::kNumber},
});

bool is_letter_or_digit(char byte) {
  return (byte >= '0' && byte <= '9') || ((byte | 32) >= 'a' && (byte | 32) <= 'z');
}

/// Follows a pattern through a text.
class ShapeReader {
 public:
  explicit ShapeReader(std::string_view text) : in(text) {}

  bool read(std::string_view pattern) {
    for (std::size_t n = 0; n < pattern.size(); ++n) {
      // Numbers with nothing between them have all their digits.
      const auto is_number = [&](std::size_t at) {
        return at < pattern.size() && is_among(pattern.substr(at, 1), "Y y m d H M S");
      };
      if (!step(pattern[n], [&] { return is_number(n - 1) || is_number(n + 1); })) return false;
    }
    return !is_letter_or_digit(in.peek());
  }

  /// In a form that needs no explaining.
  [[nodiscard]] std::string text() const {
    constexpr std::string_view kMonths = "JanFebMarAprMayJunJulAugSepOctNovDec";
    const std::string date = year_ < 0
                                 ? fmt::format("{} {:2}", kMonths.substr(3 * month_ - 3, 3), day_)
                                 : fmt::format("{}-{:02}-{:02}",
                                               year_ + (year_ < 69    ? 2000
                                                        : year_ < 100 ? 1900
                                                                      : 0),
                                               month_, day_);
    return fmt::format("{} {:02}:{:02}:{:02}{}", date, hour_, minute_, second_, fraction_);
  }

  dates::TimeCursor in;

 private:
  template <class IsPacked>
  bool step(char letter, const IsPacked& is_packed) {
    int other = 0;
    const auto number = [&](int& value, int least, int most) {
      const bool is_full = in.at_digit(1);
      return in.number(value, 1, 2) && value >= least && value <= most && (is_full || !is_packed());
    };
    switch (letter) {
      case 'Y': return in.number(year_, 4, 4) && year_ >= 1900 && year_ < 2200;
      case 'y': return in.number(year_, 2, 2);
      case 'm': return number(month_, 1, 12);
      case 'n':
      case 'd': return number(day_, 1, 31);
      case 'H': return number(hour_, 0, 24);
      case 'M': return number(minute_, 0, 59);
      case 'S': return number(second_, 0, 60);
      case 'a': return in.weekday_name(other);
      case 'b': return in.month_name(month_);
      case ' ': return in.take(' ') && (in.take(' '), true);
      case '?': return in.take('-') || in.take('/') || in.take('.');
      case 'L': return in.take('I') || in.take('W') || in.take('E') || in.take('F');
      case 'f': return take_fraction(), true;
      case 'z': return take_zone(), true;
      case 's': return take_seconds();
      case '!': return is_sparks();
      default: return in.take(letter);
    }
  }

  void skip(std::size_t size) { in = dates::TimeCursor(in.rest().substr(size)); }

  void take_fraction() {
    const char mark = in.peek();
    if ((mark != '.' && mark != ',' && mark != ':') || !in.at_digit(1)) return;
    std::size_t size = 2;
    while (in.at_digit(size)) ++size;
    // A comma may as well end a cell.
    if (mark == ',' && (size < 4 || in.peek(size) == ',' || in.peek(size) == '.')) return;
    fraction_ = in.rest().substr(0, size);
    skip(size);
  }

  void take_zone() {
    if (in.take('Z')) return;
    dates::Moment moment;
    bool is_afternoon = false;
    dates::TimeCursor ahead = in;
    if (ahead.half_of_day(is_afternoon) && !is_letter_or_digit(ahead.peek())) in = ahead;
    (ahead = in).take(' ');
    const std::size_t size = ahead.rest().size();
    // A message may start with a short number that has a sign.
    const bool is_apart = size != in.rest().size();
    if (ahead.offset(moment) && moment.offset_seconds % 900 == 0 &&
        size - ahead.rest().size() >= (is_apart ? 5U : 3U) && !is_letter_or_digit(ahead.peek()))
      in = ahead;
    // Words such as GET and CRIT look like zones too.
    ahead = in;
    if (!ahead.take(' ') || ahead.peek() < 'A' || ahead.peek() > 'Z' || ahead.peek(1) < 'A' ||
        ahead.peek(1) > 'Z')
      return;

    moment = {};
    if (ahead.zone_name(moment) && !is_letter_or_digit(ahead.peek()) &&
        (moment.has_offset ||
         is_among(moment.unknown_zone, "CST IST IDT AST ADT NST NDT PKT WAT"))) {
      in = ahead;
      if (ahead.offset(moment)) in = ahead;
    }
  }

  bool take_seconds() {
    const std::size_t size = in.digits_ahead();
    if ((size != 10 && size != 13) || in.peek() != '1') return false;
    skip(size);
    if (in.peek() == '.') take_fraction();
    return in.peek() == ' ' || in.peek() == ']' || in.peek() == ':' || in.peek() == '\t';
  }

  /// No month is that high, and Spark is no older.
  [[nodiscard]] bool is_sparks() const {
    std::string_view rest = in.rest();
    return year_ > 12 && is_among(take_word(rest), "INFO WARN ERROR DEBUG TRACE FATAL") &&
           take_word(rest).ends_with(':');
  }

  int year_ = -1;
  int month_ = 1;
  int day_ = 1;
  int hour_ = 0;
  int minute_ = 0;
  int second_ = 0;
  std::string_view fraction_;
};

}  // namespace

const TimeShape* TimeShape::of(std::string_view text) {
  if (text.starts_with('[')) text.remove_prefix(1);
  if (text.empty() || !is_letter_or_digit(text[0])) return nullptr;
  const auto* const found = std::ranges::find_if(kTimeShapes, [text](const TimeShape& shape) {
    return ShapeReader(text).read(shape.pattern);
  });
  return found != kTimeShapes.end() ? found : nullptr;
}

std::string_view TimeShape::take(std::string_view& text, Arena* scratch) const {
  const std::string_view start = text.substr(text.starts_with('[') ? 1 : 0);
  ShapeReader reader(start);
  if (!reader.read(pattern)) return {};
  const std::string_view written = start.substr(0, start.size() - reader.in.rest().size());
  text = reader.in.rest().substr(text.starts_with('[') && reader.in.peek() == ']' ? 1 : 0);
  return scratch != nullptr && (kind == kOdd || kind == kGuess) ? scratch->copy(reader.text())
                                                                : written;
}

std::string_view whole_time(std::string_view word, std::string_view line, Arena& scratch) {
  if (word.empty()) return word;
  std::string_view rest(word.begin(), line.end());
  const TimeShape* const shape = TimeShape::of(rest);
  if (shape == nullptr) return word;
  const std::string_view time =
      shape->take(rest, shape->kind == TimeShape::kOdd ? &scratch : nullptr);
  return rest.begin() > word.end() || word[0] == '[' ? time : word;
}

}  // namespace weir::input
