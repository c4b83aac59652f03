package tune

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
)

// Equations exposes the tuning problem at a candidate to the tests outside the
// package: its normal equations, and the weighted errors of a trial step.
func Equations(r *criterion.Record, c Candidate, trend bool) (normal lm.Normal, errs func(step []float64) []float64) {
	p := newProblem(context.Background(), r, c, trend)
	p.current.cost = math.Inf(1) // no trial is cut short
	return p.Linearize(), func(step []float64) []float64 {
		p.Try(step)
		return slices.Concat(r.Errors(p.trial.runs)...)
	}
}

// Bend exposes [lm.Curved] for a candidate under a ridge, with the normal equations that go with it.
func Bend(r *criterion.Record, c Candidate, trend bool) (normal lm.Normal, change func(step []float64) []float64) {
	p := newProblem(context.Background(), r, c, trend)
	p.assembler.keepRows()
	p.setPrior(new(0.1))
	return p.Linearize(), p.ResidualChange
}

// Workers returns the number of stretches whose equations can be held at once.
func Workers(r *criterion.Record, c Candidate) int {
	return len(newProblem(context.Background(), r, c, false).assembler.workers)
}

// GramBytes exposes the estimate of a worker's memory.
var GramBytes = gramBytes

// ScatterGram exposes the JᵀJ that [Scatter] sums on its own, with a trend.
func ScatterGram(r *criterion.Record, c Candidate) *mat.SymDense {
	p := newProblem(context.Background(), r, c, true)
	plain, _ := p.scores(len(p.cells))
	return plain
}
