package parallel_test

import (
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

func useThreads(t *testing.T, threads int) {
	t.Helper()
	before := runtime.GOMAXPROCS(threads)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func TestEachJobRunsOnce(t *testing.T) {
	for _, threads := range []int{1, 4} {
		useThreads(t, threads)
		for _, jobs := range []int{0, 1, 3, 1000} {
			calls := make([]atomic.Int32, jobs)
			parallel.For(jobs, func(i int) { calls[i].Add(1) })
			for i := range calls {
				assert.EqualValues(t, 1, calls[i].Load(), "job %d of %d on %d threads", i, jobs, threads)
			}
		}
	}
}

func TestAsManyJobsRunAtOnceAsThereAreThreads(t *testing.T) {
	useThreads(t, 3)
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		parallel.For(12, func(int) { time.Sleep(time.Second) })
		assert.Equal(t, 4*time.Second, time.Since(start))
	})
}

func TestMapWaitsForAllJobsAndKeepsTheirOrder(t *testing.T) {
	useThreads(t, 4)
	synctest.Test(t, func(t *testing.T) {
		seconds := []time.Duration{2, 4, 1, 3}
		squares := parallel.Map(len(seconds), func(i int) int {
			time.Sleep(seconds[i] * time.Second)
			return i * i
		})
		assert.Equal(t, []int{0, 1, 4, 9}, squares)
	})
}

func TestJobsMayStartJobs(t *testing.T) {
	table := parallel.Map(3, func(i int) []int {
		return parallel.Map(2, func(j int) int { return 10*i + j })
	})
	assert.Equal(t, [][]int{{0, 1}, {10, 11}, {20, 21}}, table)
}

func TestInOrderCollectsEachResultBeforeItsSlotIsUsedAgain(t *testing.T) {
	useThreads(t, 3)
	synctest.Test(t, func(t *testing.T) {
		seconds := []time.Duration{5, 1, 3, 1, 4, 1, 1}
		var results [3]int
		var collected []int
		parallel.InOrder(len(seconds), len(results), func(slot, job int) {
			time.Sleep(seconds[job] * time.Second)
			results[slot] = job * job
		}, func(slot, _ int) {
			collected = append(collected, results[slot])
		})
		assert.Equal(t, []int{0, 1, 4, 9, 16, 25, 36}, collected)
	})
}

func TestInOrderGoesOnBehindASlowJobWhileThereAreSlots(t *testing.T) {
	useThreads(t, 2)
	seconds := []time.Duration{3, 1, 1, 1, 1, 1}
	for slots, want := range map[int]time.Duration{1: 8, 2: 5, 4: 4} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			results := make([]int, slots)
			var collected []int
			parallel.InOrder(len(seconds), slots, func(slot, job int) {
				time.Sleep(seconds[job] * time.Second)
				results[slot] = job
			}, func(slot, _ int) {
				collected = append(collected, results[slot])
			})
			assert.Equal(t, []int{0, 1, 2, 3, 4, 5}, collected)
			assert.Equal(t, want*time.Second, time.Since(start), "%d slots", slots)
		})
	}
}

func TestInOrderWakesAllThreadsThatWaitedForASlot(t *testing.T) {
	useThreads(t, 3)
	synctest.Test(t, func(t *testing.T) {
		seconds := []time.Duration{5, 1, 1, 1, 1, 1}
		start := time.Now()
		parallel.InOrder(len(seconds), 3, func(_, job int) { time.Sleep(seconds[job] * time.Second) }, func(int, int) {})
		assert.Equal(t, 6*time.Second, time.Since(start))
	})
}

func TestOneThreadUsesOneSlotAndPassesAPanicOn(t *testing.T) {
	useThreads(t, 1)
	inFirstSlot := func(slot, _ int) { assert.Zero(t, slot) }
	parallel.InOrder(5, 3, inFirstSlot, inFirstSlot)
	assert.PanicsWithValue(t, "the user's", func() {
		parallel.InOrder(5, 3, func(int, int) { panic("the user's") }, inFirstSlot)
	})
}
