package reduce

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
)

// applyGoal lets the goal decide in every scan, unless it accepts what the search has found without it.
// Until here it has only ended the scans that met it, so it has hidden no model that does.
func applyGoal(ctx context.Context, r *reduction) {
	if !r.goal.IsSet() || r.goalDecides {
		return
	}
	r.Polish(ctx, r.those(isAnswer)...)
	free, _ := r.chooseFor(search.Goal{})
	if r.goal.Accepts(free.Best.Model.Parameters()) {
		return
	}
	r.unbounded = *free
	r.goalDecides = true
	r.Meet(ctx, r.those(isDecoupled)...)
}

// otherBranches begins the scans that were left out for their error, since under a goal they may win by their size.
func otherBranches(ctx context.Context, r *reduction) {
	if r.goalDecides {
		polynomialBranches(ctx, r)
		splineBranches(ctx, r)
	}
}

// lowerOrders grows splines on linear models with ever fewer states, if all scans with states have too many parameters.
func lowerOrders(ctx context.Context, r *reduction) {
	scans := r.those(isDecoupled, hasStates)
	if !r.goalDecides || len(scans) == 0 {
		return
	}
	like := slices.MinFunc(scans, byMerit)
	highest := min(like.Best.Model.States-1, start.DenseStates)
	for states := highest; states > 0 && !slices.ContainsFunc(scans, r.isSmallEnough); states-- {
		if !r.affords(scanSteps, r.goal.MaxParameters) { // the size that the scan is after
			return
		}
		linear := r.ofOrder(states, integrates(like))
		r.Run(ctx, linear)
		scans = r.decouple(ctx, intoSplines(linear))
	}
}

// fewerTerms gives each output an equal share of the parameters, if the linear NARX model has too many.
// The few strongest terms of a high order may all be lags of the output, so the lower orders compete.
func fewerTerms(ctx context.Context, r *reduction) {
	terms := r.goal.MaxParameters / len(r.Record.Outputs)
	tooLarge := r.those(isLinear, hasLags, not(r.isSmallEnough))
	if !r.goalDecides || terms == 0 || len(tooLarge) == 0 {
		return
	}
	var smaller []*search.Family
	for order := orderOf(tooLarge[0]); order > 0; order-- {
		smaller = append(smaller, r.narx(order, 1, terms)...)
	}
	r.Run(ctx, smaller...)
	r.discard(func(f *search.Family) bool { return slices.Contains(smaller, f) && judge.ExplainsLittle(f.Best) })
	r.keepBest(smaller)
}

// smallerLinearModels fits, for each linear state-space model with too many parameters, the highest order with few enough.
func smallerLinearModels(ctx context.Context, r *reduction) {
	if !r.goalDecides {
		return
	}
	for _, f := range r.those(isLinear, hasStates, not(r.isSmallEnough)) {
		recipe := f.Recipe.(propose.StateSpace)
		recipe.States = r.highestAllowedOrder(f)
		if recipe.States == 0 {
			continue
		}
		smaller := recipe.Linear(r.Search)
		r.Run(ctx, smaller)
		if progress.Over(ctx) {
			r.settleFor(smaller, f.Models)
		}
	}
}

// settleFor gives a linear family that has run out of time the best model that is small enough,
// of its own and some earlier ones.
func (r *reduction) settleFor(linear *search.Family, earlier []judge.Verdict) {
	tooLarge := func(v judge.Verdict) bool { return !r.goal.AllowsSize(v.Model.Parameters()) }
	linear.Best = linear.BestOf(r.Judge, slices.DeleteFunc(slices.Concat(linear.Models, earlier), tooLarge))
	if linear.Found() {
		recipe := linear.Recipe.(propose.StateSpace)
		recipe.States = linear.Best.Model.States
		linear.Recipe = recipe
	}
}

// highestAllowedOrder returns the highest order below a linear family's best that is small enough, or else 0.
func (r *reduction) highestAllowedOrder(linear *search.Family) int {
	for states := linear.Best.Model.States - 1; states > 0; states-- {
		parameters := linear.Recipe.(propose.StateSpace).Parameters(r.Record, states)
		if v, tried := propose.OfOrder(linear.Models, states); tried {
			parameters = v.Model.Parameters() // an integrator has fewer
		}
		if r.goal.AllowsSize(parameters) {
			return states
		}
	}
	return 0
}
