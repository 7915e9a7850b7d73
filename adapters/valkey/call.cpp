#include "call.hpp"

#include <algorithm>
#include <charconv>
#include <string>
#include <utility>

namespace weir::valkey {
namespace {

std::string quoted(const api::String* word) {
  constexpr std::size_t kLongest = 60;
  const std::string_view text = text_of(word);
  std::string shown(text.substr(0, kLongest));
  std::ranges::replace(shown, '\0', ' ');
  return "'" + shown + (text.size() > kLongest ? "...'" : "'");
}

template <class T>
T parse(const api::String* word, std::string_view what, const char* must_be) {
  const std::string_view text = text_of(word);
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) return value;
  throw InvalidArgument(std::string(what) + " must be " + must_be + ", not " + quoted(word));
}

}  // namespace

std::int64_t integer_of(const api::String* word, std::string_view what) {
  return parse<std::int64_t>(word, what, "a 64-bit integer");
}

double number_of(const api::String* word, std::string_view what) {
  return parse<double>(word, what, "a number");
}

OpenKey::OpenKey(api::Context* context, api::String* name, api::Mode mode)
    : context_(context), name_(name), key_(api::OpenKey(context, name, mode), api::CloseKey) {
  if (api::ModuleTypeGetType(key_.get()) == value_type) {
    value_ = static_cast<Value*>(api::ModuleTypeGetValue(key_.get()));
  } else if (api::KeyType(key_.get()) != api::kEmptyKey) {
    throw WrongType();
  }
}

void OpenKey::set(Value value) {
  if (value_ != nullptr) {
    *value_ = std::move(value);
    return;
  }
  value_ = new Value(std::move(value));
  api::ModuleTypeSetValue(key_.get(), value_type, value_);
}

void OpenKey::announce(const char* event) const {
  api::SignalModifiedKey(context_, name_);
  api::NotifyKeyspaceEvent(context_, api::kModuleEvent, event, name_);
}

api::String* Call::next(std::string_view what) {
  if (rest_.empty()) throw InvalidArgument("syntax error: " + std::string(what) + " is missing");
  return std::exchange(rest_, rest_.subspan(1)).front();
}

bool Call::take(std::string_view token) {
  const auto upper = [](char c) { return c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c; };
  if (rest_.empty() || !std::ranges::equal(text_of(rest_.front()), token, {}, upper)) return false;
  rest_ = rest_.subspan(1);
  return true;
}

bool Call::option(std::string_view token, api::String*& value) {
  if (value != nullptr || !take(token)) return false;
  if (rest_.empty())
    throw InvalidArgument("syntax error: " + std::string(token) + " needs a value");
  value = next(token);
  return true;
}

void Call::finish() const {
  if (!rest_.empty()) throw InvalidArgument("syntax error at " + quoted(rest_.front()));
}

}  // namespace weir::valkey
