package progress_test

import (
	"context"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/progress"
)

type report struct {
	stage string
	steps int
	least float64
}

// recording returns a context whose reports are appended to a list.
func recording(ctx context.Context, list *[]report) context.Context {
	return progress.WithReports(ctx, func(stage string, steps int, least float64) {
		runtime.Gosched() // lets another report overtake this one, if it can
		*list = append(*list, report{stage, steps, least})
	})
}

func TestEachStageCountsItsStepsAndKeepsItsLeastError(t *testing.T) {
	var got []report
	ctx := recording(t.Context(), &got)
	progress.Stage(ctx, "first")
	progress.Step(ctx, 0.5)
	progress.Step(ctx, 0.2)
	progress.Step(ctx, 0.3)
	progress.Stage(ctx, "second")
	progress.Step(ctx, 0.9)
	assert.Equal(t, []report{
		{"first", 0, 0}, {"first", 1, 0.5}, {"first", 2, 0.2}, {"first", 3, 0.2},
		{"second", 0, 0}, {"second", 1, 0.9},
	}, got)
}

func TestWithinNamesTheLargerStage(t *testing.T) {
	var got []report
	ctx := recording(t.Context(), &got)
	progress.Stage(progress.Within(ctx, "NARX"), "tuning")
	progress.Stage(ctx, "choosing")
	assert.Equal(t, []report{{stage: "NARX: tuning"}, {stage: "choosing"}}, got)
}

func TestParallelStepsArriveOneAtATime(t *testing.T) {
	var got, want []report
	ctx := recording(t.Context(), &got)
	var wg sync.WaitGroup
	for i := range 100 {
		want = append(want, report{steps: i + 1, least: 1})
		wg.Go(func() { progress.Step(ctx, 1) })
	}
	wg.Wait()
	assert.Equal(t, want, got)
}

func TestNobodyNeedsToListen(t *testing.T) {
	assert.NotPanics(t, func() { progress.Stage(t.Context(), "unheard") })
	assert.NotPanics(t, func() { progress.Step(t.Context(), 1) })
}

func TestTimeLimitEndsASearchButNotItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limited := progress.WithLimit(t.Context(), time.Minute)
		unlimited := progress.WithLimit(t.Context(), 0)
		time.Sleep(59 * time.Second)
		assert.False(t, progress.Over(limited))
		time.Sleep(2 * time.Second)
		assert.True(t, progress.OutOfTime(limited))
		assert.True(t, progress.Over(limited))
		assert.NoError(t, limited.Err())
		assert.False(t, progress.Over(unlimited))
	})
}

func TestCancelledSearchIsOverButNotOutOfTime(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.True(t, progress.Over(ctx))
	assert.False(t, progress.OutOfTime(ctx))
}
