package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

// Tuning says how to tune.
type Tuning struct {
	Steps int
	// Ridge is the strength of the penalty on nonlinear coefficients and on the bends of splines.
	Ridge float64
	// Tolerance is the relative fall in cost that counts as progress. Zero means 5e-4.
	Tolerance float64
}

const (
	// Steps is the default limit on the steps of one run.
	Steps = 200
	// patience is the number of steps that the held-out error may go without falling.
	patience = 12
	// leastSmoothing keeps a spline determined where there are no samples.
	leastSmoothing = 1e-7
)

// CheckTuning validates the options that all fits share.
func CheckTuning(steps int, ridge *float64) error {
	if ridge != nil && !(*ridge >= 0 && *ridge <= 1e12) {
		return fmt.Errorf("the ridge is %g; it must be from 0 to 1e12", *ridge)
	}
	return limit.Check("the number of steps", steps, 1_000_000)
}

// Stop names the reason why tuning ended, as sim.Stop does.
func (c Candidate) Stop() string { return [...]string{"converged", "step-limit", "held-out"}[c.Status] }

// CheckSize refuses a model that has too many parameters to tune on the record.
func (r *Record) CheckSize(parameters, states int) error {
	if n := parameters + len(r.cuts)*states; n > limit.Tuned {
		return fmt.Errorf("tuning would move %d parameters and initial states; the limit is %d; lower the degree or the order, or use fewer experiments", n, limit.Tuned)
	}
	return nil
}

// Affordable returns the number of steps that take a few seconds' worth of arithmetic. It counts and does not time, so results repeat.
func (r *Record) Affordable(parameters int) int {
	return 4 + int(2e11/(float64(r.Data.Len()*len(r.Outputs))*float64((parameters+100)*(parameters+100))))
}

// Tune lowers the simulation error on the fitted rows, and returns the step
// with the least error, which may be c itself.
func (r *Record) Tune(ctx context.Context, c Candidate, t Tuning) Candidate {
	if t.Steps == 0 || ctx.Err() != nil {
		return c
	}
	p := newProblem(r, c, true)
	if !p.solvable() {
		return c
	}
	f, curvature := p.current.Model.Function, p.curvature()
	noise := min(r.relative(p.current.data, c.Model), 0.1)
	var penalties []penalty
	if t.Ridge > 0 {
		penalties = append(ridge(f, curvature, t.Ridge), gauge(p.current.Model, curvature)...)
	}
	p.penalize(slices.Concat(penalties, smoothing(f, curvature, max(t.Ridge, leastSmoothing*min(1, 1e4*noise))),
		statePrior(c.Model, p.assembler.parameters, len(r.cuts), noise)))
	best := c
	watch := func(res lm.Result) bool {
		now := p.current.Candidate
		now.Steps, now.Ridge, now.damping = c.Steps+res.Steps, t.Ridge, res.Damping
		now.Training = r.relative(p.current.data, now.Model)
		now.HeldOut = r.heldOutError(p.current.program, p.current.runs, now.Training)
		if ByError(now, best) < 0 {
			best = now
		}
		r.Progress.Step(now.HeldOut)
		// While both errors agree, a rise in the held-out one is not overfitting.
		return now.Steps-best.Steps < patience || now.Error() < 1.02*best.Error() && now.Steps-best.Steps < 3*patience
	}
	best.Status = lm.Minimize(ctx, p, p.current.cost, lm.Settings{
		MaxSteps: t.Steps, Tolerance: cmp.Or(t.Tolerance, 5e-4), Floor: 1e-27 * r.residuals(c.Model),
		Damping: min(cmp.Or(c.damping, 1e-4), 1e-2), Monitor: watch,
	}).Status
	return best
}

// Refit lets the held-out rows into the fit, for a fraction of the steps that
// were found safe. The errors that c reports stay, as those of the last honest test.
func (r *Record) Refit(ctx context.Context, c Candidate) Candidate {
	r.Progress.Stage("refitting on all rows")
	whole := r.Whole()
	refitted := whole.Tune(ctx, whole.Rescore(c), Tuning{Steps: min(2+c.Steps/4, 20), Ridge: c.Ridge, Tolerance: 2e-3})
	both := []Candidate{c, r.Rescore(refitted)}
	risk := parallel.Map(2, func(i int) float64 { return r.Risk(both[i]) })
	if !refitted.Diverged() && risk[1] <= max(Tolerance*risk[0], Exact) && (r.Robust(refitted) || !r.Robust(c)) {
		c.Model, c.States = refitted.Model, refitted.States
	}
	return c
}

// Finish returns the model as it is saved: with its ranges, and without seeds that tuning left.
func (r *Record) Finish(c Candidate) *model.Model {
	m := r.WithRanges(c).Model
	branches.DropSeeds(m.Function)
	return m
}

// Ridges lists the strengths that are tried when the ridge is not given.
var Ridges = []float64{0, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1}

// Scarce reports whether the fitted rows are few for so many parameters, so that overfitting is likely.
func (r *Record) Scarce(parameters int) bool {
	fitted, _ := r.Rows()
	return fitted*len(r.weights) < 25*parameters || fitted < 2000
}

// TuneRidge is Tune with the ridge chosen on the held-out rows, unless it is given.
func (r *Record) TuneRidge(ctx context.Context, c Candidate, t Tuning, ridge *float64) Candidate {
	if ridge != nil {
		t.Ridge = *ridge
		return r.Tune(ctx, c, t)
	}
	var tuned []Candidate
	ridges := Ridges
	if !r.Scarce(c.Model.Parameters()) || !hasPenalty(c.Model.Function) {
		t.Ridge, ridges = 0, Ridges[1:5]
		plain := r.Tune(ctx, c, t)
		if plain.HeldOut < max(1.5*plain.Training, 1e-3) || !hasPenalty(c.Model.Function) {
			return plain
		}
		tuned = append(tuned, plain)
	}
	tuned = append(tuned, parallel.Map(len(ridges), func(i int) Candidate {
		own := t
		own.Ridge = ridges[i]
		return r.Tune(ctx, c, own)
	})...)
	// The strongest ridge that is about as good is the safest on other inputs.
	tuned = r.PreferRobust(tuned)
	least := slices.MinFunc(tuned, ByError).Error()
	tuned = slices.DeleteFunc(tuned, func(c Candidate) bool { return c.Error() > 1.02*least })
	return tuned[len(tuned)-1]
}

// Step takes one nearly undamped step, whatever it does to the held-out error.
// That solves a problem which is linear in the unknowns that have an effect.
func (r *Record) Step(ctx context.Context, c Candidate) Candidate {
	p := newProblem(r, c, true)
	if p.solvable() {
		lm.Minimize(ctx, p, p.current.cost, lm.Settings{MaxSteps: 1, Damping: 1e-9})
	}
	return p.current.Candidate
}
