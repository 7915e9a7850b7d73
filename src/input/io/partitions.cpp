#include "input/io/partitions.hpp"

#include <charconv>
#include <optional>

#include "input/values/numbers.hpp"

namespace weir::input {
namespace {

template <class T>
std::optional<T> whole_number(std::string_view text, int base) {
  T value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, failure] = std::from_chars(text.data(), end, value, base);
  return failure == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

/// Those that pyarrow takes for integers, so that month=03 is 3 here as it is there. A longer
/// number that starts with 0 is a code, such as zip=01234.
std::optional<std::int32_t> integer_of(std::string_view text) {
  if (text.size() > 2 && text[0] == '0' && is_digit(text[1])) return std::nullopt;
  if (text.size() <= 10 && (text.starts_with("0x") || text.starts_with("0X")))
    return whole_number<std::uint32_t>(text.substr(2), 16);
  return whole_number<std::int32_t>(text, 10);
}

std::string unescaped(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool may_escape = text[at] == '%' && at + 2 < text.size();
    const auto byte =
        may_escape ? whole_number<std::uint8_t>(text.substr(at + 1, 2), 16) : std::nullopt;
    plain += byte ? static_cast<char>(*byte) : text[at];
    at += byte ? 2 : 0;
  }
  return plain;
}

/// Calls use(key, value) for each such folder. The value is empty for a null.
template <class Use>
void for_each_partition(std::string_view path, Use use) {
  for (std::size_t end = 0; (end = path.find('/')) != path.npos; path.remove_prefix(end + 1)) {
    const std::size_t sign = path.substr(0, end).find('=');
    if (sign == path.npos || sign == 0) continue;
    const std::string value = unescaped(path.substr(sign + 1, end - sign - 1));
    use(unescaped(path.substr(0, sign)),
        value == "__HIVE_DEFAULT_PARTITION__" ? std::nullopt : std::optional(value));
  }
}

}  // namespace

void Partitions::add(std::string_view path) {
  for_each_partition(path, [&](const std::string& key, const std::optional<std::string>& value) {
    const auto [entry, is_new] = is_integer_.try_emplace(key, true);
    if (is_new) keys_.push_back(key);
    if (value && !integer_of(*value)) entry->second = false;
  });
}

std::shared_ptr<const Column> Partitions::column(std::string_view path,
                                                 const std::string& key) const {
  std::optional<std::string> text;
  for_each_partition(path, [&](const std::string& name, const std::optional<std::string>& value) {
    if (name == key) text = value;
  });
  auto column = std::make_shared<Column>();
  if (text && is_integer_.at(key)) {
    column->make<std::int64_t>(1)[0] = *integer_of(*text);
  } else {
    column->make<std::string_view>(1)[0] = column->scratch().copy(text.value_or(""));
    if (!text) column->missing_flags(1)[0] = 1;
  }
  return column;
}

std::vector<Constant> Partitions::constants(std::string_view path) const {
  std::vector<Constant> all;
  all.reserve(keys_.size());
  for (const std::string& key : keys_)
    all.push_back({key, std::string(column(path, key)->texts()[0])});
  return all;
}

}  // namespace weir::input
