// One call of a command: its words, read from left to right, its keys, and its reply.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <variant>

#include "api.hpp"
#include "limits.hpp"
#include "value.hpp"

namespace weir::valkey {

class WrongType : public Error {
 public:
  WrongType() : Error("Operation against a key holding the wrong kind of value") {}
};

inline std::string_view text_of(const api::String* word) {
  std::size_t size = 0;
  const char* const data = api::StringPtrLen(word, &size);
  return {data, size};
}

/// The errors of these two call the word `what`.
[[nodiscard]] std::int64_t integer_of(const api::String* word, std::string_view what);
[[nodiscard]] double number_of(const api::String* word, std::string_view what);

/// A key of the database. Throws WrongType unless it is missing or weir's.
class OpenKey {
 public:
  OpenKey(api::Context* context, api::String* name, api::Mode mode);

  /// Null if the key is missing.
  [[nodiscard]] Value* value() const { return value_; }
  /// Likewise. Throws WrongType if it holds the other type.
  template <class T>
  [[nodiscard]] T* get() const {
    if (value_ != nullptr && !std::holds_alternative<T>(*value_)) throw WrongType();
    return std::get_if<T>(value_);
  }
  /// The key keeps its time to live.
  void set(Value value);
  /// Tells WATCH, clients' caches and subscribers.
  void announce(const char* event) const;

 private:
  api::Context* context_;
  api::String* name_;
  std::unique_ptr<api::Key, void (*)(api::Key*)> key_;
  Value* value_ = nullptr;
};

class Call {
 public:
  /// `words` are those after the command's name.
  Call(api::Context* context, std::span<api::String*> words) : context_(context), rest_(words) {}

  [[nodiscard]] api::Context* context() const { return context_; }
  [[nodiscard]] Limits limits() const { return Limits(context_); }
  [[nodiscard]] OpenKey open(api::String* name, api::Mode mode) const {
    return {context_, name, mode};
  }

  /// The words that have not been read.
  [[nodiscard]] std::span<api::String*> rest() const { return rest_; }
  /// Its error calls the word `what`.
  api::String* next(std::string_view what);
  /// Reads the next word if it is `token`, in any case.
  bool take(std::string_view token);
  /// Reads `token` and the word after it, unless `value` has been read before.
  bool option(std::string_view token, api::String*& value);
  /// Throws if a word is left.
  void finish() const;

  void reply_ok() const { api::ReplyWithSimpleString(context_, "OK"); }
  void reply_null() const { api::ReplyWithNull(context_); }
  void reply_array(std::size_t size) const { api::ReplyWithArray(context_, size); }
  void reply_map(std::size_t size) const { api::ReplyWithMap(context_, size); }
  void reply_integer(std::int64_t value) const { api::ReplyWithLongLong(context_, value); }
  void reply_number(double value) const { api::ReplyWithDouble(context_, value); }
  void reply_text(std::string_view text) const {
    api::ReplyWithStringBuffer(context_, text.data(), text.size());
  }

 private:
  api::Context* context_;
  std::span<api::String*> rest_;
};

}  // namespace weir::valkey
