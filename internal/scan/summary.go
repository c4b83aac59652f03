package scan

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/factor"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// stages returns the function errors of the first two stages. Those of a linear function are zero.
func (s *factorizer) stages(l level) []Stage {
	stages := []Stage{{Refine: fitting.RefineNone, FunctionError: new(percent(l.fitted.err))}}
	if s.o.Refine != fitting.RefineNone {
		stages = append(stages, Stage{Refine: fitting.RefineFunction, FunctionError: new(percent(l.refined.err))})
	}
	return stages
}

// result describes a scan. The function final is the model's, in the coordinates of the samples.
func (s *factorizer) result(ctx context.Context, common fitting.Result, final *model.Decoupled, stages []Stage,
	trials []Trial) (*Result, error) {
	f := common.Model.Function.(*model.Decoupled)
	from := s.levelOf(final).fitted.from
	res := &Result{Result: common, Size: sizeOf(f), Basis: f.Branches[0].Basis, Outside: f.Branches[0].Outside,
		Lambda: from.Lambda, TensorError: percent(from.Error), Stages: stages, Scan: trials}
	if s.space != nil {
		res.Factors = s.factors(ctx, s.space.inward(final), from.Lambda)
	} else {
		res.Factors = branchValues(f)
	}
	res.Factors.W = linalg.Clone(f.W)
	res.Factors.V = linalg.Clone(f.V)
	for i, t := range trials {
		if !t.Chosen {
			continue
		}
		trials[i].Size = res.Size
		// A dynamic model that is not tuned has a simulation error, but the scan has compared function errors.
		if s.tuningFollows || common.Model.Kind == model.Static {
			trials[i].HeldOutError = res.HeldOutError
		}
	}
	slices.SortFunc(trials, func(a, b Trial) int {
		return cmp.Or(a.Branches-b.Branches, a.Knots-b.Knots, a.Degree-b.Degree)
	})
	return res, ctx.Err()
}

// factors runs the G update once more, for the directions of f.
func (s *factorizer) factors(ctx context.Context, f *model.Decoupled, lambda float64) Factors {
	var fz factor.Factorization
	if d := directionsOf(f); s.o.Method == MethodCPD {
		fz = factor.CPD(ctx, s.space.tensor, d, 0)
	} else {
		fz = factor.NewFCPD(ctx, s.space.tensor, s.o.Method == MethodImplicit, lambda, d).Minimize(lambda, 0)
	}
	var out Factors
	for i, b := range f.Branches {
		z, g := slices.Clone(fz.Z[i]), fz.G[i]
		floats.Scale(floats.Norm(linalg.Column(f.V, i), 2), z)
		if norm := floats.Norm(linalg.Column(f.W, i), 2); norm > 0 {
			floats.Scale(1/norm, g)
		}
		gap := make([]float64, len(z))
		for k := range z {
			value, _ := b.Eval(z[k])
			gap[k] = value - g[k]
		}
		hidden := branches.Shape{}.On(z)
		if f.Linear != nil {
			hidden = branches.Shape{Degree: 1}.On(z)
		}
		hidden.Fit(z, gap)
		for k := range z {
			value, _ := hidden.Eval(z[k])
			g[k] += value
		}
		out.Z, out.G = append(out.Z, z), append(out.G, g)
	}
	return out
}

// branchValues stands for the factors of a linear function, whose tensor shows no branches.
func branchValues(f *model.Decoupled) Factors {
	var out Factors
	for _, b := range f.Branches {
		z := floats.Span(make([]float64, usualPoints), b.Range.Lo, b.Range.Hi)
		out.Z, out.G = append(out.Z, z), append(out.G, new(form.Curve(b)).Values(z))
	}
	return out
}

func percent(err float64) fitting.Percent { return fitting.Percent(100 * err) }
