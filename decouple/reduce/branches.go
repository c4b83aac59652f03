package reduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/statespace"
)

// reduction is a decoupled model with its origin.
type reduction struct {
	*decouple.Result
	source  Fit
	options decouple.Options
	risk    float64
}

func (r reduction) String() string {
	shape := fmt.Sprintf("degree %d", r.Degree)
	if r.Basis == model.BasisSpline {
		shape = fmt.Sprintf("spline with %d knots", r.Knots)
	}
	return fmt.Sprintf("%s, branches: %d × %s", r.source.structure(), r.Branches, shape)
}

func byRisk(a, b reduction) int { return cmp.Compare(a.risk, b.risk) }

// decoupleAll decouples the best coupled model of each kind into polynomials,
// and the better of the two into splines.
func (s *search) decoupleAll(ctx context.Context) {
	var sources []Fit
	for _, kind := range []model.Kind{model.StateSpace, model.NARX} {
		if fits := ofKind(s.coupled, kind); len(fits) > 0 {
			sources = append(sources, simplest(fits))
		} else {
			sources = append(sources, ofKind(s.linear, kind)...)
		}
	}
	if linear := simplest(s.linear); linear.HeldOutError < 100*engine.Exact && s.within(linear.Result) {
		return
	}
	slices.SortStableFunc(sources, func(a, b Fit) int { return cmp.Compare(a.risk, b.risk) })
	for _, source := range sources {
		// On a long record a kind that is far behind does not catch up, and takes long to show it.
		if s.record.Scarce(0) || source.risk < 1.5*sources[0].risk {
			s.decouple(ctx, source, model.BasisPolynomial)
		}
	}
	if len(s.reduced) == 0 {
		return
	}
	best := slices.MinFunc(s.reduced, byRisk)
	s.decouple(ctx, s.higherOrder(ctx, best), model.BasisSpline)
}

// higherOrder returns a linear model with more states, if a few branches on it
// clearly beat the best model so far, and otherwise that model's source. Strong
// distortion hides weak dynamics from a linear model, and a polynomial in that
// many states is too large to find them.
func (s *search) higherOrder(ctx context.Context, best reduction) Fit {
	const mostStates, clearGain, probeSamples = 8, 0.7, 12_000
	known := ofKind(slices.Concat(s.linear, s.coupled), model.StateSpace)
	if len(known) == 0 || s.record.Scarce(0) || s.record.White(s.record.Score(best.Model, nil)) {
		return best.source
	}
	source, least, order := best.source, best.HeldOutError, known[len(known)-1].Model.States
	for n := order + 1; n <= min(order+2, mostStates) && least > 100*engine.Exact; n++ {
		linear, ok := s.run(ctx, Fit{StateSpace: &statespace.Options{States: n, Degree: 1}}, false)
		if !ok {
			break
		}
		probe, err := decouple.Model(ctx, linear.Model, s.record.Head(probeSamples).Data, decouple.Options{
			Branches: min(best.Branches, 2), Basis: model.BasisSpline, Knots: 5, Seed: s.o.Seed, Tuning: s.tuning(fmt.Sprintf("trying %d states", n))})
		if err == nil && probe.HeldOutError < clearGain*least {
			source, least, order = linear, probe.HeldOutError, n
		}
	}
	return source
}

func (s *search) decouple(ctx context.Context, source Fit, basis model.Basis) {
	o := decouple.Options{Basis: basis, Sparse: true, MaxError: s.o.MaxError, MaxParameters: s.o.MaxParameters, Seed: s.o.Seed,
		Tuning: s.tuning(fmt.Sprintf("%s, %s branches", source.Model.Kind, basis))}
	o.NoRefit = false // its errors are taken before the refit
	res, err := decouple.Model(ctx, source.Model, s.data, o)
	if budget, ok := errors.AsType[*decouple.BudgetError](err); ok {
		res = budget.Closest
	}
	if o.Progress = nil; res != nil {
		s.reduced = append(s.reduced, reduction{res, source, o, s.risk(res.Result)})
	}
	s.failure = cmp.Or(s.failure, err)
}
