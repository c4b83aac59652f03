package reduce

import (
	"context"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
)

// higherOrders grows a few branches on linear models with more states, for as long as that pays, and then
// more on the best. Strong distortion hides weak dynamics from a linear model, and a polynomial in that
// many states is too large to find them.
func higherOrders(ctx context.Context, r *reduction) {
	const patience = 2
	withStates := r.those(isDecoupled, hasStates)
	if len(withStates) == 0 {
		return
	}
	best := r.leadingScan()
	if len(r.those(isDecoupled, r.showsDistortion())) == 0 || r.Judge.HasEnoughStates(best.Best) {
		return
	}
	first := slices.MinFunc(withStates, byMerit)
	leader := first
	tried := first.Best.Model.States
	for last := tried + patience; tried < min(last, start.DenseStates) && r.affordsScan(leader); {
		probes := r.probe(ctx, first, series.Integers(tried+1, min(last, start.DenseStates)+1))
		tried = last
		for _, f := range probes {
			if r.Judge.StatePays(f.Best.Merit(), meritAsAProbe(leader)) {
				leader = f
			}
		}
		if leader != first {
			r.Complete(ctx, leader) // or the next order would win by the tuning that this one still lacks
		}
		if !r.Judge.HasEnoughStates(leader.Best) {
			last = leader.Best.Model.States + 1
		}
	}
	if leader != first && judge.Contends(leader.Best.HeldOut, best.Best.HeldOut) {
		r.decouple(ctx, intoSplines(sourceOf(leader)))
	}
}

// showsDistortion tests whether a scan shows that the plant is not linear. With too few states it may
// predict hardly better than a linear model does, so a far better fit counts too.
func (r *reduction) showsDistortion() test {
	linear := r.best(r.those(isLinear)).Best
	return func(curved *search.Family) bool {
		return r.Judge.Prefers(curved.Best, linear) || !judge.Contends(linear.Error, curved.Best.Error)
	}
}

// probeBranches are enough to show what a state gains, at a small part of the cost of a scan.
const probeBranches = 2

// meritAsAProbe returns the merit of a scan with no more branches than a probe has.
// More branches would hide what a state gains.
func meritAsAProbe(f *search.Family) float64 {
	if f.Best.BranchCount() <= probeBranches {
		return f.Best.Merit()
	}
	least := math.Inf(1)
	for _, v := range f.Models {
		if v.BranchCount() <= probeBranches {
			least = min(least, v.Merit())
		}
	}
	return least
}

// probe grows one or two small splines on linear models of some orders, with an integrator if like has one.
// They get no more branches than like has: a new state with a curve of its own can fit a disturbance,
// and cross-validation does not show that.
func (r *reduction) probe(ctx context.Context, like *search.Family, orders []int) []*search.Family {
	const knots = 5
	var linear []*search.Family
	var probes []decoupling
	for _, states := range orders {
		f := r.ofOrder(states, integrates(like))
		d := intoSplines(f)
		d.options.MinBranches = 1
		d.options.MaxBranches = min(like.Best.BranchCount(), probeBranches)
		d.options.Knots = knots
		linear = append(linear, f)
		probes = append(probes, d)
	}
	r.Run(ctx, linear...)
	return r.decouple(ctx, probes...)
}
