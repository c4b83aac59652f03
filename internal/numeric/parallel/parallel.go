// Package parallel spreads numbered jobs over the processor's cores.
//
// Jobs write their results by number, so that the outcome does not depend on
// the number of threads.
package parallel

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// For calls job(0) to job(n-1) and returns when all have returned.
func For(n int, job func(i int)) {
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			job(i)
		}
	}
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers < 2 {
		work()
		return
	}
	// The caller only waits. The scheduler keeps the newest goroutine for this thread, so if the caller worked too,
	// its one helper would take three times as long to start.
	var wg sync.WaitGroup
	for range workers {
		wg.Go(work)
	}
	wg.Wait()
}

// Map returns job(0) to job(n-1).
func Map[T any](n int, job func(i int) T) []T {
	out := make([]T, n)
	For(n, func(i int) { out[i] = job(i) })
	return out
}

// OnWorkers is For with so many workers, each of which does one job at a time.
func OnWorkers(n, workers int, job func(worker, i int)) {
	var next atomic.Int64
	For(workers, func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			job(worker, i)
		}
	})
}

// InOrder computes the jobs 0 to n-1, each in one of so many slots, and collects their results one at a time and in
// order. A slot is free again once it has been collected. With more slots than threads, a thread that is ahead leaves
// its result to be collected by the one that is behind, and goes on.
func InOrder(n, slots int, compute, collect func(slot, job int)) {
	var state sync.Mutex // guards all of these
	var begun, collected int
	taken := make([]bool, slots)
	waiting := map[int]int{} // the slot of each job that is computed and not yet collected
	freed := sync.NewCond(&state)
	For(min(slots, runtime.GOMAXPROCS(0)), func(thread int) {
		state.Lock()
		for begun < n {
			slot := thread // whose memory is likely in its cache
			if taken[slot] {
				slot = slices.Index(taken, false)
			}
			if slot < 0 {
				freed.Wait()
				continue
			}
			job := begun
			begun++
			taken[slot] = true
			state.Unlock()
			compute(slot, job)
			state.Lock()
			waiting[job] = slot
			for next, ok := waiting[collected]; ok; next, ok = waiting[collected] {
				collect(next, collected)
				taken[next] = false
				collected++
			}
			freed.Broadcast()
		}
		state.Unlock()
	})
}

// Do runs some jobs side by side.
func Do(jobs ...func()) { For(len(jobs), func(i int) { jobs[i]() }) }
