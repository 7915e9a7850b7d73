// weir for C11, and for any language that can call it. Link with -lweir.
//
// A sketch is made from a spec, such as "distinct every=1d keep=30d": see spec.hpp. Its answers,
// bytes and threads are those of weir::Sketch: one thread may change it at a time, and calls that
// take it as const may run together. Any threads may share a limiter, which is a weir::RateLimiter.
//
// A call that can fail returns a status, and if `error` is not NULL writes the cause there. Unless
// memory ran out, a call that fails changes nothing. No pointer is kept after a call returns.
// Times are microseconds since 1970, and lengths of time are microseconds.
#ifndef WEIR_WEIR_H
#define WEIR_WEIR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)
// NOLINTBEGIN(modernize-use-using)

/// As a time: whatever the clock says.
#define WEIR_NOW INT64_MIN

typedef enum weir_status {
  WEIR_OK = 0,
  WEIR_INVALID_ARGUMENT = 1,
  WEIR_MISMATCH = 2,
  WEIR_OVERFLOW = 3,
  WEIR_NEGATIVE_COUNT = 4,
  WEIR_BAD_FORMAT = 5,
  WEIR_NO_MEMORY = 6,
  WEIR_FAILED = 7
} weir_status;

typedef struct weir_sketch weir_sketch;
typedef struct weir_limiter weir_limiter;

// clang-format off
typedef struct weir_error { char message[256]; } weir_error;
/// The periods that make up `last`, and end with that of `at`. NULL is all that are kept.
typedef struct weir_window { int64_t last, at; } weir_window;
typedef struct weir_estimate { double estimate, lower, upper; } weir_estimate;
typedef struct weir_count { int64_t estimate, lower, upper; } weir_count;
/// `text` is exact, where `number` is the nearest double, or NaN for an address.
typedef struct weir_value { double number; char text[48]; } weir_value;
typedef struct weir_quantile { weir_value estimate, lower, upper; } weir_quantile;
typedef struct weir_overlap { weir_estimate a, b, either, both, only_a, only_b, jaccard; } weir_overlap;
/// A zero byte follows the key.
typedef struct weir_row { const char* key; size_t key_size; weir_count count; } weir_row;
typedef struct weir_ranking { const weir_row* rows; size_t size; bool proven; } weir_ranking;
/// `spec` lasts until the sketch is merged into or freed.
typedef struct weir_info { const char* spec; size_t memory_bytes, periods; uint64_t too_old; } weir_info;
/// A `burst` of 0 is the limit, and a `memory` of 0 is 16 MiB.
typedef struct weir_rate { int64_t limit, per, burst; size_t memory; uint64_t seed; } weir_rate;
typedef struct weir_decision { bool allowed; int64_t remaining, retry_after; } weir_decision;
// clang-format on

const char* weir_version(void);
/// Frees a ranking or saved bytes. Like the other two that free, it takes NULL.
void weir_free(void* memory);

/// The most that a sketch of this spec can grow to.
weir_status weir_spec_max_memory(const char* spec, size_t* bytes, weir_error* error);
weir_status weir_sketch_new(const char* spec, weir_sketch** sketch, weir_error* error);
weir_status weir_sketch_copy(const weir_sketch* sketch, weir_sketch** copy, weir_error* error);
void weir_sketch_free(weir_sketch* sketch);

// The weight is 1 for `distinct`, and the time matters only with periods. The text "42", the
// integer 42 and the double 42.0 are one key.
weir_status weir_sketch_add(weir_sketch* sketch, const char* key, size_t size, int64_t weight,
                            int64_t time, weir_error* error);
weir_status weir_sketch_add_int(weir_sketch* sketch, int64_t key, int64_t weight, int64_t time,
                                weir_error* error);
weir_status weir_sketch_add_double(weir_sketch* sketch, double key, int64_t weight, int64_t time,
                                   weir_error* error);
// Batches, whose `weights` may be NULL. The n-th text is from offsets[n] up to offsets[n + 1].
weir_status weir_sketch_add_texts(weir_sketch* sketch, const char* texts, const size_t* offsets,
                                  size_t count, const int64_t* weights, int64_t time,
                                  weir_error* error);
weir_status weir_sketch_add_ints(weir_sketch* sketch, const int64_t* keys, size_t count,
                                 const int64_t* weights, int64_t time, weir_error* error);
weir_status weir_sketch_add_doubles(weir_sketch* sketch, const double* keys, size_t count,
                                    const int64_t* weights, int64_t time, weir_error* error);
weir_status weir_sketch_merge(weir_sketch* sketch, const weir_sketch* other, weir_error* error);

weir_status weir_sketch_distinct(const weir_sketch* sketch, const weir_window* window,
                                 double confidence, weir_estimate* answer, weir_error* error);
weir_status weir_sketch_count(const weir_sketch* sketch, const char* key, size_t size,
                              const weir_window* window, weir_count* answer, weir_error* error);
weir_status weir_sketch_top(const weir_sketch* sketch, size_t k, const weir_window* window,
                            weir_ranking** answer, weir_error* error);
weir_status weir_sketch_quantile(const weir_sketch* sketch, double q, const weir_window* window,
                                 weir_quantile* answer, weir_error* error);
weir_status weir_sketch_overlap(const weir_sketch* a, const weir_sketch* b,
                                const weir_window* window, double confidence, weir_overlap* answer,
                                weir_error* error);
weir_status weir_sketch_total(const weir_sketch* sketch, const weir_window* window, int64_t* answer,
                              weir_error* error);
weir_status weir_sketch_info(const weir_sketch* sketch, weir_info* info, weir_error* error);

/// The program's file. It does not record `keep`, which is given again, or else 0.
weir_status weir_sketch_save(const weir_sketch* sketch, uint8_t** bytes, size_t* size,
                             weir_error* error);
/// A file that might take more than `max_memory`, unless that is 0, gives WEIR_NO_MEMORY.
weir_status weir_sketch_load(const uint8_t* bytes, size_t size, int64_t keep, size_t max_memory,
                             weir_sketch** sketch, weir_error* error);

weir_status weir_limiter_new(const weir_rate* rate, weir_limiter** limiter, weir_error* error);
void weir_limiter_free(weir_limiter* limiter);
weir_status weir_limiter_acquire(weir_limiter* limiter, const char* key, size_t size,
                                 int64_t weight, int64_t time, weir_decision* decision,
                                 weir_error* error);
/// The share of its room that keys in debt take.
weir_status weir_limiter_fullness(const weir_limiter* limiter, int64_t time, double* share,
                                  weir_error* error);

// NOLINTEND(modernize-use-using)
#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
