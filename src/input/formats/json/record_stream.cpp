#include "input/formats/json/record_stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "input/formats/format.hpp"
#include "input/text/errors.hpp"

namespace weir::input {
namespace {

/// Follows only strings and brackets; the parser of JSON Lines checks the rest.
class RecordStream final : public ByteStream {
 public:
  RecordStream(StreamPointer values, std::string path, std::string name, bool may_grow)
      : values_(std::move(values)),
        path_(std::move(path)),
        name_(std::move(name)),
        may_grow_(may_grow),
        input_(kStep, '\0') {}

  [[nodiscard]] bool is_ready() const override { return !ready_.empty() || values_->is_ready(); }

 private:
  static constexpr std::size_t kStep = 64 << 10;

  std::size_t produce(std::span<char> out) override {
    while (ready_.empty()) {
      const std::size_t size = values_->read(input_);
      if (size == 0 && may_grow_) return 0;
      if (size == 0 && depth_ != 0 && !is_lone_)
        fail("the JSON array has no closing bracket, so it is cut short or damaged");
      if (size == 0 && (depth_ != 0 || !around_.empty()))
        fail("the JSON object has no closing brace, so it is cut short or damaged");
      if (size == 0) return 0;
      convert({input_.data(), size});
    }
    const std::size_t size = ready_.copy(out.data(), out.size());
    ready_.remove_prefix(size);
    return size;
  }

  [[noreturn]] void fail(std::string_view why) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line_, why));
  }

  void convert(std::string_view text) {
    output_.resize(2 * kStep);
    char* out = output_.data();
    for (const char* at = text.begin(); at != text.end();) {
      if (in_string_) {
        char* const start = out;
        at = copy_string(at, text.end(), out);
        if (depth_ != 0) continue;
        if (string_.size() <= path_.size()) string_.append(start, out);
        out = start;
      } else {
        put(*at++, out);
      }
    }
    ready_ = {output_.data(), out};
  }

  const char* copy_string(const char* at, const char* end, char*& out) {
    const char* const start = at;
    bool is_escaped = is_escaped_;
    bool is_open = true;
    for (; at != end && is_open; ++at) {
      if (*at == '\n' || *at == '\r') fail("a string is not closed in the JSON");
      is_open = is_escaped || *at != '"';
      is_escaped = !is_escaped && *at == '\\';
    }
    is_escaped_ = is_escaped;
    in_string_ = is_open;
    out = std::copy(start, at, out);
    return at;
  }

  void put(char byte, char*& out) {
    if (byte == ' ' || byte == '\n' || byte == '\t' || byte == '\r') {
      line_ += byte == '\n' ? 1 : 0;
      if (word_ == Word::kInside) word_ = Word::kBefore;
      return;
    }
    const Word word = std::exchange(word_, Word::kNone);
    const bool opens = byte == '[' || byte == '{';
    const bool closes = byte == ']' || byte == '}';
    if (depth_ == 0 && !look_for_records(byte)) return;
    if (depth_ == 1 && (closes || byte == ',')) {
      if (std::exchange(in_item_, false)) *out++ = '\n';
      if (byte == '}') fail("a brace closes the JSON array");
      if (closes) depth_ = 0;
    } else {
      if (!opens && !closes && byte != '"' && byte != ',' && byte != ':') {
        // Without the space, two numbers would become one.
        if (word == Word::kBefore) *out++ = ' ';
        word_ = Word::kInside;
      }
      *out++ = byte;
      in_string_ = byte == '"';
      depth_ = opens ? depth_ + 1 : closes ? depth_ - 1 : depth_;
      in_item_ = !closes || depth_ != 1;
      if (!in_item_) *out++ = '\n';
      if (!in_item_ && is_lone_) depth_ = 0;
    }
  }

  /// Follows what lies around the records. True if the byte starts one that is in no array.
  bool look_for_records(char byte) {
    const bool is_here = around_.empty() ? path_.empty() : std::exchange(follows_path_, false);
    if (around_.empty()) {
      // Pages of a result may follow one another, each with its byte-order mark, or be in an array.
      if (std::string_view(",\x1E\xEF\xBB\xBF").find(byte) != std::string_view::npos ||
          (!is_here && (byte == '[' || byte == ']')))
        return false;
      if (first_ == '\0') first_ = byte;
      if (byte != first_ || (byte != '{' && byte != '['))
        fail(first_ == '[' ? "the text goes on after the JSON array"
                           : "text that is no JSON object follows the record");
      member_.clear();
      has_path_ = false;
    }
    if (is_here && (byte == '[' || byte == '{')) {
      depth_ = 1;
      return is_lone_ = byte == '{';
    }
    if (byte == '"') {
      in_string_ = true;
      string_.clear();
    } else if (byte == ':' && string_.ends_with('"')) {
      member_ = around_.back() + string_.substr(0, string_.size() - 1);
      has_path_ |= follows_path_ = member_ == path_;
      member_ += '.';
    } else if (byte == '{' || byte == '[') {
      if (around_.size() == kMaxJsonDepth)
        fail("the JSON is nested deeper than the limit of 1,024");
      around_.push_back(byte == '{' && path_.starts_with(member_) ? member_ : kElsewhere);
      member_ = kElsewhere;
    } else if (byte == '}' || byte == ']') {
      around_.pop_back();
      if (around_.empty() && !has_path_)
        fail(fmt::format(
            "the JSON object has no {} to hold its records; --records names the array that does",
            quote(path_)));
    }
    if (byte == ',' || byte == '}' || byte == ']') member_ = kElsewhere;
    return false;
  }

  /// Where the last number or bare word is.
  enum class Word : std::uint8_t { kNone, kInside, kBefore };

  /// No path starts with this.
  static constexpr const char* kElsewhere = "\n";

  StreamPointer values_;
  std::string path_;
  std::string name_;
  bool may_grow_;
  std::string input_;
  std::string output_;
  std::string_view ready_;
  std::uint64_t line_ = 1;
  /// From 1 among the records, as if they were always in an array.
  std::uint64_t depth_ = 0;
  bool is_lone_ = false;
  // Around the records: the start of the first value, the paths of the objects that are open, and
  // the latest string and member.
  char first_ = '\0';
  std::vector<std::string> around_;
  std::string string_;
  std::string member_;
  bool follows_path_ = false;
  bool has_path_ = false;
  Word word_ = Word::kNone;
  bool in_item_ = false;
  bool in_string_ = false;
  bool is_escaped_ = false;
};

Schema bind_json_array(const Sample& sample) {
  Schema schema = kJsonLines.bind(sample);
  schema.counted = "record";
  return schema;
}

}  // namespace

StreamPointer json_records(StreamPointer values, std::string path, std::string name,
                           bool may_grow) {
  return std::make_shared<RecordStream>(std::move(values), std::move(path), std::move(name),
                                        may_grow);
}

constinit const Format kJsonArray{"json", "", nullptr, bind_json_array};

}  // namespace weir::input
