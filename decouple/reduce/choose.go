package reduce

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/sim"
)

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
			return good[i].Parameters, good[i].risk * engine.SizePremium(good[i].Model)
		})]
		res.Result, res.Coupled, res.Decoupled, res.DecoupleOptions = r.Result.Result, r.source, r.Result, r.options
		res.Warnings = slices.Concat(res.Warnings, fitting.Excitation(s.record, max(r.Model.States, min(r.Model.MaxLag(), 3)), 3))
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
