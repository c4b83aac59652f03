package reduce

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/sim"
)

// warnings says where the search may have fallen short of what the record allows.
func (r *reduction) warnings(chosen, coupled *search.Family) []string {
	var warnings []string
	if r.ranOutOfWork {
		warnings = append(warnings, "the models of this record are costly, so not all kinds were tried; "+
			"`fcpd fit` and `fcpd decouple` can try others")
	}
	if r.leftOut != nil && isLinear(chosen) {
		warnings = append(warnings, "some models with branches were left out, so the plant may not be linear: "+
			r.leftOut.Error())
	}
	if r.isFarBetter(coupled, chosen) {
		warnings = append(warnings, "the coupled model predicts far better than the result: "+summary(coupled))
	}
	if r.sizeCostsMuch(chosen) {
		warnings = append(warnings, "a model that --max-parameters rules out predicts far better: "+summary(&r.unbounded))
	}
	return warnings
}

// sizeCostsMuch reports whether the bound on the size leaves far more error than the search had reached without it,
// and more than the user has allowed.
func (r *reduction) sizeCostsMuch(chosen *search.Family) bool {
	return r.goalDecides && !r.isSmallEnough(&r.unbounded) && !r.goal.Reached(chosen.Latest().HeldOut) &&
		!judge.Contends(chosen.Best.HeldOut, r.unbounded.Best.HeldOut)
}

// isFarBetter reports whether a polynomial model shows much that the chosen one lacks. The user has traded that for
// size if there is a bound on the error, or if the polynomial is too large.
func (r *reduction) isFarBetter(coupled, chosen *search.Family) bool {
	own := chosen.Latest()
	rival := coupled.Latest()
	isTraded := r.goal.MaxError > 0 || !r.meetsGoal(coupled)
	return !isTraded && !judge.Contends(own.HeldOut, rival.HeldOut) && r.Judge.Prefers(rival, own)
}

func summary(f *search.Family) string {
	v := f.Latest()
	return fmt.Sprintf("%s, with %s and a held-out error of %v", describe(f.Recipe, v.Model),
		plural.Parameters(v.Model.Parameters()), sim.Percent(100*v.HeldOut))
}

// unmet returns the error for a result that misses the goal. The result is linear only if no model has branches.
func (r *reduction) unmet(ctx context.Context, res *Result, coupled *search.Family) error {
	closest := res.Decoupled
	if closest == nil && progress.OutOfTime(ctx) {
		return errors.New("no model meets the budget: the time limit ended the search before it had one with branches")
	}
	if closest == nil && r.leftOut != nil {
		return fmt.Errorf("no model meets the budget, and those with branches were left out: %w", r.leftOut)
	}
	if closest == nil {
		return errors.New("no model meets the budget")
	}
	closest.Result = res.Result // with the warnings of the whole search
	if nearest := search.ChooseFor(r.goal, r.those(isAnswer), measure, r.best); isLinear(nearest) {
		advantage := "predicts better"
		if !r.goal.AllowsSize(closest.Parameters) {
			advantage = "is smaller"
		}
		closest.Warnings = append(slices.Clip(closest.Warnings), "a linear model "+advantage+": "+summary(nearest))
	}
	if isPolynomial(coupled) && r.meetsGoal(coupled) {
		closest.Warnings = append(slices.Clip(closest.Warnings),
			"a model without branches meets the budget, and `fcpd fit` gives it: "+summary(coupled))
	}
	return &decouple.BudgetError{MaxError: r.o.MaxError, MaxParameters: r.o.MaxParameters, Closest: closest}
}

func (res *Result) noteUndetermined(spread float64) {
	finding := datasets.Finding{Kind: datasets.FindingUndetermined, Message: fmt.Sprintf(
		"the record does not determine the model: models that fit it about equally well differ by %.3g%% on a "+
			"new input of the same kind, so expect that error or more; measure for longer, with more changes of each input, "+
			"over the range that you will use", 100*spread)}
	res.Warnings = slices.Insert(slices.Clone(res.Warnings), len(res.Findings), finding.Message)
	res.Findings = append(slices.Clone(res.Findings), finding)
}
