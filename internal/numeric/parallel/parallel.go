// Package parallel spreads numbered jobs over the processor's cores.
//
// Jobs write their results by number, so that the outcome does not depend on
// the number of threads.
package parallel

import (
	"runtime"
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

// InOrder has so many workers compute the jobs 0 to n-1. Each result is collected before its worker takes
// the next job, one at a time and in order.
func InOrder(n, workers int, compute, collect func(worker, job int)) {
	turn := sync.NewCond(new(sync.Mutex))
	collected := 0
	OnWorkers(n, workers, func(worker, job int) {
		compute(worker, job)
		turn.L.Lock()
		for collected < job {
			turn.Wait()
		}
		collect(worker, job)
		collected++
		turn.L.Unlock()
		turn.Broadcast()
	})
}

// Do runs some jobs side by side.
func Do(jobs ...func()) { For(len(jobs), func(i int) { jobs[i]() }) }
