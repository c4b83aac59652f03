// Package judge has the one measure that models are chosen by, and the rules of that choice.
//
// A model is scored as it will be used. Each part of the record is held out in turn: the model is
// refitted without it. It is then started afresh from warm-ups all along the record, and run on.
// The error at each row is that of the fit which did not see the row. policy.go holds the constants.
package judge

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Judge scores models on one record. It is safe for concurrent use.
type Judge struct {
	Record *criterion.Record
	ridge  *float64
	// folds are forgotten in turn, and starts lists the fresh runs.
	folds  [][]criterion.Stretch
	starts []criterion.Stretch
	// doubt is the factor on the error of a nonlinear model.
	doubt float64
	// seen says that the fits have seen the folds, and have to forget them.
	seen bool
	// surrogate returns an input that no fit has seen, or nil if the plant cannot be run on one.
	surrogate func() *datasets.Experiment
}

// New returns the judge for models that were tuned with the given settings.
// With no steps they have not seen the outputs, and are not refitted.
func New(r *criterion.Record, s tune.Settings) *Judge {
	j := &Judge{Record: r, ridge: s.Ridge, folds: r.Folds(folds, 1), seen: s.Steps > 0}
	j.starts = startsIn(r, slices.Concat(r.Folds(folds, 1)...))
	events := r.Events()
	if events < fewEvents {
		j.folds = r.Folds(folds, blocksEach)
	}
	j.doubt = 1 + curveEvents*curveEvents/(events*events)
	j.surrogate = sync.OnceValue(func() *datasets.Experiment { return surrogate(r) })
	if reserved := r.Reserved(); reserved != nil {
		j.starts, j.seen = startsIn(r, reserved), false
	}
	return j
}

// Verdict is a candidate with its score.
type Verdict struct {
	tune.Candidate
	// HeldOut is the rms error of fresh starts on rows that the fit did not see, relative to the outputs' spread.
	HeldOut float64
	// Robust says that the model survives an input a little larger than the record's.
	Robust bool

	doubt    float64
	flexible bool
	errs     [][]float64 // on the held-out rows, by output; NaN where there is none
	response [][]float64 // to the surrogate input
}

// Verdict scores a candidate that has been tuned on the judge's record. A time limit does not cut it short.
func (j *Judge) Verdict(ctx context.Context, c tune.Candidate) Verdict {
	v := Verdict{Candidate: tune.WithRanges(j.Record, c), HeldOut: math.Inf(1)}
	if !simulator.IsLinear(c.Model) {
		v.doubt = j.doubt
	}
	if c.Diverged() || ctx.Err() != nil {
		return v
	}
	shifts := j.forget(ctx, v.Candidate)
	runs := parallel.Map(len(j.starts), func(i int) freshRun {
		if ctx.Err() != nil {
			return freshRun{}
		}
		return j.freshRun(v.Model, j.starts[i], shifts[j.starts[i].Experiment])
	})
	if ctx.Err() != nil {
		return v
	}
	v.errs = j.merge(runs)
	v.HeldOut = rms(v.errs)
	v.Robust, v.response = j.Robust(c), j.respond(c)
	if f, ok := c.Model.Function.(*model.Decoupled); ok && len(f.Branches) > 0 {
		v.flexible = slices.ContainsFunc(f.Branches, branches.Flexible) || !j.survives(c, sturdyGain)
	}
	return v
}

// Verdicts scores several candidates. Once the time is up it scores no more than the first.
func (j *Judge) Verdicts(ctx context.Context, candidates []tune.Candidate) []Verdict {
	return parallel.Map(len(candidates), func(i int) Verdict {
		if i > 0 && progress.Over(ctx) {
			return Verdict{Candidate: candidates[i], HeldOut: math.Inf(1)}
		}
		return j.Verdict(ctx, candidates[i])
	})
}

// forget returns, for each experiment, how the outputs on a fold move when the fit does not see it.
func (j *Judge) forget(ctx context.Context, c tune.Candidate) [][][]float64 {
	if j.seen {
		if shifts := tune.Forget(ctx, j.Record, c, j.ridge, j.folds); shifts != nil {
			return shifts
		}
	}
	return make([][][]float64, len(j.Record.Spans))
}

// rms skips NaN.
func rms(rows [][]float64) float64 {
	var sum, count float64
	for _, x := range rows {
		for _, v := range x {
			if !math.IsNaN(v) {
				sum += v * v
				count++
			}
		}
	}
	if count == 0 {
		return math.Inf(1)
	}
	return math.Sqrt(sum / count)
}
