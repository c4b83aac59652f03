package reduce

import (
	"cmp"
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/model"
)

// linearModels fits the linear models of each kind, and again with the dead times that the record suggests.
func linearModels(ctx context.Context, r *reduction) {
	undelayed := r.linearKinds(ctx)
	if r.Delays == nil || progress.Over(ctx) {
		return
	}
	r.delays = map[model.Kind][]int{model.StateSpace: r.Delays, model.NARX: r.Delays}
	delayed := r.linearKinds(ctx)
	// A state-space model gains from any dead time, by the states that it saves. So for its dead times the best
	// delayed model of either kind has to beat the best undelayed one of either kind.
	r.confirmDelays(model.StateSpace, delayed, undelayed)
	// States can mimic a dead time that is too long for the lags, so the NARX models decide alone.
	r.confirmDelays(model.NARX, r.those(among(delayed), hasLags), r.those(among(undelayed), hasLags))
}

// confirmDelays leaves a kind its dead times if the best delayed model gains enough over the best undelayed one.
// If it does, the kind's undelayed model is no answer. If not, the kind's delayed model leaves the pool.
func (r *reduction) confirmDelays(kind model.Kind, delayed, undelayed []*search.Family) {
	own := r.those(among(delayed), ofKind(kind))
	if len(own) == 0 || len(undelayed) > 0 && !r.Judge.DeadTimePays(r.best(delayed).Best, r.best(undelayed).Best) {
		delete(r.delays, kind)
		r.discard(among(own))
		return
	}
	for _, f := range r.those(among(undelayed), ofKind(kind)) {
		f.Intermediate = true
	}
}

// linearKinds returns the linear state-space model and the best ARX model, as far as the record gives them.
func (r *reduction) linearKinds(ctx context.Context) []*search.Family {
	var families []*search.Family
	if r.allows(model.StateSpace) {
		recipe := propose.StateSpace{Degree: 1, Delays: r.delays[model.StateSpace]}
		r.failure = cmp.Or(r.failure, recipe.Check(r.Record, 1))
		families = append(families, recipe.Linear(r.Search))
	}
	arx := r.arxOrders(1, 2, 3)
	r.Run(ctx, slices.Concat(families, arx)...)
	// A higher order is tried while the best is one of the last two.
	for _, step := range []struct{ above, order int }{{1, 4}, {2, 6}} {
		if found := r.those(among(arx)); len(found) > 0 && orderOf(r.best(found)) > step.above {
			arx = append(arx, r.runAll(ctx, r.arxOrders(step.order))...)
		}
	}
	if found := r.those(among(arx)); len(found) > 0 {
		arx = append(arx, r.runAll(ctx, r.narx(orderOf(r.best(found)), 1, 0))...)
	}
	r.Complete(ctx, slices.Concat(families, arx)...)
	r.keepBest(arx)
	return r.those(among(slices.Concat(families, arx)))
}

// runAll runs some families, and returns them.
func (r *reduction) runAll(ctx context.Context, families []*search.Family) []*search.Family {
	r.Run(ctx, families...)
	return families
}

func (r *reduction) arxOrders(orders ...int) []*search.Family {
	var families []*search.Family
	for _, order := range orders {
		families = append(families, r.narx(order, 1, propose.AllTerms)...)
	}
	return families
}

// narx returns the family of a NARX model whose input lags begin after the dead times, or none if
// the options, the record or the budget rule it out.
func (r *reduction) narx(order, degree, terms int) []*search.Family {
	indispensable := degree == 1 && !r.allows(model.StateSpace)
	if !r.allows(model.NARX) || !indispensable && !r.affordsFit(r.regressors(order)*len(r.Record.Outputs)) {
		return nil
	}
	recipe := &propose.NARX{OutputLags: series.Integers(1, order+1), InputLags: series.Integers(0, order+1),
		Degree: degree, Terms: terms}
	if r.Record.Feedback {
		recipe.InputLags = series.Integers(1, order+1) // a direct term would learn the controller
	}
	if delays := r.delays[model.NARX]; delays != nil {
		recipe.Lags = map[string][]int{}
		for i, delay := range delays {
			recipe.Lags[r.Record.Data.Inputs[i]] = series.Integers(delay, delay+order+1)
		}
	}
	f, err := recipe.Family(r.Search)
	if err != nil {
		r.failure = cmp.Or(r.failure, err)
		return nil
	}
	return []*search.Family{f}
}

func (r *reduction) regressors(order int) int {
	return order*len(r.Record.Outputs) + (order+1)*len(r.Record.Inputs)
}

func orderOf(narx *search.Family) int { return len(narx.Recipe.(*propose.NARX).OutputLags) }

// integratingModel fits a model with an exact integrator, if an output wanders.
func integratingModel(ctx context.Context, r *reduction) {
	if r.allows(model.StateSpace) && len(r.Record.Inputs) > 0 && start.Wanders(r.Record) {
		f := propose.StateSpace{Degree: 1, Integrator: true, Delays: r.delays[model.StateSpace]}.Linear(r.Search)
		r.Run(ctx, f)
		r.Complete(ctx, f)
	}
}

// ofOrder returns the family of one linear state-space model, which is only there to have terms or branches added.
func (r *reduction) ofOrder(states int, integrator bool) *search.Family {
	f := propose.StateSpace{States: states, Degree: 1, Integrator: integrator, Delays: r.delays[model.StateSpace]}.Linear(r.Search)
	f.Intermediate = true
	return f
}
