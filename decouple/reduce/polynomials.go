package reduce

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/model"
)

// polynomialModels fits the polynomial models of both kinds, side by side. The linear ones rule no kind out:
// one may lead only since its states mimic the harmonics of a periodic input.
func polynomialModels(ctx context.Context, r *reduction) {
	families := r.oscillators(ctx)
	for _, linear := range r.those(isLinear, hasStates, not(integrates)) {
		families = append(families, r.stateSpacePolynomials(linear)...)
	}
	for _, linear := range r.those(isLinear, hasLags) {
		families = append(families, r.narxPolynomials(orderOf(linear))...)
	}
	r.Run(ctx, families...)
	r.discard(func(f *search.Family) bool { return slices.Contains(families, f) && f.Found() && !isPolynomial(f) })
}

func (r *reduction) stateSpacePolynomials(linear *search.Family) []*search.Family {
	const poorLinear = 0.3 // behind an even curve the error is about 1
	delays := r.delays[model.StateSpace]
	var recipes []propose.StateSpace
	for _, degree := range r.degrees(len(r.Record.Inputs) + 2) {
		recipes = append(recipes, propose.StateSpace{Degree: degree, Delays: delays})
	}
	if r.best(r.those(isLinear)).Best.HeldOut > poorLinear && len(r.Record.Inputs) > 0 {
		recipes = append(recipes, propose.StateSpace{Degree: 1, OutputDegree: 2, StatesOnly: true, Delays: delays})
	}
	states := propose.FirstContender(r.Judge, linear.Models).Model.States
	var families []*search.Family
	for _, recipe := range recipes {
		if states <= start.DenseStates && r.affordsFit(recipe.Parameters(r.Record, states)) {
			families = append(families, recipe.Polynomial(r.Search, linear))
		}
	}
	return families
}

// narxPolynomials tries the order of the linear model and the next, since that model is blind to a lag that acts through
// an even curve.
func (r *reduction) narxPolynomials(linearOrder int) []*search.Family {
	var families []*search.Family
	for _, order := range []int{linearOrder, linearOrder + 1} {
		families = append(families, r.narx(order, slices.Max(r.degrees(r.regressors(order))), 0)...)
	}
	return families
}

// oscillators returns cubics of second order for a free response. A linear model spends a mode on each
// harmonic of a limit cycle, so its order and its error say nothing of these.
func (r *reduction) oscillators(ctx context.Context) []*search.Family {
	if len(r.Record.Inputs) > 0 {
		return nil
	}
	families := r.narx(2, branches.Cubic, 0)
	if r.allows(model.StateSpace) {
		linear := r.ofOrder(2, false)
		r.Run(ctx, linear)
		families = append(families, propose.StateSpace{States: 2, Degree: branches.Cubic}.Polynomial(r.Search, linear))
	}
	return families
}

// degrees lists the degrees to try for so many variables.
func (r *reduction) degrees(variables int) []int {
	const mostTerms = 700
	switch {
	case monomial.Count(variables, branches.Cubic) > mostTerms:
		return []int{2}
	case r.Judge.ShortRecord():
		return []int{2, branches.Cubic}
	}
	return []int{branches.Cubic}
}
