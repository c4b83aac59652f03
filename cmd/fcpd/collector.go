package main

import (
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector keeps the garbage collector at [garbagePercent], for as long as the program runs.
func paceCollector() {
	const interval = 20 * time.Millisecond // in which a fit allocates a few megabytes
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/heap/allocs:bytes"}}
	last := uint64(0)
	for range time.Tick(interval) {
		metrics.Read(heap)
		if live := heap[0].Value.Uint64(); live != last {
			debug.SetGCPercent(garbagePercent(live, heap[1].Value.Uint64()))
			last = live
		}
	}
}

// garbagePercent returns how much garbage may pile up, in percent of the live memory.
//
// Go's 100% suits a short run, where fresh pages cost more than collections do. A long fit keeps little and allocates
// much, so it would collect every few milliseconds. A large model would take twice the memory that it needs.
func garbagePercent(live, allocated uint64) int {
	const leastLive = 4 << 20 // the runtime counts no heap as smaller
	const enough = 64 << 20   // more garbage saves no time
	const reuses = 8          // of each page, which make up for the cost of its first use
	const leastShare = 4      // a quarter of the live memory keeps the collections a small part of the time
	live = max(live, leastLive)
	garbage := min(max(live, allocated/reuses), enough)
	return int(100 * max(garbage, live/leastShare) / live)
}
