// Package progress carries, in a context, whom a long call reports to and how long it may search.
package progress

import (
	"context"
	"sync"
	"time"
)

type (
	reporterKey struct{}
	deadlineKey struct{}
)

// reporter passes the steps of parallel jobs to one callback, one at a time.
type reporter struct {
	mu     sync.Mutex
	report func(stage string, steps int, least float64)
	stage  string
	steps  int
	least  float64
}

// WithReports returns a context whose stages and steps go to report.
func WithReports(ctx context.Context, report func(stage string, steps int, least float64)) context.Context {
	return context.WithValue(ctx, reporterKey{}, &reporter{report: report})
}

// Quiet returns a context whose stages and steps go nowhere.
func Quiet(ctx context.Context) context.Context { return context.WithValue(ctx, reporterKey{}, nil) }

func update(ctx context.Context, change func(r *reporter)) {
	r, ok := ctx.Value(reporterKey{}).(*reporter)
	if !ok {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	change(r)
	r.report(r.stage, r.steps, r.least)
}

// Stage starts a stage.
func Stage(ctx context.Context, name string) {
	prefix, _ := ctx.Value(prefixKey{}).(string)
	update(ctx, func(r *reporter) { r.stage, r.steps, r.least = prefix+name, 0, 0 })
}

// Step reports a step that reached the given relative error.
func Step(ctx context.Context, err float64) {
	update(ctx, func(r *reporter) {
		r.steps++
		if r.least == 0 || err < r.least {
			r.least = err
		}
	})
}

// WithLimit returns a context in which searches end after a time, with the best that they have. Zero sets no limit.
func WithLimit(ctx context.Context, limit time.Duration) context.Context {
	if limit == 0 {
		return ctx
	}
	return context.WithValue(ctx, deadlineKey{}, time.Now().Add(limit))
}

// OutOfTime reports whether the time limit has passed.
func OutOfTime(ctx context.Context) bool {
	deadline, _ := ctx.Value(deadlineKey{}).(time.Time)
	return !deadline.IsZero() && time.Now().After(deadline)
}

// Over reports whether a search should end, for its time limit or because the context has ended.
func Over(ctx context.Context) bool { return ctx.Err() != nil || OutOfTime(ctx) }

type prefixKey struct{}

// Within returns a context whose stages are named as parts of a larger one.
func Within(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, prefixKey{}, name+": ")
}
