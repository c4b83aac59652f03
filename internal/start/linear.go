package start

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// DenseStates is the largest order whose A is a full matrix. A larger one is in modal form.
const DenseStates = 8

// Linear estimates linear state-space models of any order for one record. It is safe for concurrent use.
type Linear struct {
	Record *criterion.Record
	// Delays are the dead times of the inputs, or nil.
	Delays   []int
	Settings tune.Settings

	mu        sync.Mutex
	estimates map[int][]*mat.Dense // by horizon
}

// Order returns a tuned model with so many states. Its Model is nil if the record gives none.
func (l *Linear) Order(ctx context.Context, states int) tune.Candidate {
	if states > DenseStates {
		return l.modal(ctx, states)
	}
	var starts []dynamics
	for _, d := range l.subspace(ctx, l.horizons(states), states) {
		starts = append(starts, l.stabilized(d))
	}
	// Tuning converges slowly with the rows of rest, so a fit without them is a start too.
	if measured := l.Record.WithoutRest(); measured != l.Record {
		if c := (&Linear{Record: measured, Delays: l.Delays, Settings: l.Settings}).Order(ctx, states); c.Model != nil {
			starts = append(starts, l.dynamicsOf(c.Model))
		}
	}
	return l.best(ctx, append(starts, l.lags(states)...), nil, func(c tune.Candidate) tune.Candidate {
		return whiten(l.Record, c)
	})
}

// best races the leading starts, and tunes the winner in the basis that rebase gives it.
func (l *Linear) best(ctx context.Context, starts []dynamics, hold func(m *model.Model) form.Mask,
	rebase func(tune.Candidate) tune.Candidate) tune.Candidate {
	const entrants, raceSteps, steps, tolerance = 4, 3, 60, 2e-4
	field := slices.DeleteFunc(l.complete(ctx, starts, hold), tune.Candidate.Diverged)
	if len(field) == 0 {
		return tune.Candidate{}
	}
	slices.SortStableFunc(field, tune.ByError)
	winner := tune.Race(ctx, l.Record, field[:min(entrants, len(field))], l.Settings.Brief(raceSteps, tolerance), 1)[0]
	return rebase(tune.Run(ctx, l.Record, rebase(winner), l.Settings.Brief(steps, tolerance)))
}

// horizons returns the lengths of past and future to try for a small order. Short ones suit
// short records and fast plants, and long ones slow plants.
func (l *Linear) horizons(states int) []int {
	const widestWindow = 600
	r, least := l.Record, leastHorizon(l.Record, states)
	horizons := slices.DeleteFunc([]int{5, 10, 20, 40}, func(h int) bool {
		return h < least || !supports(r, h) || 2*h*(len(r.Inputs)+len(r.Outputs)) > widestWindow
	})
	if len(horizons) == 0 && supports(r, least) {
		return []int{least}
	}
	return horizons
}

func (l *Linear) subspace(ctx context.Context, horizons []int, states int) []dynamics {
	var all []dynamics
	for _, h := range horizons {
		for _, gamma := range l.observability(ctx, h) {
			if d, ok := fromShift(gamma, states, len(l.Record.Outputs)); ok {
				all = append(all, d)
			}
		}
	}
	return all
}

// observability computes the estimates of a horizon once, for all orders.
func (l *Linear) observability(ctx context.Context, horizon int) []*mat.Dense {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.estimates == nil {
		l.estimates = map[int][]*mat.Dense{}
	}
	if _, known := l.estimates[horizon]; !known {
		l.estimates[horizon] = observability(ctx, l.Record, l.Delays, horizon)
	}
	return l.estimates[horizon]
}

// lags returns sets of real poles, from slow to fast. They start a record of a few steps, which has no
// subspace to speak of.
func (l *Linear) lags(states int) []dynamics {
	const spacing, crosstalk = 4.0, 0.1
	outputs := len(l.Record.Outputs)
	rows := float64(l.Record.LongestRows())
	var all []dynamics
	for _, share := range []float64{0.2, 0.02} { // of an experiment, that the slowest takes
		d := dynamics{mat.NewDense(states, states, nil), mat.NewDense(outputs, states, nil)}
		for i := range states {
			rate := math.Pow(spacing, float64(i)/float64(outputs)) / (share * rows)
			d.a.Set(i, i, math.Exp(-rate))
			d.c.SetCol(i, slices.Repeat([]float64{crosstalk}, outputs))
			d.c.Set(i%outputs, i, 1)
		}
		all = append(all, d)
	}
	return all
}

// complete turns each A and C into a model. The output is linear in all that is missing, so from zero one
// Gauss-Newton step finds B, D, the constants and the initial states. The function hold, if any, gives the mask.
func (l *Linear) complete(ctx context.Context, starts []dynamics,
	hold func(m *model.Model) form.Mask) []tune.Candidate {
	return parallel.Map(len(starts), func(i int) tune.Candidate {
		c := tune.Candidate{Model: l.model(starts[i])}
		c.States = linalg.Zeros(len(l.Record.Spans), c.Model.States)
		if hold != nil {
			c.Held = hold(c.Model)
		}
		if len(l.Record.Inputs) == 0 {
			c.States = nil // nothing else moves the states
		}
		return tune.Solve(ctx, l.Record, tune.Score(l.Record, c))
	})
}

// model returns the model with the given A and C, which no input acts on yet.
func (l *Linear) model(d dynamics) *model.Model {
	r := l.Record
	n, _ := d.a.Dims()
	f := &model.Polynomial{Exponents: monomial.All(n+len(r.Inputs), 1), Center: make([]float64, n)}
	for _, s := range r.Inputs {
		f.Center = append(f.Center, s.Center())
	}
	if floats.Norm(f.Center, 1) == 0 {
		f.Center = nil
	}
	for j, row := range slices.Concat(linalg.Rows(d.a), linalg.Rows(d.c)) {
		offset := 0.0
		if j >= n {
			offset = r.Outputs[j-n].Mean
			floats.Scale(r.Outputs[j-n].Std, row)
		}
		f.Coefficients = append(f.Coefficients, slices.Concat([]float64{offset}, row, make([]float64, len(r.Inputs))))
	}
	m := r.NewModel(model.StateSpace)
	m.States, m.Delays, m.Function = n, l.Delays, f
	return m
}

// dynamicsOf is the inverse of model.
func (l *Linear) dynamicsOf(m *model.Model) dynamics {
	n, rows := m.States, linalg.Dense(m.Function.(*model.Polynomial).Coefficients)
	d := dynamics{mat.DenseCopyOf(rows.Slice(0, n, 1, 1+n)), mat.DenseCopyOf(rows.Slice(n, n+len(m.Outputs), 1, 1+n))}
	d.c.Apply(func(j, _ int, v float64) float64 { return v / l.Record.Outputs[j].Std }, d.c)
	return d
}

// whiten changes the basis of a linear model so that its states have zero mean
// and unit covariance. Monomials in such states are far from dependent.
func whiten(r *criterion.Record, c tune.Candidate) tune.Candidate {
	const samples, floor = 5000, 1e-10
	if c.Diverged() {
		return c
	}
	n, f := c.Model.States, *c.Model.Function.(*model.Polynomial)
	mean, covariance := linalg.Moments(tune.Points(r, c, samples))
	root, inverse := linalg.Root(covariance.SliceSym(0, n), floor)
	// With x = root·x̃ + mean, the coefficients on [1, x, u] get one factor on each side.
	right := linalg.Identity(len(f.Exponents))
	right.Slice(1, 1+n, 1, 1+n).(*mat.Dense).Copy(root)
	for i, v := range mean[:n] {
		right.Set(1+i, 0, v)
	}
	k := linalg.Product(linalg.Dense(f.Coefficients), right)
	for i, v := range mean[:n] {
		k.Set(i, 0, k.At(i, 0)-v)
	}
	f.Coefficients = linalg.Rows(linalg.Product(linalg.Embed(inverse, len(f.Coefficients)), k))
	white := c
	white.States = nil
	for _, x := range c.States {
		white.States = append(white.States, linalg.Apply(inverse, floats.SubTo(make([]float64, n), x, mean[:n])))
	}
	white = tune.With(r, white, &f, nil)
	if white.Diverged() {
		return c
	}
	return tune.WithRanges(r, white)
}
