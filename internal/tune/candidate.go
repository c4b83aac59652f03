package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Candidate is a model on its way to fit a record. Nothing changes its model, mask or states in place.
type Candidate struct {
	Model *model.Model
	// Held is the mask of the numbers that tuning leaves alone.
	Held form.Mask
	// States holds the state of each experiment at the first sample that is simulated.
	States [][]float64
	// Error is the rms error on the fitted rows, relative to the outputs' spread. It is +Inf after a divergence.
	Error float64

	// FixedRidge, if not nil, is the ridge of every run whose settings leave that open.
	FixedRidge *float64

	// Steps counts the tuning steps that led here. Ridge and Status are those of the last run.
	Steps  int
	Ridge  float64
	Status lm.Status
	// Trend is the drift beyond the record's that was fitted along, if Settings.Trend asked for one.
	Trend []float64
	// Noise is the filter that it was fitted under, if that is not the record's.
	Noise [][]float64

	damping float64
}

// Exact is a relative error that counts as none.
const Exact = 1e-9

// Diverged reports whether the simulation of any row failed.
func (c Candidate) Diverged() bool { return math.IsInf(c.Error, 1) }

// ByError orders candidates, the best first.
func ByError(a, b Candidate) int { return cmp.Compare(a.Error, b.Error) }

// Start returns the candidate of a model that comes without a mask or states.
func Start(r *criterion.Record, m *model.Model) Candidate {
	return Score(r, Candidate{Model: m, Held: form.Structure(m)})
}

// Score simulates a candidate on a record. If it has no state for each experiment, those are estimated.
func Score(r *criterion.Record, c Candidate) Candidate {
	program := simulator.Compile(c.Model)
	if len(c.States) != len(r.Spans) {
		c.States = make([][]float64, len(r.Spans))
		for e := range r.Spans {
			c.States[e] = WarmupState(r, program, c.Model, e)
		}
	}
	c.Error = relative(r, c.Model, cost(r, program, c, newRuns(r, c.Model), math.Inf(1)))
	return c
}

// WarmupState returns the initial state that the warm-up of an experiment shows. The program is the model's.
func WarmupState(r *criterion.Record, program *simulator.Program, m *model.Model, e int) []float64 {
	start := m.MaxLag()
	end := min(r.Spans[e].End, start+max(r.Spans[e].Warmup, m.States))
	return program.InitialState(new(r.Measured(e, 0, end)), start, end)
}

// With returns the candidate with another function and mask, scored.
func With(r *criterion.Record, c Candidate, f model.Function, held form.Mask) Candidate {
	c.Model = new(*c.Model)
	c.Model.Function, c.Held = f, held
	return Score(r, c)
}

func newRuns(r *criterion.Record, m *model.Model) []criterion.Run {
	runs := make([]criterion.Run, len(r.Spans))
	for e := range runs {
		fitted := r.Fitted(e)
		runs[e] = criterion.Run{Trajectory: simulator.NewTrajectory(m, &fitted, min(m.MaxLag(), fitted.Len())),
			Experiment: e}
	}
	return runs
}

// begin gives a run the candidate's trend and initial state, and takes that trend out of the first lags.
func begin(r *criterion.Record, c Candidate, run *criterion.Run) {
	e := run.Experiment
	run.Trend = slices.Clone(c.Trend) // the tuner's next trial overwrites the candidate's
	copy(run.State(0), c.States[e])
	for j, slope := range c.Trend {
		for k, y := range r.Data.Experiments[e].Y[j][:run.Start] {
			run.SetOutput(j, k, y-slope*r.Time(e, k))
		}
	}
}

// Runs returns the simulations of a candidate, each up to where it diverges.
func Runs(r *criterion.Record, c Candidate) []criterion.Run {
	program := simulator.Compile(c.Model)
	runs := newRuns(r, c.Model)
	for e := range runs {
		run := &runs[e]
		begin(r, c, run)
		if !program.Advance(run.Trajectory, 0, func(int, int) bool { return false }) {
			program.Complete(run.Trajectory) // to find where
		}
	}
	return runs
}

// cost simulates into runs and returns the sum of squared errors, or +Inf as soon as that passes bound.
func cost(r *criterion.Record, program *simulator.Program, c Candidate, runs []criterion.Run, bound float64) float64 {
	var sum float64
	for e := range runs {
		run := &runs[e]
		begin(r, c, run)
		beyond := func(from, to int) bool { return to < run.Len && sum+r.Squares(*run, from, to) > bound }
		if !program.Advance(run.Trajectory, r.Order(), beyond) {
			return math.Inf(1)
		}
		sum += r.Squares(*run, 0, run.Len)
		if !(sum <= bound) {
			return math.Inf(1)
		}
	}
	return sum
}

func relative(r *criterion.Record, m *model.Model, cost float64) float64 {
	return math.Sqrt(cost / r.Count(m.MaxLag()))
}

// Independent returns how many independent values the errors of a candidate are worth.
func Independent(r *criterion.Record, c Candidate) float64 {
	return r.Count(c.Model.MaxLag()) / criterion.Redundancy(r.Errors(Runs(r, c)))
}

// WithRanges returns the candidate with the ranges that its signals and states take on the record.
func WithRanges(r *criterion.Record, c Candidate) Candidate {
	m, ranged := new(*c.Model), r.NewModel(c.Model.Kind)
	m.InputRange, m.OutputRange = ranged.InputRange, ranged.OutputRange
	if m.States > 0 && !c.Diverged() {
		m.StateRange = slices.Repeat([]model.Range{{Lo: math.Inf(1), Hi: math.Inf(-1)}}, m.States)
		for _, run := range Runs(r, c) {
			for k := run.Start; k < run.Len; k++ {
				for i, x := range run.State(k) {
					m.StateRange[i] = simulator.Widen(m.StateRange[i], x)
				}
			}
		}
	}
	c.Model = m
	return c
}

// Points returns the function's arguments at about so many samples, spread evenly over a candidate's simulation.
func Points(r *criterion.Record, c Candidate, count int) [][]float64 {
	var points [][]float64
	for _, run := range Runs(r, c) {
		for k := run.Start; k < run.Len; k += 1 + r.Data.Len()/count {
			points = append(points, run.Arguments(nil, k))
		}
	}
	return points
}
