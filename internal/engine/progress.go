package engine

import "sync"

// Reporter passes the steps of parallel jobs to one callback, one at a time. A nil Reporter is silent.
type Reporter struct {
	mu     sync.Mutex
	report func(stage string, steps int, least float64)
	stage  string
	steps  int
	least  float64
}

// NewReporter returns a reporter that calls report.
func NewReporter(report func(stage string, steps int, least float64)) *Reporter {
	return &Reporter{report: report}
}

// Stage starts a stage.
func (r *Reporter) Stage(name string) {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stage, r.steps, r.least = name, 0, 0
	r.report(name, 0, 0)
}

// Step reports a step that reached the given relative error.
func (r *Reporter) Step(err float64) {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.steps++; r.least == 0 || err < r.least {
		r.least = err
	}
	r.report(r.stage, r.steps, r.least)
}
