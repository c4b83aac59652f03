package scan

import (
	"context"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
)

// getsZeros reports whether single parameters may be dropped. The zeros of a state-space model would depend on its basis.
func (sc *Scan) getsZeros() bool { return sc.o.Sparse && sc.source.Model.States == 0 }

// mayFit reports whether a model is within the bound on the size, or zeros may yet bring it there.
func (sc *Scan) mayFit(v judge.Verdict) bool { return sc.getsZeros() || sc.isSmallEnough(v) }

func (sc *Scan) isSmallEnough(v judge.Verdict) bool { return sc.goal.AllowsSize(v.Model.Parameters()) }

// zeroSearch returns the proposers of zeros. Branches are not linear in their parameters, so a long step that makes up
// for a zero may ruin the fit. The second finds the zeros that need only a short one.
func zeroSearch() []search.Proposer {
	const damping = 1e-5
	return []search.Proposer{new(propose.FewerParameters), &propose.FewerParameters{Damping: damping}}
}

// thinning returns a family beside the scan's own, whose model is reshaped and then gets its zeros.
func (sc *Scan) thinning(reshape search.Proposer) *search.Family {
	polishers := append([]search.Proposer{reshape}, zeroSearch()...)
	return &search.Family{Name: "zeros", ActiveGoal: *sc.goal, Polishers: polishers}
}

// thinned shrinks the best model of each basis and number of branches as it would the result, and proposes those.
// Which of them meets a goal, and with how few parameters, shows only then.
func (sc *Scan) thinned(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	if !f.ActiveGoal.IsSet() {
		return nil
	}
	var copies []*search.Family
	byLevel := map[levelKey]*search.Family{}
	for _, v := range sc.sizes(f.Models) {
		if v.Interpolates { // its zeros would be picked by the noise
			continue
		}
		key := keyOf(v.Branches().Decoupled)
		if byLevel[key] == nil {
			byLevel[key] = sc.thinning(&smallerShape{Scan: sc})
			copies = append(copies, byLevel[key])
		}
		byLevel[key].Models = append(byLevel[key].Models, v)
	}
	for _, own := range copies {
		own.Best = s.Judge.Best(own.Models...)
	}
	s.Complete(ctx, copies...)
	toBeat := sc.errorToBeat(copies)
	return slices.Concat(parallel.Map(len(copies), func(i int) []search.Proposal {
		return search.Score.Propose(sc.thinnedToFit(ctx, copies[i].Best, toBeat).Candidate)
	})...)
}

// errorToBeat returns the least error of the families whose model is small enough.
// One that runs away does not count, since it loses to a model with more error.
func (sc *Scan) errorToBeat(families []*search.Family) float64 {
	least := math.Inf(1)
	for _, f := range families {
		if sc.isSmallEnough(f.Best) && !f.Best.Fragile {
			least = min(least, f.Best.HeldOut)
		}
	}
	return least
}

// thinnedToFit gives a model ever smaller shapes, each with its zeros, until it is small enough.
// It gives up once the model has more than the given error, since a smaller shape only adds to that.
func (sc *Scan) thinnedToFit(ctx context.Context, v judge.Verdict, toBeat float64) judge.Verdict {
	shape, ok := sc.o.smaller(v.Shape())
	for ok && !sc.isSmallEnough(v) && v.HeldOut < toBeat {
		reshape := search.Once(func(ctx context.Context, _ *search.Search, _ *search.Family) []search.Proposal {
			return sc.reshaped(ctx, v, shape)
		})
		own := sc.thinning(reshape)
		own.Best = v
		sc.s.Complete(ctx, own)
		v = own.Best
		shape, ok = sc.o.smaller(shape)
	}
	return v
}
