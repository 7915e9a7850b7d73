#include "value.hpp"

#include <chrono>
#include <cstdlib>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

namespace weir::valkey {
namespace {

/// In an RDB a value is its `keep` in seconds, or 0, and then its file.
constexpr int kEncoding = 0;

const Value& value_at(const void* value) { return *static_cast<const Value*>(value); }

std::uint64_t keep_seconds(const Value& value) {
  const Sketch* const sketch = std::get_if<Sketch>(&value);
  return sketch == nullptr ? 0 : sketch->spec().periods().keep / std::chrono::seconds(1);
}

/// The server cannot be told that saving failed, and a snapshot with a key left out is worse than
/// none. So it ends, as it does when its own memory runs out; in a fork only that save does.
std::vector<std::uint8_t> file_or_abort(const void* value) noexcept try {
  return to_file(value_at(value));
} catch (const std::exception& error) {
  api::Log(nullptr, "warning", "weir cannot save a key: %s", error.what());
  std::abort();
}

void* rdb_load(api::Io* io, int encoding) noexcept try {
  if (encoding != kEncoding) throw Error("a later weir saved it; upgrade the module");
  const std::uint64_t keep = api::LoadUnsigned(io);
  std::size_t size = 0;
  const std::unique_ptr<char, void (*)(void*)> file(api::LoadStringBuffer(io, &size), api::Free);
  if (api::IsIOError(io) != 0) return nullptr;
  if (std::cmp_greater(keep, Duration::max() / std::chrono::seconds(1)))
    throw Error("its keep is damaged");
  return new Value(from_file({file.get(), size}, std::chrono::seconds(keep), Limits(nullptr)));
} catch (const std::exception& error) {
  api::Log(nullptr, "warning", "weir cannot load a key: %s", error.what());
  return nullptr;
}

void rdb_save(api::Io* io, void* value) noexcept {
  const auto file = file_or_abort(value);
  api::SaveUnsigned(io, keep_seconds(value_at(value)));
  api::SaveStringBuffer(io, as_text(file).data(), file.size());
}

void aof_rewrite(api::Io* io, api::String* key, void* value) noexcept {
  const auto file = file_or_abort(value);
  const std::uint64_t keep = keep_seconds(value_at(value));
  if (keep == 0) return api::EmitAOF(io, "WEIR.LOAD", "sb", key, file.data(), file.size());
  api::EmitAOF(io, "WEIR.LOAD", "sbcc", key, file.data(), file.size(), "KEEP",
               (std::to_string(keep) + "s").c_str());
}

void digest(api::Digest* state, void* value) noexcept {
  const auto file = file_or_abort(value);
  const std::uint64_t keep = keep_seconds(value_at(value));
  api::DigestAddStringBuffer(state, reinterpret_cast<const char*>(&keep), sizeof(keep));
  api::DigestAddStringBuffer(state, as_text(file).data(), file.size());
  api::DigestEndSequence(state);
}

void* copy(api::String* /*from*/, api::String* /*to*/, const void* value) noexcept try {
  return new Value(value_at(value));
} catch (const std::exception&) {
  return nullptr;
}

std::size_t mem_usage(const void* value) {
  const auto beyond_itself = [](const auto& held) { return held.memory_bytes() - sizeof(held); };
  return sizeof(Value) + std::visit(beyond_itself, value_at(value));
}

/// Nothing if it is a file of another kind.
std::optional<RateLimiter::Options> limiter_options(std::span<const std::uint8_t> bytes) try {
  return RateLimiter::options_of(bytes);
} catch (const FormatError& error) {
  if (error.code() != FormatError::Code::kWrongKind) throw;
  return std::nullopt;
}

}  // namespace

bool register_type(api::Context* context) {
  const api::TypeMethods methods{.rdb_load = rdb_load,
                                 .rdb_save = rdb_save,
                                 .aof_rewrite = aof_rewrite,
                                 .mem_usage = mem_usage,
                                 .digest = digest,
                                 .free = [](void* value) { delete static_cast<Value*>(value); },
                                 .copy = copy};
  value_type = api::CreateDataType(context, "weir-data", kEncoding, &methods);
  return value_type != nullptr;
}

Spec shared_spec(std::string_view text) {
  constexpr std::size_t kMostSpecs = 256;
  constexpr std::size_t kLongestText = 256;
  static std::map<std::string, Spec, std::less<>> known;
  if (const auto found = known.find(text); found != known.end()) return found->second;
  Spec spec(text);
  if (known.size() == kMostSpecs) known.clear();
  if (text.size() <= kLongestText) known.emplace(text, spec);
  return spec;
}

std::vector<std::uint8_t> to_file(const Value& value) {
  return std::visit([](const auto& held) { return held.to_bytes(); }, value);
}

Value from_file(std::string_view file, Duration keep, Limits limits) {
  const auto bytes = as_bytes(file);
  try {
    limits.check_size(Spec::of(bytes, keep));
  } catch (const Error&) {
    const auto options = limiter_options(bytes);
    if (!options) throw;
    if (keep != Duration()) throw InvalidArgument("a rate limiter has no periods to keep");
    limits.check_size(options->memory);
    return RateLimiter::from_bytes(bytes);
  }
  limits.check_size(Sketch::max_memory_bytes(bytes));
  Sketch loaded = Sketch::from_bytes(bytes, keep);
  constexpr std::size_t kSmall = 16 << 10;
  if (loaded.memory_bytes() > kSmall) return loaded;
  // A spec of its own would be most of a small key.
  Sketch sharing(shared_spec(loaded.spec().text()));
  sharing.merge(loaded);
  return sharing;
}

}  // namespace weir::valkey
