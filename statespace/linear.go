package statespace

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

// linearModels returns a tuned linear model of each of the given orders. Its
// Model is nil where the subspace method has no estimate.
func linearModels(ctx context.Context, r *engine.Record, orders []int, steps int) []engine.Candidate {
	var all []int
	for _, n := range orders {
		all = append(all, horizons(r, n)...)
	}
	all = slices.Compact(slices.Sorted(slices.Values(all)))
	gammas := parallel.Map(len(all), func(i int) []*mat.Dense { return observability(r, all[i]) })
	return parallel.Map(len(orders), func(i int) engine.Candidate {
		var starts []engine.Candidate
		for _, h := range horizons(r, orders[i]) {
			for _, gamma := range gammas[slices.Index(all, h)] {
				if a, c, ok := shift(gamma, orders[i], len(r.Outputs)); ok {
					starts = append(starts, fromPoles(ctx, r, a, c))
				}
			}
		}
		if starts == nil {
			return engine.Candidate{}
		}
		best := r.Race(ctx, starts, engine.Tuning{Steps: min(2, steps)}, 1)[0]
		return whiten(r, r.Tune(ctx, whiten(r, best), engine.Tuning{Steps: min(steps, 60), Tolerance: 2e-4}))
	})
}

// fromPoles completes A and C to a model. The output is linear in all that is
// missing, so from zero one Gauss-Newton step finds B, D, the constants and the initial states.
func fromPoles(ctx context.Context, r *engine.Record, a, c *mat.Dense) engine.Candidate {
	n, _ := a.Dims()
	f := &model.Polynomial{Exponents: monomial.All(n+len(r.Inputs), 1), Center: make([]float64, n)}
	for _, s := range r.Inputs {
		f.Center = append(f.Center, s.Center())
	}
	if floats.Norm(f.Center, 1) == 0 {
		f.Center = nil
	}
	for j, row := range slices.Concat(linalg.Rows(a), linalg.Rows(c)) {
		offset := 0.0
		if j >= n {
			offset = r.Outputs[j-n].Mean
			floats.Scale(r.Outputs[j-n].Std, row)
		}
		row = slices.Concat([]float64{offset}, row, make([]float64, len(r.Inputs)))
		floats.AddConst(branches.Seed, row)
		f.Coefficients = append(f.Coefficients, row)
	}
	m := r.NewModel(model.StateSpace)
	m.States, m.Function = n, f
	return r.Rescore(r.Step(ctx, r.Score(m, linalg.Zeros(len(r.Data.Experiments), n))))
}

// whiten changes the basis of a linear model so that its states have zero mean
// and unit covariance. Monomials in such states are far from dependent.
func whiten(r *engine.Record, c engine.Candidate) engine.Candidate {
	if c.Diverged() {
		return c
	}
	var states [][]float64
	for _, t := range r.Trajectories(c) {
		for k := 0; k < t.Len; k += 1 + r.Data.Len()/5000 {
			states = append(states, t.State(k))
		}
	}
	mean, cov := linalg.Moments(states)
	root, inverse := linalg.Root(cov, 1e-10)
	// With x = root·x̃ + mean, the coefficients on [1, x, u] get one factor on each side.
	n, f := c.Model.States, *c.Model.Function.(*model.Polynomial)
	right := linalg.Identity(len(f.Exponents))
	right.Slice(1, 1+n, 1, 1+n).(*mat.Dense).Copy(root)
	for i, v := range mean {
		right.Set(1+i, 0, v)
	}
	k := linalg.Product(linalg.Dense(f.Coefficients), right)
	for i, v := range mean {
		k.Set(i, 0, k.At(i, 0)-v)
	}
	f.Coefficients = linalg.Rows(linalg.Product(linalg.Embed(inverse, len(f.Coefficients)), k))
	for _, row := range f.Coefficients {
		floats.AddConst(branches.Seed, row)
	}
	white := c
	white.States = nil
	for _, x := range c.States {
		white.States = append(white.States, linalg.Apply(inverse, floats.SubTo(make([]float64, n), x, mean)))
	}
	if white = r.With(white, &f); white.Diverged() {
		return c
	}
	return r.WithRanges(white)
}

// withTerms returns a linear model with the nonlinear terms that the options ask for, at zero.
func withTerms(r *engine.Record, c engine.Candidate, o Options) engine.Candidate {
	n, linear := c.Model.States, c.Model.Function.(*model.Polynomial)
	f := &model.Polynomial{Exponents: slices.Clone(linear.Exponents), Coefficients: linalg.Clone(linear.Coefficients), Center: linear.Center}
	variables := o.variables(r, n)
	for _, e := range monomial.All(variables, max(o.Degree, o.OutputDegree))[1+variables:] {
		f.Exponents = append(f.Exponents, append(e, make([]int, n+len(r.Inputs)-variables)...))
		for j := range f.Coefficients {
			seed := 0.0
			if degree := monomial.Degree(e); j < n && degree <= o.Degree || j >= n && degree <= o.OutputDegree {
				seed = branches.Seed
			}
			f.Coefficients[j] = append(f.Coefficients[j], seed)
		}
	}
	m := *c.Model
	m.Function = f
	return r.Score(&m, c.States)
}
