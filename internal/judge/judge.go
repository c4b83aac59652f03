// Package judge has the one measure that models are chosen by, and the rules of that choice.
//
// A model is scored by cross-validation, as it will be used. Each fold of the record is held out in turn, and the
// model is refitted without it. It is then started afresh from warm-ups all along the record, and run freely.
// The error at each row is that of the fit which did not see the row.
package judge

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// Judge scores models on one record. It is safe for concurrent use.
type Judge struct {
	Record *criterion.Record

	policy   Policy
	settings tune.Settings
	// folds are held out in turn. They are nil if the fits have not seen the rows that are scored.
	folds [][]criterion.Stretch
	// starts lists the fresh runs.
	starts []criterion.Stretch
	// nonlinearPenalty is the factor on the error of a nonlinear model.
	nonlinearPenalty float64
	// surrogate returns an input that no fit has seen, or nil if the plant cannot be run on one.
	surrogate func() *datasets.Experiment
}

// New returns the judge for models that were tuned with the given settings.
// With no steps they have not seen the outputs, and are not refitted.
func New(r *criterion.Record, s tune.Settings, p Policy) *Judge {
	const folds, shortBlocks = 5, 6
	j := &Judge{Record: r, policy: p, settings: s}
	events := r.Events()
	j.nonlinearPenalty = 1 + p.CurveEvents*p.CurveEvents/(events*events)
	j.surrogate = sync.OnceValue(func() *datasets.Experiment { return surrogate(r) })
	if reserved := r.Reserved(); reserved != nil {
		j.starts = j.startsIn(reserved)
		return j
	}
	j.folds = r.Folds(folds, 1)
	j.starts = j.startsIn(slices.Concat(j.folds...))
	switch {
	case s.Steps == 0:
		j.folds = nil
	case events < p.ShortFoldsBelow:
		j.folds = r.Folds(folds, shortBlocks)
	}
	return j
}

// On returns the same judge for another version of the record.
func (j *Judge) On(r *criterion.Record) *Judge {
	if r == j.Record {
		return j
	}
	return New(r, j.settings, j.policy)
}

// WithoutRefit returns the same judge for models that were not tuned on the record.
func (j *Judge) WithoutRefit() *Judge { return New(j.Record, tune.Settings{}, j.policy) }

// Verdict is a candidate with its score.
type Verdict struct {
	tune.Candidate
	// HeldOut is the rms error of fresh starts on rows that the fit did not see, relative to the outputs' spread.
	HeldOut float64
	// Fragile says that the model runs away on an input a little larger than the record's.
	Fragile bool
	// Interpolates says that a nonlinear model has a parameter for every other measured value. It then fits the folds
	// from any start, so its score says nothing. Rows that no fit has seen do score such a model.
	Interpolates bool

	sizePenalty float64
	penalty     float64     // the product of all factors on the error
	errs        [][]float64 // on the held-out rows, by output; NaN where there is none
	response    [][]float64 // to the surrogate input
}

// Verdict scores a candidate that has been tuned on the judge's record. A time limit does not cut it short.
func (j *Judge) Verdict(ctx context.Context, c tune.Candidate) Verdict {
	v := Verdict{Candidate: tune.WithRanges(j.Record, c), HeldOut: math.Inf(1), Fragile: true}
	v.sizePenalty = j.sizePenalty(c.Model.Parameters())
	v.penalty = v.sizePenalty
	v.Interpolates = j.folds != nil && 2*float64(c.Model.Parameters()) > j.Record.Count(0) && !simulator.IsLinear(c.Model)
	if c.Diverged() || ctx.Err() != nil {
		return v
	}
	var shifts [][][]float64
	var runs []freshRun
	var risk float64
	parallel.Do(
		func() { shifts = j.refitWithoutFolds(ctx, v.Candidate) },
		func() { runs = j.freshRuns(ctx, v.Candidate) },
		func() {
			v.Fragile = j.Fragile(c)
			v.response = j.respond(c)
			risk = j.riskPenalty(c, v.Fragile)
		})
	if ctx.Err() != nil {
		return v
	}
	v.errs = j.merge(runs, shifts)
	v.HeldOut = rms(v.errs)
	v.penalty *= risk
	return v
}

// refitWithoutFolds returns, for each experiment, how the outputs on a fold move when the fit does not see it.
func (j *Judge) refitWithoutFolds(ctx context.Context, c tune.Candidate) [][][]float64 {
	if j.folds != nil {
		if shifts := tune.Forget(ctx, j.Record, c, j.settings.Ridge, j.folds); shifts != nil {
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
