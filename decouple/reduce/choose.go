package reduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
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
	structure, _, _ := strings.Cut(r.source.String(), ", degree")
	structure, shape := strings.TrimSuffix(structure, ", linear"), fmt.Sprintf("degree %d", r.Degree)
	if r.Basis == model.BasisSpline {
		shape = fmt.Sprintf("spline with %d knots", r.Knots)
	}
	return fmt.Sprintf("%s, branches: %d × %s", structure, r.Branches, shape)
}

func byError(a, b reduction) int { return cmp.Compare(a.risk, b.risk) }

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
	source := slices.MinFunc(s.reduced, byError).source
	if higher, ok := s.higherOrder(ctx, source); ok {
		s.decouple(ctx, higher, model.BasisSpline)
	}
	s.decouple(ctx, source, model.BasisSpline)
}

// higherOrder returns a linear model with more states than the source, if they
// lower its error at all. Strong distortion hides weak dynamics from a linear
// model, and a polynomial in that many states is too large to find them. Branches can.
func (s *search) higherOrder(ctx context.Context, source Fit) (Fit, bool) {
	linear := ofKind(s.linear, model.StateSpace)
	if len(linear) == 0 || s.record.Scarce(0) {
		return Fit{}, false
	}
	best := linear[0]
	for n := best.Model.States + 1; n <= min(linear[0].Model.States+3, 8); n++ {
		if f, ok := s.run(ctx, Fit{StateSpace: &statespace.Options{States: n, Degree: 1}}, false); ok && f.HeldOutError < 0.998*best.HeldOutError {
			best = f
		}
	}
	return best, best.Model.States > max(source.Model.States, linear[0].Model.States)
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

func (s *search) affordable(r sim.Result) bool {
	return s.o.MaxParameters == 0 || r.Model.Parameters() <= s.o.MaxParameters
}

func (s *search) within(r sim.Result) bool {
	return s.affordable(r) && (s.o.MaxError == 0 || r.HeldOutError <= s.o.MaxError)
}

// margin is the share of the linear model's error that a nonlinear one has to
// get below. The fewer the held-out rows, the more of a lead may be luck.
func (s *search) margin() float64 {
	if s.record.Scarce(0) {
		return 0.9
	}
	return 1 / engine.Tolerance
}

func (s *search) choose(ctx context.Context) (*Result, error) {
	linear := simplest(s.linear)
	res := &Result{Linear: linear, Coupled: linear}
	if len(s.coupled) > 0 {
		res.Coupled = simplest(s.coupled)
	}
	if refitted, ok := s.run(ctx, linear, true); ok {
		res.Linear = refitted
	}
	good := slices.DeleteFunc(slices.Clone(s.reduced), func(r reduction) bool {
		return !s.within(r.Result.Result) || s.within(linear.Result) && r.risk >= s.margin()*linear.risk
	})
	switch {
	case s.within(linear.Result) && (len(good) == 0 || s.o.MaxError > 0):
		res.Result = res.Linear.Result
	case len(good) > 0:
		floor := engine.Exact
		if s.o.MaxError > 0 {
			floor = math.Inf(1) // all of them are good enough
		}
		r := good[engine.Simplest(len(good), floor, func(i int) (int, float64) {
			return good[i].Parameters, good[i].risk
		})]
		res.Result, res.Coupled, res.Decoupled, res.DecoupleOptions = r.Result.Result, r.source, r.Result, r.options
	default:
		return nil, s.unmet()
	}
	for _, f := range slices.Concat(s.linear, s.coupled) {
		res.Tried = append(res.Tried, Trial{f.String(), f.Model.Parameters(), f.HeldOutError, res.Decoupled == nil && f.Model == linear.Model})
	}
	for _, r := range s.reduced {
		res.Tried = append(res.Tried, Trial{r.String(), r.Parameters, r.HeldOutError, r.Result == res.Decoupled})
	}
	return res, nil
}

func (s *search) unmet() error {
	if len(s.reduced) == 0 {
		return cmp.Or(s.failure, errors.New("no model meets the budget"))
	}
	closest := slices.MinFunc(s.reduced, func(a, b reduction) int {
		if s.affordable(a.Result.Result) && s.affordable(b.Result.Result) {
			return cmp.Compare(a.HeldOutError, b.HeldOutError)
		}
		return a.Parameters - b.Parameters
	})
	return &decouple.BudgetError{MaxError: s.o.MaxError, MaxParameters: s.o.MaxParameters, Closest: closest.Result}
}
