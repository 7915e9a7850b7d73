#include "engine/report/escaping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "input/text/composite_key.hpp"
#include "input/text/csv_quoting.hpp"
#include "input/text/unicode.hpp"
#include "input/values/numbers.hpp"

namespace weir::engine {
namespace {

template <class... Arguments>
void append_chars(std::string& out, Arguments... arguments) {
  std::array<char, 48> text;
  out.append(text.data(), std::to_chars(text.data(), text.data() + text.size(), arguments...).ptr);
}

/// The letter that follows a backslash for this byte, or 0.
char escape_letter(char byte) {
  return byte == '\t' ? 't' : byte == '\n' ? 'n' : byte == '\r' ? 'r' : '\0';
}

/// Copies a text, but for what `replace` writes instead of a character.
template <class Replace>
void append_replacing(std::string_view text, std::string& out, Replace replace) {
  while (!text.empty()) {
    const auto is_plain = [](char c) { return c >= ' ' && c < 0x7F && c != '"' && c != '\\'; };
    const std::size_t plain = std::ranges::find_if_not(text, is_plain) - text.begin();
    out.append(text.substr(0, plain));
    text.remove_prefix(plain);
    if (text.empty()) break;
    const input::Character character = input::first_character(text);
    if (!replace(character, static_cast<std::uint8_t>(text[0]))) {
      out.append(text.substr(0, character.size));
    }
    text.remove_prefix(character.size);
  }
}

std::string quantile_text(std::span<const ResultValue> row, bool readable) {
  return fmt::format("p{:g} {}", 100 * row[0].number(), flattened(row[1], readable));
}

/// A key with its count, or with the bounds of that if it is not known.
std::string count_text(std::span<const ResultValue> row, bool readable) {
  const std::string lower = flattened(row[2], readable);
  const std::string upper = flattened(row[3], readable);
  return fmt::format("{} ({})", flattened(row[0], readable),
                     lower == upper ? lower : fmt::format("{} to {}", lower, upper));
}

}  // namespace

void append_number(const ResultValue& value, std::string& out) {
  if (value.type() == ResultValue::Type::kDigits) return void(out += value.text());
  if (value.type() == ResultValue::Type::kReal) {
    const double size = std::abs(value.number());
    if (size != 0 && (size < 1e-5 || size >= 1e17)) return append_chars(out, value.number());
    return append_chars(out, value.number(), std::chars_format::fixed);
  }
  const auto bits = static_cast<std::uint64_t>(value.integer());
  const bool negative = value.type() == ResultValue::Type::kInteger && value.integer() < 0;
  if (negative) out += '-';
  const std::size_t start = out.size();
  append_chars(out, negative ? 0 - bits : bits);
  const std::size_t decimals = value.decimals();
  if (decimals == 0) return;
  out.insert(start, decimals + 1 - std::min(decimals + 1, out.size() - start), '0');
  out.insert(out.size() - decimals, 1, '.');
}

std::string readable_number(const ResultValue& value) {
  std::string text;
  append_number(value, text);
  constexpr std::size_t kLongest = 14;
  if (value.type() == ResultValue::Type::kReal && text.size() > kLongest) {
    text = std::abs(value.number()) >= 1e6 && std::abs(value.number()) < 1e17
               ? fmt::format("{:.0f}", value.number())
               : fmt::format("{:.6g}", value.number());
  }
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  std::size_t end = std::min(text.find_first_not_of("0123456789", first), text.size());
  for (; end > first + 3; end -= 3) text.insert(end - 3, 1, ',');
  return text;
}

void append_json_string(std::string_view text, std::string& out) {
  out += '"';
  append_replacing(text, out, [&out](input::Character character, std::uint8_t byte) {
    if (!character.is_valid()) {
      out += fmt::format("\\\\x{:02x}", byte);
    } else if (byte == '"' || byte == '\\' || escape_letter(byte) != 0) {
      out.append(1, '\\').append(1, byte >= ' ' ? byte : escape_letter(byte));
    } else if (character.point < 0xA0) {
      out += fmt::format("\\u{:04x}", character.point);
    } else {
      return false;
    }
    return true;
  });
  out += '"';
}

void append_tsv_cell(std::string_view text, std::string& out) {
  append_replacing(text, out, [&out](input::Character /*character*/, char byte) {
    if (byte != '\\' && escape_letter(byte) == 0) return false;
    out.append(1, '\\').append(1, byte == '\\' ? byte : escape_letter(byte));
    return true;
  });
}

void append_csv_cell(std::string_view text, std::string& out) {
  const bool is_formula = !text.empty() &&
                          std::string_view("=+-@\t\r").find(text[0]) != std::string_view::npos &&
                          (text[0] != '-' || !input::NumberReader().real(text));
  input::write_cell(is_formula ? std::string(1, '\'').append(text) : text, out);
}

std::string as_html(std::string_view text) {
  std::string out;
  for (const char& byte : text) {
    out += byte == '<'   ? "&lt;"
           : byte == '>' ? "&gt;"
           : byte == '&' ? "&amp;"
           : byte == '"' ? "&quot;"
                         : std::string_view(&byte, 1);
  }
  return out;
}

std::string printable(std::string_view text) {
  std::string out;
  append_replacing(text, out, [&out](input::Character character, std::uint8_t byte) {
    const std::int32_t point = character.point;
    const bool reorders =
        (point >= 0x2028 && point <= 0x202E) || (point >= 0x2066 && point <= 0x2069);
    if (escape_letter(byte) != 0) {
      out.append(1, '\\').append(1, escape_letter(byte));
    } else if (point < ' ' || point == 0x7F) {
      out += fmt::format("\\x{:02x}", byte);
    } else if ((point >= 0x80 && point < 0xA0) || reorders) {
      out += fmt::format("\\u{:04x}", point);
    } else {
      return false;
    }
    return true;
  });
  return out;
}

std::string flattened(const ResultValue& value, bool readable) {
  std::string out;
  const auto separate = [&out](bool is_first) { out += is_first ? "" : ", "; };
  switch (value.type()) {
    case ResultValue::Type::kNull: break;
    case ResultValue::Type::kBool: return value.integer() != 0 ? "true" : "false";
    case ResultValue::Type::kText: return std::string(value.text());
    case ResultValue::Type::kParts: {
      const std::vector<std::string_view> parts = input::decode_composite(value.text());
      for (const std::string_view& part : parts) {
        separate(&part == parts.data());
        input::write_cell(part, out);
      }
      break;
    }
    case ResultValue::Type::kTable:
      for (std::size_t n = 0; n < value.table().size(); ++n) {
        const std::span<const ResultValue> row = value.table().row(n);
        separate(n == 0);
        out += value.table().find(Role::kQuantile) ? quantile_text(row, readable)
                                                   : count_text(row, readable);
      }
      break;
    default:
      if (readable) return readable_number(value);
      append_number(value, out);
  }
  return out;
}

}  // namespace weir::engine
