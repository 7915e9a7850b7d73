#include "input/text/regex.hpp"

#include <fmt/format.h>
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <array>

#include "input/text/errors.hpp"

namespace weir::input {
namespace {

template <class T>
using PcreHandle = std::unique_ptr<T, void (*)(T*)>;

PCRE2_SPTR as_units(std::string_view text) {
  return reinterpret_cast<PCRE2_SPTR>(text.empty() ? "" : text.data());
}

int check_for_stop(pcre2_callout_block* /*place*/, void* /*data*/) {
  return Regex::stop != nullptr && *Regex::stop ? PCRE2_ERROR_CALLOUT : 0;
}

}  // namespace

struct Regex::Pattern {
struct Compiled {
  explicit Compiled(std::string_view pattern) {
    code.reset(pcre2_compile(as_units(pattern), pattern.size(),
                             PCRE2_UTF | PCRE2_MATCH_INVALID_UTF | PCRE2_NEVER_BACKSLASH_C, &error,
                             &offset, nullptr));
    if (!code) return;
    pcre2_jit_compile(code.get(), PCRE2_JIT_COMPLETE);
    pcre2_pattern_info(code.get(), PCRE2_INFO_JITSIZE, &native_bytes);
  }

  PcreHandle<pcre2_code> code{nullptr, pcre2_code_free};
  int error = 0;
  PCRE2_SIZE offset = 0;
  /// Some systems allow no compiling to machine code.
  std::size_t native_bytes = 0;
};

  std::string text;
  Compiled plain;
  /// The limit of work holds for each place where a match may start, and a long text has many. So
  /// this one calls back at each. Null if it does not compile so.
  Compiled watched;
  std::uint32_t groups = 0;
};

struct Regex::Search {
  PcreHandle<pcre2_match_data> match{pcre2_match_data_create(2, nullptr), pcre2_match_data_free};
  PcreHandle<pcre2_match_context> limits{pcre2_match_context_create(nullptr),
                                         pcre2_match_context_free};
  PcreHandle<pcre2_jit_stack> stack{pcre2_jit_stack_create(32 << 10, 16 << 20, nullptr),
                                    pcre2_jit_stack_free};
};

Regex::Regex(std::string_view pattern) {
  // Options such as (*UCP) must stay first.
  std::size_t start = 0;
  while (pattern.substr(start).starts_with("(*") && pattern.find(')', start) != pattern.npos)
    start = pattern.find(')', start) + 1;
  Pattern made{std::string(pattern), Pattern::Compiled(pattern),
               Pattern::Compiled(std::string(pattern).insert(start, "(?C)"))};
  if (!made.plain.code) {
    std::array<PCRE2_UCHAR, 256> why{};
    pcre2_get_error_message(made.plain.error, why.data(), why.size());
    throw Invalid(reinterpret_cast<const char*>(why.data()), made.plain.offset);
  }
  pcre2_pattern_info(made.plain.code.get(), PCRE2_INFO_CAPTURECOUNT, &made.groups);
  pattern_ = std::make_shared<const Pattern>(std::move(made));
}

Regex::Regex(const Regex& other) : pattern_(other.pattern_) {}
Regex::~Regex() = default;

std::optional<std::string_view> Regex::find(std::string_view text) {
  if (!search_) {
    search_ = std::make_unique<Search>();
    if (!search_->match || !search_->limits) throw std::bad_alloc();
    pcre2_jit_stack_assign(search_->limits.get(), nullptr, search_->stack.get());
    pcre2_set_heap_limit(search_->limits.get(), 64 << 10);
    pcre2_set_callout(search_->limits.get(), check_for_stop, nullptr);
  }
  // A sound pattern needs a few steps for each byte.
  pcre2_set_match_limit(search_->limits.get(), 1'000'000 + 32 * text.size());
  constexpr std::size_t kLong = 512;
  const Pattern::Compiled& pattern =
      text.size() > kLong && pattern_->watched.code ? pattern_->watched : pattern_->plain;
  const int result = (pattern.native_bytes != 0 ? pcre2_jit_match : pcre2_match)(
      pattern.code.get(), as_units(text), text.size(), 0, 0, search_->match.get(),
      search_->limits.get());
  if (result == PCRE2_ERROR_NOMATCH) return std::nullopt;
  if (result == PCRE2_ERROR_CALLOUT) throw Stopped();
  if (result < 0) {
    throw Runaway(
        fmt::format("the regular expression {} takes too much work on {}: avoid a repeat within a "
                    "repeat, as in (a+)+",
                    quote(pattern_->text), quote(text)));
  }
  const bool has_group = pattern_->groups != 0;
  const PCRE2_SIZE* const ends =
      pcre2_get_ovector_pointer(search_->match.get()) + (has_group ? 2 : 0);
  if ((has_group && result == 1) || ends[0] > ends[1] || ends[1] > text.size())
    return std::string_view();
  return text.substr(ends[0], ends[1] - ends[0]);
}

}  // namespace weir::input
