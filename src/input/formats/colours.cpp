#include "input/formats/colours.hpp"

#include <algorithm>

#include "input/formats/parser.hpp"
#include "input/text/unicode.hpp"

namespace weir::input {
namespace {

/// Returns the size that is left. No line end is taken out.
std::size_t strip_colours(std::span<char> bytes) {
  const std::string_view text(bytes.data(), bytes.size());
  std::size_t size = 0;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t code = std::min(text.find("\x1B[", at), text.size());
    const std::size_t last =
        std::min(text.find_first_not_of("0123456789;:", code + 2), text.size());
    const bool is_colour = last < text.size() && (text[last] == 'm' || text[last] == 'K');
    const std::size_t kept = (is_colour ? code : last) - at;
    if (size != at) std::memmove(bytes.data() + size, bytes.data() + at, kept);
    size += kept;
    at = is_colour ? last + 1 : last;
  }
  return size;
}

class ColourParser final : public Parser {
 public:
  ColourParser(const ParserSetup& setup, std::unique_ptr<Parser> plain)
      : Parser(setup), plain_(std::move(plain)) {}

  void parse(Chunk& chunk) override {
    if (has_colours(chunk.text())) {
      chunk.landmark_line = chunk.line_of(chunk.bytes.data());
      chunk.landmark = chunk.bytes.data();
      chunk.bytes = chunk.bytes.first(strip_colours(chunk.bytes));
    }
    plain_->parse(chunk);
  }

  [[nodiscard]] bool has_met(std::size_t field) const override { return plain_->has_met(field); }

 private:
  std::unique_ptr<Parser> plain_;
};

}  // namespace

bool has_colours(std::string_view text) { return text.find("\x1B[") != text.npos; }

std::string without_colours(std::string_view text) {
  std::string plain(text);
  plain.resize(strip_colours(plain));
  return plain;
}

std::size_t size_with_colours(std::string_view coloured, std::string_view plain, std::size_t size) {
  std::string_view rest = coloured;
  for (plain = plain.substr(0, size); !plain.empty(); take_line(plain)) take_line(rest);
  return coloured.size() - rest.size();
}

void pass_over_colours(Schema& schema) {
  schema.make_parser = [make = std::move(schema.make_parser)](const ParserSetup& setup) {
    return std::make_unique<ColourParser>(setup, make(setup));
  };
  if (!schema.boundary.whole_records) return;
  schema.boundary.whole_records =
      [whole = std::move(schema.boundary.whole_records)](std::string_view lines) {
        if (!has_colours(lines)) return whole(lines);
        const std::string plain = without_colours(lines);
        return size_with_colours(lines, plain, whole(plain));
      };
}

}  // namespace weir::input
