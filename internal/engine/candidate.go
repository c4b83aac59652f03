package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

// Candidate is a model with its errors on a record. Nothing changes its model or its states in place.
type Candidate struct {
	Model *model.Model
	// States holds the initial state for each experiment.
	States [][]float64
	// Training and HeldOut are the rms simulation errors over the outputs, each
	// relative to its standard deviation. They are +Inf after a divergence.
	Training, HeldOut float64
	// Steps counts the tuning steps that led here.
	Steps int
	// Ridge is that of the last step.
	Ridge float64
	// Status says why tuning last ended. lm.Stopped means that the held-out error no longer fell.
	Status lm.Status

	damping float64
}

// Diverged reports whether the simulation of any row failed.
func (c Candidate) Diverged() bool { return math.IsInf(c.HeldOut, 1) }

// Error is the held-out error, or the training error if that is larger: a
// held-out error below it is luck, or comes from quiet rows.
func (c Candidate) Error() float64 { return max(c.HeldOut, c.Training) }

// ByError orders candidates, the best first.
func ByError(a, b Candidate) int {
	return cmp.Or(cmp.Compare(a.Error(), b.Error()), cmp.Compare(a.Training, b.Training))
}

// Tolerance is how much worse than the best a smaller model may be, and still be about as good.
const Tolerance = 1.05

// Simplest returns the index of the smallest of n models that is about as good as the best.
// Errors below floor count as equal.
func Simplest(n int, floor float64, describe func(i int) (size int, err float64)) int {
	least := math.Inf(1)
	for i := range n {
		_, err := describe(i)
		least = min(least, err)
	}
	best, bestSize, bestErr := 0, math.MaxInt, math.Inf(1)
	for i := range n {
		if size, err := describe(i); err <= max(Tolerance*least, floor) && (size < bestSize || size == bestSize && err < bestErr) {
			best, bestSize, bestErr = i, size, err
		}
	}
	return best
}

// Choose returns the candidate with the fewest parameters that is about as good as the best.
func (r *Record) Choose(candidates []Candidate) int {
	if len(candidates) == 1 {
		return 0
	}
	errs := parallel.Map(len(candidates), func(i int) float64 { return r.Expected(candidates[i]) })
	return Simplest(len(candidates), Exact, func(i int) (int, float64) { return candidates[i].Model.Parameters(), errs[i] })
}

// Exact is a relative error that counts as none.
const Exact = 1e-9

// Score simulates a model on the record. Nil states are estimated.
func (r *Record) Score(m *model.Model, states [][]float64) Candidate {
	c := Candidate{Model: m, States: states}
	if states == nil {
		c.States = make([][]float64, len(r.cuts))
		for e := range c.States {
			c.States[e] = InitialState(m, &r.Data.Experiments[e], max(r.warmups[e], min(m.States, r.cuts[e])))
		}
	}
	runs, p := r.trajectories(m), compile(m, false)
	c.Training, c.HeldOut = r.relative(r.fittedCost(p, c, runs, math.Inf(1)), m), math.Inf(1)
	if !math.IsInf(c.Training, 1) {
		c.HeldOut = r.heldOutError(p, runs, c.Training)
	}
	return c
}

// Rescore scores a candidate that comes from another cut of the same experiments.
func (r *Record) Rescore(c Candidate) Candidate {
	scored := r.Score(c.Model, c.States)
	c.Training, c.HeldOut = scored.Training, scored.HeldOut
	return c
}

func (r *Record) trajectories(m *model.Model) []*Trajectory {
	w, runs := newWiring(m), make([]*Trajectory, len(r.cuts))
	for e := range runs {
		runs[e] = newTrajectory(w, &r.Data.Experiments[e], r.warmups[e])
	}
	return runs
}

// Trajectories returns the simulations of a candidate, each up to where it diverges.
func (r *Record) Trajectories(c Candidate) []*Trajectory {
	runs := make([]*Trajectory, len(r.cuts))
	for e := range runs {
		var d *Divergence
		if runs[e], d = Simulate(c.Model, &r.Data.Experiments[e], r.warmups[e], c.States[e]); d != nil {
			runs[e].Len = d.Sample
		}
	}
	return runs
}

// fittedCost simulates the fitted rows and returns their sum of squared errors,
// or +Inf as soon as that passes bound.
func (r *Record) fittedCost(p *program, c Candidate, runs []*Trajectory, bound float64) float64 {
	var cost float64
	for e, t := range runs {
		copy(t.State(0), c.States[e])
		if cost += r.cost(p, t, e, t.Start, r.cuts[e], bound-cost); cost > bound || math.IsInf(cost, 1) {
			return math.Inf(1)
		}
	}
	return cost
}

// heldOutError runs the simulations on from the fitted rows. With nothing held out it returns training.
func (r *Record) heldOutError(p *program, runs []*Trajectory, training float64) float64 {
	_, rows := r.Rows()
	if rows == 0 {
		return training
	}
	var cost float64
	for e, t := range runs {
		cost += r.cost(p, t, e, r.cuts[e], t.Len, math.Inf(1))
	}
	return math.Sqrt(cost / float64(rows*len(r.weights)))
}

// cost simulates some samples and returns their sum of squared errors. It may return +Inf for one above bound.
func (r *Record) cost(p *program, t *Trajectory, e, from, to int, bound float64) float64 {
	measured := &r.Data.Experiments[e]
	if !p.advanceInPieces(t, from, to, func(from, to int) bool { return r.squares(t, measured, from, to) > bound }) {
		return math.Inf(1)
	}
	return r.squares(t, measured, from, to)
}

// residuals returns the number of errors in the fitted cost.
func (r *Record) residuals(m *model.Model) float64 {
	n := 0
	for e, cut := range r.cuts {
		n += cut - r.scoredFrom(e, m)
	}
	return float64(n * len(r.weights))
}

func (r *Record) relative(cost float64, m *model.Model) float64 {
	return math.Sqrt(cost / r.residuals(m))
}

// WithRanges returns the candidate with the ranges that its signals and states take on the record.
func (r *Record) WithRanges(c Candidate) Candidate {
	m := c.Model.Clone()
	m.InputRange, m.OutputRange = ranges(r.Inputs), ranges(r.Outputs)
	if m.States > 0 && !c.Diverged() {
		m.StateRange = slices.Repeat([]model.Range{{Lo: math.Inf(1), Hi: math.Inf(-1)}}, m.States)
		for _, t := range r.Trajectories(c) {
			for k := range t.Len {
				for i, x := range t.State(k) {
					m.StateRange[i] = widen(m.StateRange[i], x)
				}
			}
		}
	}
	c.Model = m
	return c
}
