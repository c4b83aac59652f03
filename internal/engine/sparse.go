package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// Sparsify sets to zero the parameters of a decoupled candidate that the fit
// hardly needs, and tunes the rest. It keeps a result only if that is about as good and as robust.
func (r *Record) Sparsify(ctx context.Context, c Candidate, t Tuning) Candidate {
	const rounds = 3
	bound, robust := max(1.02*r.Expected(c), Exact), r.Robust(c)
	for range rounds {
		offers, before := r.sparser(c), c.Model
		for n := len(offers); n > 0 && c.Model == before && ctx.Err() == nil; n /= 2 {
			next := r.Tune(ctx, r.With(c, offers[n-1]), t)
			if r.Expected(next) <= bound && (!robust || r.Robust(next)) {
				c = next
			}
		}
		if c.Model == before {
			break
		}
	}
	return c
}

// sparser returns the function with one parameter fewer, two fewer and so on, for
// as long as the linearised cost rises by no more than the Bayesian information
// criterion allows, or than 2%. The others move to make up for each.
func (r *Record) sparser(c Candidate) []model.Function {
	p := newProblem(r, c, true)
	if !p.solvable() {
		return nil
	}
	curvature, unknowns, n := p.curvature(), p.current.unknowns, p.assembler.parameters
	order, forced := removalOrder(c.Model.Function.(*model.Decoupled), func(i int) float64 { return unknowns[i] * unknowns[i] * curvature[i] })
	// Column n makes the present values the least-squares solution.
	gram := mat.NewSymDense(n+1, nil)
	for _, i := range order {
		for _, j := range order {
			v := p.ready.JtJ.At(i, j)
			if i == j {
				v = v*(1+1e-12) + 1e-300
			}
			gram.SetSym(i, j, v)
			gram.SetSym(i, n, gram.At(i, n)+v*unknowns[j])
		}
	}
	var offers []model.Function
	samples := r.residuals(c.Model)
	linalg.Backward(gram, n, order, forced, func(kept []int, lost float64) {
		if removed := float64(len(order) - len(kept)); lost > max(p.current.data*max(0.02, removed*math.Log(samples)/samples), Exact*Exact*samples) {
			return
		}
		var part mat.SymDense
		part.SubsetSym(gram, append(slices.Clone(kept), n))
		f, values := c.Model.Function.(*model.Decoupled).Clone(), linalg.Regress(&part, len(kept), len(kept))
		all := parameters(f)
		for _, i := range order {
			if *all[i].value = 0; slices.Contains(kept, i) {
				*all[i].value = values[slices.Index(kept, i)]
			}
		}
		offers = append(offers, f)
	})
	return offers
}

// removalOrder lists the parameters that may move, first the forced ones that
// may not go: a spline's coefficients and the weightiest of a polynomial's. The
// weightiest entry of each column of V and W is left out, which fixes their free scale.
func removalOrder(f *model.Decoupled, weight func(i int) float64) (order []int, forced int) {
	all, fixed := parameters(f), map[int]bool{}
	numbers := func(values ...*float64) (found []int) {
		for i, v := range all {
			if slices.Contains(values, v.value) {
				found = append(found, i)
			}
		}
		slices.SortStableFunc(found, func(a, b int) int { return cmp.Compare(weight(b), weight(a)) })
		return found
	}
	for i, b := range f.Branches {
		for _, rows := range [][][]float64{f.V, f.W} {
			var column []*float64
			for _, row := range rows {
				column = append(column, &row[i])
			}
			if found := numbers(column...); found != nil {
				fixed[found[0]] = true
			}
		}
		var coefficients []*float64
		for t := range b.Coefficients {
			coefficients = append(coefficients, &b.Coefficients[t])
		}
		if found := numbers(coefficients...); b.Knots == nil {
			order = append(order, found[:min(1, len(found))]...)
		} else {
			order = append(order, found...)
		}
	}
	forced = len(order)
	for i := range all {
		if !fixed[i] && !slices.Contains(order[:forced], i) {
			order = append(order, i)
		}
	}
	return order, forced
}
