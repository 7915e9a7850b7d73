// Regular expressions, in PCRE2's syntax.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string_view>

#include "weir/error.hpp"

namespace weir::input {

/// Copies share the compiled pattern. Each thread needs a copy of its own.
class Regex {
 public:
  /// A pattern that cannot be compiled.
  struct Invalid : InvalidArgument {
    Invalid(const std::string& why, std::size_t place) : InvalidArgument(why), offset(place) {}
    std::size_t offset;
  };
  /// A search that has reached its limit of work.
  struct Runaway : Error {
    using Error::Error;
  };

  /// Once this is set, a search of a long text on this thread throws Stopped.
  static inline thread_local const std::atomic<bool>* stop = nullptr;

  explicit Regex(std::string_view pattern);
  Regex(const Regex& other);
  Regex& operator=(const Regex&) = delete;
  ~Regex();

  /// The first group of the first match, or the whole match if the pattern has no group.
  [[nodiscard]] std::optional<std::string_view> find(std::string_view text);

 private:
  struct Pattern;
  struct Search;
  std::shared_ptr<const Pattern> pattern_;
  std::unique_ptr<Search> search_;
};

}  // namespace weir::input
