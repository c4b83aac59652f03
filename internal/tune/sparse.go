package tune

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// Sparser returns a candidate with one parameter fewer, two fewer and so on, for as long as the
// linearised cost rises by no more than the Bayesian information criterion allows, or than the
// given share. The others move to make up for each, by a step with the given damping relative to the diagonal of JᵀJ.
// The candidates are not scored.
func Sparser(ctx context.Context, r *criterion.Record, c Candidate, share, damping float64) []Candidate {
	p := newProblem(ctx, r, c, false)
	if p == nil {
		return nil
	}
	order, forced := p.removalOrder()
	if len(order) == 0 {
		return nil
	}
	gram, target := p.regression(order, damping), len(p.cells)
	count := r.Count(c.Model.MaxLag())
	independent := count / criterion.Redundancy(r.Errors(p.current.runs))
	var offers []Candidate
	linalg.Backward(gram, target, order, forced, func(kept []int, lost float64) {
		allowed := max(share, float64(len(order)-len(kept))*math.Log(independent)/independent)
		if lost > max(allowed*p.current.data, Exact*Exact*count) || ctx.Err() != nil {
			return
		}
		var part mat.SymDense
		part.SubsetSym(gram, append(slices.Clone(kept), target))
		values, offer := linalg.Regress(&part, len(kept), len(kept)), c
		offer.Model, offer.Held = c.Model.Clone(), c.Held.Clone()
		for _, parameter := range form.Free(offer.Model.Function, p.work.Held) {
			unknown := p.numbers[parameter.Name]
			if i := slices.Index(kept, unknown); i >= 0 {
				*parameter.Value = values[i]
			} else if slices.Contains(order, unknown) {
				*parameter.Value, offer.Held[parameter.Name] = 0, true
			}
		}
		offers = append(offers, offer)
	})
	return offers
}

// regression returns JᵀJ for some unknowns, with a last column that makes their present values the solution.
func (p *problem) regression(unknowns []int, damping float64) *mat.SymDense {
	const leastDamping, leastShift = 1e-12, 1e-300
	target := len(p.cells)
	gram := mat.NewSymDense(target+1, nil)
	for _, i := range unknowns {
		for _, j := range unknowns {
			v := p.equations().At(i, j)
			if i == j {
				v += max(damping, leastDamping)*v + leastShift
			}
			gram.SetSym(i, j, v)
			gram.SetSym(i, target, gram.At(i, target)+v*p.current.unknowns[j])
		}
	}
	return gram
}

// removalOrder lists the parameters that may move, first the forced ones that
// may not go: a spline's coefficients and the weightiest of a polynomial branch's. The
// weightiest entry of each column of V and W is left out, which fixes their free scale.
func (p *problem) removalOrder() (order []int, forced int) {
	weight := func(parameter form.Parameter) float64 {
		unknown := p.numbers[parameter.Name]
		return p.current.unknowns[unknown] * p.current.unknowns[unknown] * p.curvature(unknown)
	}
	free := slices.Clone(p.free)
	slices.SortStableFunc(free, func(a, b form.Parameter) int { return cmp.Compare(weight(b), weight(a)) })
	bends, seen := form.Of(p.work.Model.Function).Bends(), map[form.Name]bool{}
	var optional []int
	for _, parameter := range free {
		column := form.At(parameter.Part, 0, parameter.Column)
		weightiest := !seen[column]
		seen[column] = true
		switch {
		case weightiest && (parameter.Part == form.V || parameter.Part == form.W):
		case parameter.Part == form.Branch && (weightiest || bends[parameter.Column] != nil):
			order = append(order, p.numbers[parameter.Name])
		default:
			optional = append(optional, p.numbers[parameter.Name])
		}
	}
	return append(order, optional...), len(order)
}

// WithoutInput returns the candidate with all that reads an input held at zero, scored.
func WithoutInput(r *criterion.Record, c Candidate, input int) Candidate {
	m := c.Model.Clone()
	f := form.Of(m.Function)
	if m.Kind != model.NARX {
		f.ScaleArgument(m.States+input, 0)
	}
	for k, regressor := range m.Regressors {
		if regressor.Signal == m.Inputs[input] {
			f.ScaleArgument(k, 0)
		}
	}
	held := c.Held.Clone()
	maps.Copy(held, form.Structure(m))
	return With(r, c, m.Function, held)
}
