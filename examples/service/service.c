// The counters of service.cpp, in C and on one thread.
//
//   cc service.c $(pkgconf --cflags --libs weir) -o service
//   ./service ../access.log
#define _GNU_SOURCE
#include <inttypes.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <weir/weir.h>

enum { kMostPages = 10000 };
static const int64_t kSecond = 1000000, kHour = 3600 * INT64_C(1000000);
static weir_error error;

static void require(bool holds, const char* otherwise) {
  if (holds) return;
  fprintf(stderr, "%s\n", otherwise);
  exit(1);
}

static void check(weir_status status) { require(status == WEIR_OK, error.message); }

static weir_sketch* new_sketch(const char* spec) {
  weir_sketch* sketch;
  check(weir_sketch_new(spec, &sketch, &error));
  return sketch;
}

/// They last as long as the process.
static weir_sketch* viewers_of(const char* page) {
  ENTRY* found = hsearch((ENTRY){(char*)page, NULL}, FIND);
  if (!found) found = hsearch((ENTRY){strdup(page), new_sketch("distinct")}, ENTER);
  require(found, "there are too many pages");
  return found->data;
}

static double distinct(const weir_sketch* sketch, const weir_window* window) {
  weir_estimate answer;
  check(weir_sketch_distinct(sketch, window, 0.95, &answer, &error));
  return answer.estimate;
}

static void save(const char* path, const weir_sketch* sketch) {
  uint8_t* bytes;
  size_t size;
  check(weir_sketch_save(sketch, &bytes, &size, &error));
  FILE* file = fopen(path, "wb");
  require(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0, "cannot save");
  weir_free(bytes);
}

int main(int count, char** words) {
  FILE* log = count == 2 ? fopen(words[1], "r") : NULL;
  require(log && hcreate(kMostPages), "usage: service LOG");
  weir_sketch* visitors = new_sketch("distinct every=1d keep=30d");
  weir_sketch* trending = new_sketch("top every=1h keep=1d");
  weir_limiter* limiter;
  check(weir_limiter_new(&(weir_rate){.limit = 2, .per = kHour}, &limiter, &error));

  char client[64], date[32], page[1024];
  int64_t now = WEIR_NOW;
  int refused = 0;
  while (fscanf(log, "%63s %*s %*s [%31s %*s %*s %1023s%*[^\n]", client, date, page) == 3) {
    struct tm parts = {0};
    require(strptime(date, "%d/%b/%Y:%T", &parts), "a request has no time");
    now = timegm(&parts) * kSecond;
    check(weir_sketch_add(visitors, client, strlen(client), 1, now, &error));
    check(weir_sketch_add(viewers_of(page), client, strlen(client), 1, now, &error));
    check(weir_sketch_add(trending, page, strlen(page), 1, now, &error));
    weir_decision decision;
    check(weir_limiter_acquire(limiter, client, strlen(client), 1, now, &decision, &error));
    refused += !decision.allowed;
  }

  printf("%.0f visitors in 30 days\n", distinct(visitors, &(weir_window){30 * 24 * kHour, now}));
  weir_ranking* top;
  check(weir_sketch_top(trending, 3, &(weir_window){24 * kHour, now}, &top, &error));
  for (const weir_row* row = top->rows; row != top->rows + top->size; ++row) {
    printf("%s: %" PRId64 " requests in 24 hours, %.0f viewers ever\n", row->key,
           row->count.estimate, distinct(viewers_of(row->key), NULL));
  }
  printf("%d requests over the limit\n", refused);
  save("visitors.weir", visitors);
  save("trending.weir", trending);

  weir_free(top);
  weir_limiter_free(limiter);
  weir_sketch_free(trending);
  weir_sketch_free(visitors);
  return fclose(log);
}
