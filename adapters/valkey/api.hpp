// The part of the servers' module interface that weir uses. All of it is in Redis 7.0, unless it is
// marked optional. Structures have the servers' layout, so the order of their fields is fixed.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace weir::valkey::api {

struct Command;
struct Context;
struct Digest;
struct Io;
struct Key;
struct String;
struct Type;

inline constexpr int kOk = 0;
inline constexpr int kError = 1;
inline constexpr int kEmptyKey = 0;
inline constexpr int kModuleEvent = 1 << 13;
inline constexpr unsigned kConfigTakesUnits = 1 << 7;

enum Mode : int { kRead = 1, kWrite = 2 };
enum ContextFlag : int {
  kReplica = 1 << 3,
  kReplicated = 1 << 12,
  kLoading = 1 << 13,
  kAsyncLoading = 1 << 23
};
enum Option : int {
  kHandlesIoErrors = 1 << 0,
  kSignalsChangesItself = 1 << 1,
  kHandlesAsyncLoading = 1 << 2,
  // Valkey's alone.
  kSkipsCommandValidation = 1 << 4,
  kHandlesAtomicSlotMigration = 1 << 5,
};

struct TypeMethods {
  std::uint64_t version = 3;
  void* (*rdb_load)(Io*, int encoding);
  void (*rdb_save)(Io*, void* value);
  void (*aof_rewrite)(Io*, String* key, void* value);
  std::size_t (*mem_usage)(const void* value);
  void (*digest)(Digest*, void* value);
  void (*free)(void* value);
  void* aux_load;
  void* aux_save;
  int aux_save_triggers;
  void* free_effort;
  void* unlink;
  void* (*copy)(String* from, String* to, const void* value);
  void* defrag;
};

/// For COMMAND DOCS. A list of them ends with one that has no name.
struct Argument {
  enum Kind : int { kString, kInteger, kDouble, kKey, kToken = 6, kBlock = 8 };
  enum Flag : int { kOptional = 1, kMultiple = 2 };

  const char* name;
  Kind kind;
  int key_spec = -1;
  const char* token;
  const char* summary;
  const char* since;
  int flags;
  const char* deprecated_since;
  const Argument* parts;
  const char* display_text;
};

/// A run of keys among the arguments. A list of them ends with one that has no search.
struct KeySpec {
  enum Flag : std::uint64_t { kReadOnly = 1, kReadWrite = 2, kAccess = 16, kUpdate = 32 };
  enum Search : int { kNone = 0, kByPosition = 2 };

  const char* notes;
  std::uint64_t flags;
  Search first_search;
  alignas(void*) int first;
  alignas(void*) std::array<std::byte, sizeof(void*)> for_keyword_search;
  Search last_search;
  int last;  ///< Counted from the first; -1 is the last argument.
  int step;
  int limit;
};

struct CommandInfo {
  struct Layout {
    int version = 1;
    std::size_t history_entry = 2 * sizeof(char*);
    std::size_t key_spec = sizeof(KeySpec);
    std::size_t argument = sizeof(Argument);
  };

  const Layout* layout;
  const char* summary;
  const char* complexity;
  const char* since;
  const void* history;
  const char* tips;
  int arity;
  const KeySpec* key_specs;
  const Argument* arguments;
};

using Handler = int (*)(Context*, String** words, int count);
using ConfigGetter = long long (*)(const char* name, void* data);
using ConfigSetter = int (*)(const char* name, long long value, void* data, String** error);

// clang-format off
#define WEIR_REQUIRED_FUNCTIONS(F) \
  F(void, SetModuleAttribs, (Context*, const char* name, int version, int api_version)) \
  F(int, IsModuleNameBusy, (const char* name)) \
  F(void, SetModuleOptions, (Context*, int options)) \
  F(int, CreateCommand, (Context*, const char* name, Handler, const char* flags, int first_key, int last_key, int step)) \
  F(Command*, GetCommand, (Context*, const char* name)) \
  F(int, SetCommandInfo, (Command*, const CommandInfo*)) \
  F(Type*, CreateDataType, (Context*, const char* name, int encoding, const TypeMethods*)) \
  F(int, RegisterNumericConfig, (Context*, const char* name, long long initial, unsigned flags, long long least, long long most, ConfigGetter, ConfigSetter, void* apply, void* data)) \
  F(int, LoadConfigs, (Context*)) \
  F(void, Log, (Context*, const char* level, const char* format, ...)) \
  F(void*, TryAlloc, (std::size_t)) \
  F(void, Free, (void*)) \
  F(long long, Milliseconds, ()) \
  F(int, GetContextFlags, (Context*)) \
  F(const char*, StringPtrLen, (const String*, std::size_t* size)) \
  F(Key*, OpenKey, (Context*, String* name, int mode)) \
  F(void, CloseKey, (Key*)) \
  F(int, KeyType, (Key*)) \
  F(Type*, ModuleTypeGetType, (Key*)) \
  F(void*, ModuleTypeGetValue, (Key*)) \
  F(int, ModuleTypeSetValue, (Key*, Type*, void* value)) \
  F(int, SignalModifiedKey, (Context*, String* name)) \
  F(int, NotifyKeyspaceEvent, (Context*, int type, const char* event, String* name)) \
  F(int, Replicate, (Context*, const char* command, const char* format, ...)) \
  F(int, ReplicateVerbatim, (Context*)) \
  F(int, ReplyWithArray, (Context*, long size)) \
  F(int, ReplyWithMap, (Context*, long size)) \
  F(int, ReplyWithLongLong, (Context*, long long)) \
  F(int, ReplyWithDouble, (Context*, double)) \
  F(int, ReplyWithStringBuffer, (Context*, const char*, std::size_t)) \
  F(int, ReplyWithSimpleString, (Context*, const char*)) \
  F(int, ReplyWithNull, (Context*)) \
  F(int, ReplyWithError, (Context*, const char*)) \
  F(void, SaveUnsigned, (Io*, std::uint64_t)) \
  F(std::uint64_t, LoadUnsigned, (Io*)) \
  F(void, SaveStringBuffer, (Io*, const char*, std::size_t)) \
  F(char*, LoadStringBuffer, (Io*, std::size_t* size)) \
  F(int, IsIOError, (Io*)) \
  F(void, EmitAOF, (Io*, const char* command, const char* format, ...)) \
  F(void, DigestAddStringBuffer, (Digest*, const char*, std::size_t)) \
  F(void, DigestEndSequence, (Digest*))

// Null where the server lacks them.
#define WEIR_OPTIONAL_FUNCTIONS(F) \
  F(int, SetCommandACLCategories, (Command*, const char* categories)) \
  F(long long, CachedMicroseconds, ()) \
  F(int, MustObeyClient, (Context*))
// clang-format on

// NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are parts of a declaration.
#define WEIR_DECLARE(Result, name, parameters) inline Result(*name) parameters = nullptr;
WEIR_REQUIRED_FUNCTIONS(WEIR_DECLARE)
WEIR_OPTIONAL_FUNCTIONS(WEIR_DECLARE)
#undef WEIR_DECLARE

/// Asks the server for each function. Returns the name of one that it lacks, or null.
inline const char* bind(Context* context) {
  // A context starts with the function that finds the others.
  const auto find = *reinterpret_cast<int (**)(const char*, void*)>(context);
  const char* missing = nullptr;
#define WEIR_FIND(Result, name, parameters) \
  if (find("RedisModule_" #name, static_cast<void*>(&(name))) != kOk) missing = #name;
  WEIR_REQUIRED_FUNCTIONS(WEIR_FIND)
  const char* const required = missing;
  WEIR_OPTIONAL_FUNCTIONS(WEIR_FIND)
#undef WEIR_FIND
  return required;
}

}  // namespace weir::valkey::api
