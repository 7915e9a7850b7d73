// The C interface, on the public classes alone.
#include "weir/weir.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "weir/live/rate_limiter.hpp"
#include "weir/live/sketch.hpp"
#include "weir/version.hpp"

struct weir_sketch : weir::Sketch {};
struct weir_limiter : weir::RateLimiter {};

namespace {

using weir::Duration;

weir_status fail(weir_status status, const char* message, weir_error* error) noexcept {
  if (error != nullptr) std::snprintf(error->message, sizeof(error->message), "%s", message);
  return status;
}

/// Of the exception that has been caught.
[[gnu::cold]] weir_status status_of_exception(weir_error* error) noexcept {
  try {
    throw;
  } catch (const weir::InvalidArgument& cause) {
    return fail(WEIR_INVALID_ARGUMENT, cause.what(), error);
  } catch (const weir::MismatchError& cause) {
    return fail(WEIR_MISMATCH, cause.what(), error);
  } catch (const weir::OverflowError& cause) {
    return fail(WEIR_OVERFLOW, cause.what(), error);
  } catch (const weir::NegativeCountError& cause) {
    return fail(WEIR_NEGATIVE_COUNT, cause.what(), error);
  } catch (const weir::FormatError& cause) {
    return fail(WEIR_BAD_FORMAT, cause.what(), error);
  } catch (const weir::MemoryLimitError& cause) {
    return fail(WEIR_NO_MEMORY, cause.what(), error);
  } catch (const std::bad_alloc&) {
    return fail(WEIR_NO_MEMORY, "there is not enough memory", error);
  } catch (const std::exception& cause) {
    return fail(WEIR_FAILED, cause.what(), error);
  }
}

template <class Call>
weir_status guarded(weir_error* error, const Call& call) noexcept {
  try {
    call();
    return WEIR_OK;
  } catch (const std::exception&) {
    return status_of_exception(error);
  }
}

[[noreturn, gnu::cold]] void refuse_null(const char* name) {
  throw weir::InvalidArgument(std::string(name) + " is a null pointer");
}

template <class T>
T& given(T* pointer, const char* name) {
  if (pointer == nullptr) refuse_null(name);
  return *pointer;
}

/// A place for a pointer, which is null unless the call succeeds.
template <class T>
T*& cleared(T** place, const char* name) {
  return given(place, name) = nullptr;
}

template <class T>
std::span<const T> array_of(const T* data, std::size_t size, const char* name) {
  return {size == 0 ? data : &given(data, name), size};
}

std::string_view text_of(const char* key, std::size_t size) {
  return {array_of(key, size, "key").data(), size};
}

weir::Time time_of(std::int64_t micros) {
  return micros == WEIR_NOW ? weir::Time() : std::chrono::sys_time<Duration>(Duration(micros));
}

weir::Window window_of(const weir_window* window) {
  return window == nullptr ? weir::Window()
                           : weir::Window{Duration(window->last), time_of(window->at)};
}

template <class T>
void add_batch(weir_sketch* sketch, std::span<const T> keys, const std::int64_t* weights,
               std::int64_t time) {
  given(sketch, "sketch").add(keys, {weights, weights == nullptr ? 0 : keys.size()}, time_of(time));
}

void* allocate(std::size_t size) {
  void* const memory = std::malloc(size);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

template <class Number>
std::string shortest(Number number) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.begin(), text.end(), number).ptr};
}

weir_estimate to_c(const weir::Estimate& of) { return {of.estimate, of.lower, of.upper}; }
weir_count to_c(const weir::Count& of) { return {of.estimate, of.lower, of.upper}; }

weir_value to_c(const std::variant<std::int64_t, std::uint64_t, double, weir::Address>& of) {
  weir_value value{.number = NAN};
  const auto text = [&]<class T>(const T& held) {
    if constexpr (std::is_arithmetic_v<T>) {
      value.number = static_cast<double>(held);
      return shortest(held);
    } else {
      return held.to_string();
    }
  };
  std::visit(text, of).copy(value.text, sizeof(value.text) - 1);
  return value;
}

/// One block: the ranking, its rows, then their keys.
weir_ranking* to_c(weir::HeavyHitters::Ranking of) {
  std::size_t size = sizeof(weir_ranking) + of.rows.size() * sizeof(weir_row);
  for (auto& [key, count] : of.rows) {
    if (const double* const number = std::get_if<double>(&key)) key = shortest(*number);
    size += std::get<std::string>(key).size() + 1;
  }
  auto* const ranking = static_cast<weir_ranking*>(allocate(size));
  auto* row = reinterpret_cast<weir_row*>(ranking + 1);
  char* next = reinterpret_cast<char*>(row + of.rows.size());
  *ranking = {row, of.rows.size(), of.proven};
  for (const auto& [key, count] : of.rows) {
    const auto& text = std::get<std::string>(key);
    *row++ = {next, text.size(), to_c(count)};
    next = std::copy_n(text.c_str(), text.size() + 1, next);
  }
  return ranking;
}

}  // namespace

// It is a view of a literal, so a zero byte follows.
const char* weir_version() { return weir::version().data(); }

void weir_free(void* memory) { std::free(memory); }

weir_status weir_spec_max_memory(const char* spec, size_t* bytes, weir_error* error) {
  return guarded(
      error, [&] { given(bytes, "bytes") = weir::Spec(&given(spec, "spec")).max_memory_bytes(); });
}

weir_status weir_sketch_new(const char* spec, weir_sketch** sketch, weir_error* error) {
  return guarded(error, [&] {
    weir_sketch*& made = cleared(sketch, "sketch");
    made = new weir_sketch{weir::Sketch(weir::Spec(&given(spec, "spec")))};
  });
}

weir_status weir_sketch_copy(const weir_sketch* sketch, weir_sketch** copy, weir_error* error) {
  return guarded(error, [&] {
    weir_sketch*& made = cleared(copy, "copy");
    made = new weir_sketch(given(sketch, "sketch"));
  });
}

void weir_sketch_free(weir_sketch* sketch) { delete sketch; }

weir_status weir_sketch_add(weir_sketch* sketch, const char* key, size_t size, int64_t weight,
                            int64_t time, weir_error* error) {
  return guarded(error,
                 [&] { given(sketch, "sketch").add(text_of(key, size), weight, time_of(time)); });
}

weir_status weir_sketch_add_int(weir_sketch* sketch, int64_t key, int64_t weight, int64_t time,
                                weir_error* error) {
  return guarded(error, [&] { given(sketch, "sketch").add(key, weight, time_of(time)); });
}

weir_status weir_sketch_add_double(weir_sketch* sketch, double key, int64_t weight, int64_t time,
                                   weir_error* error) {
  return guarded(error, [&] { given(sketch, "sketch").add(key, weight, time_of(time)); });
}

weir_status weir_sketch_add_texts(weir_sketch* sketch, const char* texts, const size_t* offsets,
                                  size_t count, const int64_t* weights, int64_t time,
                                  weir_error* error) {
  return guarded(error, [&] {
    std::vector<std::string_view> keys(array_of(offsets, count, "offsets").size());
    for (std::size_t n = 0; n < count; ++n) {
      if (offsets[n + 1] < offsets[n]) throw weir::InvalidArgument("the offsets must not fall");
      keys[n] = {array_of(texts, offsets[n + 1], "texts").data() + offsets[n],
                 offsets[n + 1] - offsets[n]};
    }
    add_batch<std::string_view>(sketch, keys, weights, time);
  });
}

weir_status weir_sketch_add_ints(weir_sketch* sketch, const int64_t* keys, size_t count,
                                 const int64_t* weights, int64_t time, weir_error* error) {
  return guarded(error, [&] { add_batch(sketch, array_of(keys, count, "keys"), weights, time); });
}

weir_status weir_sketch_add_doubles(weir_sketch* sketch, const double* keys, size_t count,
                                    const int64_t* weights, int64_t time, weir_error* error) {
  return guarded(error, [&] { add_batch(sketch, array_of(keys, count, "keys"), weights, time); });
}

weir_status weir_sketch_merge(weir_sketch* sketch, const weir_sketch* other, weir_error* error) {
  return guarded(error, [&] { given(sketch, "sketch").merge(given(other, "other")); });
}

weir_status weir_sketch_distinct(const weir_sketch* sketch, const weir_window* window,
                                 double confidence, weir_estimate* answer, weir_error* error) {
  return guarded(error, [&] {
    given(answer, "answer") = to_c(given(sketch, "sketch").distinct(window_of(window), confidence));
  });
}

weir_status weir_sketch_count(const weir_sketch* sketch, const char* key, size_t size,
                              const weir_window* window, weir_count* answer, weir_error* error) {
  return guarded(error, [&] {
    given(answer, "answer") =
        to_c(given(sketch, "sketch").count(text_of(key, size), window_of(window)));
  });
}

weir_status weir_sketch_top(const weir_sketch* sketch, size_t k, const weir_window* window,
                            weir_ranking** answer, weir_error* error) {
  return guarded(error, [&] {
    weir_ranking*& made = cleared(answer, "answer");
    made = to_c(given(sketch, "sketch").top(k, window_of(window)));
  });
}

weir_status weir_sketch_quantile(const weir_sketch* sketch, double q, const weir_window* window,
                                 weir_quantile* answer, weir_error* error) {
  return guarded(error, [&] {
    const auto found = given(sketch, "sketch").quantile(q, window_of(window));
    given(answer, "answer") = {to_c(found.estimate), to_c(found.lower), to_c(found.upper)};
  });
}

weir_status weir_sketch_overlap(const weir_sketch* a, const weir_sketch* b,
                                const weir_window* window, double confidence, weir_overlap* answer,
                                weir_error* error) {
  return guarded(error, [&] {
    const weir::Overlap found = given(a, "a").overlap(given(b, "b"), window_of(window), confidence);
    given(answer, "answer") = {to_c(found.a),      to_c(found.b),      to_c(found.either),
                               to_c(found.both),   to_c(found.only_a), to_c(found.only_b),
                               to_c(found.jaccard)};
  });
}

weir_status weir_sketch_total(const weir_sketch* sketch, const weir_window* window, int64_t* answer,
                              weir_error* error) {
  return guarded(
      error, [&] { given(answer, "answer") = given(sketch, "sketch").total(window_of(window)); });
}

weir_status weir_sketch_info(const weir_sketch* sketch, weir_info* info, weir_error* error) {
  return guarded(error, [&] {
    const weir::Sketch& own = given(sketch, "sketch");
    given(info, "info") = {own.spec().text().c_str(), own.memory_bytes(), own.periods(),
                           own.too_old()};
  });
}

weir_status weir_sketch_save(const weir_sketch* sketch, uint8_t** bytes, size_t* size,
                             weir_error* error) {
  return guarded(error, [&] {
    std::uint8_t*& made = cleared(bytes, "bytes");
    const std::vector<std::uint8_t> saved = given(sketch, "sketch").to_bytes();
    given(size, "size") = saved.size();
    made =
        static_cast<std::uint8_t*>(std::memcpy(allocate(saved.size()), saved.data(), saved.size()));
  });
}

weir_status weir_sketch_load(const uint8_t* bytes, size_t size, int64_t keep, size_t max_memory,
                             weir_sketch** sketch, weir_error* error) {
  return guarded(error, [&] {
    weir_sketch*& made = cleared(sketch, "sketch");
    const std::span saved = array_of(bytes, size, "bytes");
    if (const std::size_t most = max_memory == 0 ? 0 : weir::Sketch::max_memory_bytes(saved);
        most > max_memory) {
      throw weir::MemoryLimitError("the sketch may take " + std::to_string(most) +
                                   " bytes, and max_memory is " + std::to_string(max_memory));
    }
    made = new weir_sketch{weir::Sketch::from_bytes(saved, Duration(keep))};
  });
}

weir_status weir_limiter_new(const weir_rate* rate, weir_limiter** limiter, weir_error* error) {
  return guarded(error, [&] {
    weir_limiter*& made = cleared(limiter, "limiter");
    const auto [limit, per, burst, memory, seed] = given(rate, "rate");
    made = new weir_limiter{
        weir::RateLimiter({limit, Duration(per), burst,
                           memory != 0 ? memory : weir::RateLimiter::Options().memory, seed})};
  });
}

void weir_limiter_free(weir_limiter* limiter) { delete limiter; }

weir_status weir_limiter_acquire(weir_limiter* limiter, const char* key, size_t size,
                                 int64_t weight, int64_t time, weir_decision* decision,
                                 weir_error* error) {
  return guarded(error, [&] {
    weir_decision& made = given(decision, "decision");
    const auto found = given(limiter, "limiter").acquire(text_of(key, size), weight, time_of(time));
    made = {found.allowed, found.remaining, found.retry_after.count()};
  });
}

weir_status weir_limiter_fullness(const weir_limiter* limiter, int64_t time, double* share,
                                  weir_error* error) {
  return guarded(error,
                 [&] { given(share, "share") = given(limiter, "limiter").load(time_of(time)); });
}
