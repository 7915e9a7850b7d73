// The counters of service.cpp, in Go through cgo.
//
//	go run service.go ../../access.log
package main

// #cgo pkg-config: weir
// #include <weir/weir.h>
import "C"

import (
	"bufio"
	"fmt"
	"log"
	"os"
	"strings"
	"time"
	"unsafe"
)

// The message comes in an argument, so it does not matter which thread a goroutine is on.
func check(call func(*C.weir_error) C.weir_status) {
	var cause C.weir_error
	if call(&cause) != C.WEIR_OK {
		log.Fatal(C.GoString(&cause.message[0]))
	}
}

// weir keeps no pointer, so text need not be copied. From Go 1.20 on, unsafe.StringData does this.
func bytesOf(text string) (*C.char, C.size_t) {
	return *(**C.char)(unsafe.Pointer(&text)), C.size_t(len(text))
}

func micros(moment time.Time) C.int64_t { return C.int64_t(moment.UnixMicro()) }

func last(length time.Duration, now time.Time) *C.weir_window {
	return &C.weir_window{last: C.int64_t(length.Microseconds()), at: micros(now)}
}

// Goroutines that share a sketch need a lock around add. A limiter needs none.
// These last as long as the process; others need weir_sketch_free.
func newSketch(spec string) (sketch *C.weir_sketch) {
	text, _ := bytesOf(spec + "\x00")
	check(func(e *C.weir_error) C.weir_status { return C.weir_sketch_new(text, &sketch, e) })
	return sketch
}

func add(sketch *C.weir_sketch, key string, now time.Time) {
	text, size := bytesOf(key)
	check(func(e *C.weir_error) C.weir_status {
		return C.weir_sketch_add(sketch, text, size, 1, micros(now), e)
	})
}

func distinct(sketch *C.weir_sketch, window *C.weir_window) float64 {
	var answer C.weir_estimate
	check(func(e *C.weir_error) C.weir_status {
		return C.weir_sketch_distinct(sketch, window, 0.95, &answer, e)
	})
	return float64(answer.estimate)
}

func allows(limiter *C.weir_limiter, key string, now time.Time) bool {
	var decision C.weir_decision
	text, size := bytesOf(key)
	check(func(e *C.weir_error) C.weir_status {
		return C.weir_limiter_acquire(limiter, text, size, 1, micros(now), &decision, e)
	})
	return bool(decision.allowed)
}

func save(path string, sketch *C.weir_sketch) {
	var bytes *C.uint8_t
	var size C.size_t
	check(func(e *C.weir_error) C.weir_status { return C.weir_sketch_save(sketch, &bytes, &size, e) })
	defer C.weir_free(unsafe.Pointer(bytes))
	if err := os.WriteFile(path, unsafe.Slice((*byte)(bytes), size), 0o644); err != nil {
		log.Fatal(err)
	}
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: service LOG")
	}
	file, err := os.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	visitors := newSketch("distinct every=1d keep=30d")
	trending := newSketch("top every=1h keep=1d")
	viewers := map[string]*C.weir_sketch{}
	var limiter *C.weir_limiter
	rate := C.weir_rate{limit: 2, per: C.int64_t(time.Hour.Microseconds())}
	check(func(e *C.weir_error) C.weir_status { return C.weir_limiter_new(&rate, &limiter, e) })

	var now time.Time
	refused := 0
	for lines := bufio.NewScanner(file); lines.Scan(); {
		fields := strings.Fields(lines.Text())
		client, page := fields[0], fields[6]
		if now, err = time.Parse("[02/Jan/2006:15:04:05", fields[3]); err != nil {
			log.Fatal(err)
		}
		if viewers[page] == nil {
			viewers[page] = newSketch("distinct")
		}
		add(visitors, client, now)
		add(viewers[page], client, now)
		add(trending, page, now)
		if !allows(limiter, client, now) {
			refused++
		}
	}

	fmt.Println(distinct(visitors, last(30*24*time.Hour, now)), "visitors in 30 days")
	var top *C.weir_ranking
	check(func(e *C.weir_error) C.weir_status {
		return C.weir_sketch_top(trending, 3, last(24*time.Hour, now), &top, e)
	})
	defer C.weir_free(unsafe.Pointer(top))
	for _, row := range unsafe.Slice(top.rows, top.size) {
		page := C.GoStringN(row.key, C.int(row.key_size))
		fmt.Printf("%s: %d requests in 24 hours, %.0f viewers ever\n",
			page, row.count.estimate, distinct(viewers[page], nil))
	}
	fmt.Println(refused, "requests over the limit")
	save("visitors.weir", visitors)
	save("trending.weir", trending)
}
