package reduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

// reduction is a decoupled model with its origin.
type reduction struct {
	*decouple.Result
	source  Fit
	options decouple.Options
}

func (r reduction) String() string {
	shape := fmt.Sprintf("degree %d", r.Degree)
	if r.Basis == model.BasisSpline {
		shape = fmt.Sprintf("spline with %d knots", r.Knots)
	}
	return fmt.Sprintf("%s, branches: %d × %s", r.source.structure(), r.Branches, shape)
}

func (s *search) merit(r sim.Result) float64 { return s.verdict(r).Merit() }

func (s *search) bestOf(reductions []reduction) reduction {
	return slices.MinFunc(reductions, func(a, b reduction) int {
		return cmp.Compare(s.merit(a.Result.Result), s.merit(b.Result.Result))
	})
}

// decoupleAll decouples the best model of each kind into polynomials, and the best of those into splines.
// A model with an integrator goes to splines at once: friction and a battery's knee are no polynomials.
func (s *search) decoupleAll(ctx context.Context) {
	sources := s.sources()
	for _, source := range sources {
		if s.inReach(source, sources[0]) {
			s.decouple(ctx, source, decouple.Options{Basis: model.BasisPolynomial})
		}
	}
	if len(s.reduced) > 0 && !s.large() {
		s.decouple(ctx, s.bestOf(s.reduced).source, decouple.Options{Basis: model.BasisSpline})
	}
	if i := slices.IndexFunc(s.linear, Fit.integrates); i >= 0 {
		s.decoupleIntegrator(ctx, s.linear[i])
	}
	s.otherOrders(ctx)
}

// decoupleIntegrator gives a lone integrator one curve. Unless that explains all, it gets another state,
// which friction needs to act on and a linear model may not show.
func (s *search) decoupleIntegrator(ctx context.Context, source Fit) {
	ok := true
	if source.Model.States == 1 {
		if s.decouple(ctx, source, decouple.Options{Basis: model.BasisSpline, Branches: 1}) && s.explained(s.last()) {
			return
		}
		source, ok = s.run(ctx, s.stateSpace(statespace.Options{States: 2, Degree: 1, Integrator: true}))
	}
	if ok {
		s.decouple(ctx, source, decouple.Options{Basis: model.BasisSpline})
	}
}

// inReach reports whether a model may still catch up with the leader. A short record ranks them less surely.
func (s *search) inReach(f, leader Fit) bool {
	reach := judge.Contender
	if s.job.Record.Rows() < judge.ShortRows {
		reach *= judge.Contender
	}
	return s.verdict(f.Result).Promise() <= reach*s.verdict(leader.Result).Promise()
}

// sources returns the most promising model of each kind, the best first.
func (s *search) sources() []Fit {
	byPromise := func(a, b Fit) int { return cmp.Compare(s.verdict(a.Result).Promise(), s.verdict(b.Result).Promise()) }
	var sources []Fit
	for _, kind := range []model.Kind{model.StateSpace, model.NARX} {
		fits := slices.DeleteFunc(ofKind(s.linear, kind), Fit.integrates)
		fits = append(fits, ofKind(s.coupled, kind)...)
		if len(fits) > 0 {
			sources = append(sources, slices.MinFunc(fits, byPromise))
		}
	}
	slices.SortStableFunc(sources, byPromise)
	return sources
}

// otherOrders grows a few branches on linear models with more states, for as long as that pays, and then
// more on the best. Strong distortion hides weak dynamics from a linear model, and a polynomial in that
// many states is too large to find them.
func (s *search) otherOrders(ctx context.Context) {
	const patience, probeBranches, probeKnots = 2, 2, 5
	withStates := slices.DeleteFunc(slices.Clone(s.reduced), func(r reduction) bool { return r.Model.States == 0 })
	if len(withStates) == 0 || s.large() {
		return
	}
	best := s.bestOf(s.reduced)
	if !judge.Prefers(s.verdict(best.Result.Result), s.verdict(s.best(s.linear).Result)) || s.explained(best) {
		return
	}
	first := s.bestOf(withStates)
	probe := decouple.Options{MinBranches: 1, MaxBranches: min(first.Branches, probeBranches), Basis: model.BasisSpline,
		Knots: probeKnots}
	leader, last := first, first.Model.States+patience
	for n := first.Model.States + 1; n <= min(last, propose.DenseStates) && !s.explained(leader); n++ {
		linear, ok := s.run(ctx,
			s.stateSpace(statespace.Options{States: n, Degree: 1, Integrator: first.source.integrates()}))
		if ok && s.decouple(ctx, linear, probe) &&
			judge.StateGain*s.merit(s.last().Result.Result) < s.merit(leader.Result.Result) {
			leader, last = s.last(), n+1
		}
	}
	if leader.Result != first.Result && leader.HeldOutError < sim.Percent(judge.Contender)*best.HeldOutError {
		s.decouple(ctx, leader.source, decouple.Options{Basis: model.BasisSpline})
	}
}

// explained reports whether a model's errors are none or white, which leaves more states nothing to do.
func (s *search) explained(r reduction) bool {
	const white = 1.3 // a redundancy that chance gives
	v := s.verdict(r.Result.Result)
	return v.HeldOut <= tune.Exact ||
		criterion.Redundancy(s.job.Record.Errors(tune.Runs(s.job.Record, v.Candidate))) < white
}

func (s *search) last() reduction { return s.reduced[len(s.reduced)-1] }

// decouple adds a reduction, and reports whether there was one.
func (s *search) decouple(ctx context.Context, source Fit, o decouple.Options) bool {
	if progress.Over(ctx) {
		return false
	}
	o.Sparse, o.MaxError, o.MaxParameters, o.Seed, o.Tuning = true, s.o.MaxError, s.o.MaxParameters, s.o.Seed,
		s.tuning()
	res, err := decouple.Model(progress.Within(ctx, fmt.Sprintf("%s, %s branches", source.Model.Kind, o.Basis)),
		source.Model, s.data, o)
	if budget, ok := errors.AsType[*decouple.BudgetError](err); ok {
		res = budget.Closest
	}
	if res != nil {
		s.reduced = append(s.reduced, reduction{res, source, o})
	}
	s.failure = cmp.Or(s.failure, err)
	return res != nil
}
