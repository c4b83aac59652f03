package search

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// A Family is the models that one command compares, such as the linear state-space models of all orders.
type Family struct {
	// Name heads its progress reports.
	Name string
	// Recipe holds the options of that command.
	Recipe Recipe
	// Proposers are asked in order. Polishers follow, but only for a family that may win, so they may be costly.
	Proposers, Polishers []Proposer
	// Choose returns the best of the models, or a zero verdict if none will do. Nil means the judge's choice.
	Choose func(models []judge.Verdict) judge.Verdict
	// Finish, if not nil, gives the result its last form, once it has been tuned on the record of j.
	Finish func(ctx context.Context, j *judge.Judge, c tune.Candidate) tune.Candidate
	// Warnings, if not nil, says what the user should know of that result.
	Warnings func(ctx context.Context, v judge.Verdict) []string
	// Linear, if not nil, returns the linear model that the curves of that result were added to, or nil.
	Linear func(v judge.Verdict) *model.Model
	// Goal is what the model has to meet on the head: the user's, or less error if the other rows have proved harder.
	Goal Goal
	// ActiveGoal is the same once it decides the choice, and zero until then. The way to a small model often leads
	// through larger ones, so a family goes as without a goal until it meets one for the error, or ends outside it.
	ActiveGoal Goal
	// Resume refills the proposers after the goal has changed. A family with a goal needs it.
	Resume func()
	// Expected is the merit that its source model is expected to reach once decoupled, or zero if it has no source.
	Expected float64
	// Intermediate marks models that others start from, but which are no result of a search with several families.
	Intermediate bool

	// Models lists what has been tried, and Best is the chosen one. All are tuned and scored on the head.
	Models []judge.Verdict
	Best   judge.Verdict

	merits    []float64 // of Best, after each round
	onAllRows judge.Verdict
	result    fitting.Result
}

// A Recipe holds the options that repeat a family.
type Recipe interface {
	// Structure names the kind of one of the family's models, with its lags or its order.
	Structure(m *model.Model) string
}

// Found reports whether the family has a model.
func (f *Family) Found() bool { return f.Best.Model != nil }

func (f *Family) add(j *judge.Judge, v judge.Verdict, purpose Purpose) {
	switch {
	case v.Model == nil:
	case purpose == Simplify:
		losesGoal := f.ActiveGoal.Reached(f.Best.HeldOut) && !f.ActiveGoal.Reached(v.HeldOut)
		if judge.Replaces(v, f.Best) && !losesGoal {
			f.Best = v
		}
	default:
		f.Models = append(f.Models, v)
		f.chooseAgain(j)
	}
}

// chooseAgain sets the best model, and lets the goal decide from now on if a model meets one for the error.
func (f *Family) chooseAgain(j *judge.Judge) {
	if f.Goal.MaxError > 0 && !f.ActiveGoal.IsSet() {
		f.ActiveGoal = f.Goal
		if best := f.BestOf(j, f.Models); best.Model == nil || !f.ActiveGoal.Met(best.HeldOut, best.Model.Parameters()) {
			f.ActiveGoal = Goal{}
		}
	}
	f.Best = f.BestOf(j, f.Models)
}

// resume goes on from all models so far, with the given goal to decide.
func (f *Family) resume(j *judge.Judge, goal Goal) {
	isBest := func(v judge.Verdict) bool { return v.Model == f.Best.Model }
	if !slices.ContainsFunc(f.Models, isBest) { // it has been simplified
		f.Models = append(f.Models, f.Best)
	}
	f.ActiveGoal = goal
	f.chooseAgain(j)
	f.Resume()
}

// BestOf returns the family's choice among some of its models. One that is too large for the record is taken only if
// no other will do, and then one of the smallest, since a model that interpolates scores better the larger it is.
func (f *Family) BestOf(j *judge.Judge, models []judge.Verdict) judge.Verdict {
	const margin = 1.5 // on the size; it leaves the choice of a degree to the score
	upTo := func(size float64) judge.Verdict {
		return f.choose(j, slices.DeleteFunc(slices.Clone(models), func(v judge.Verdict) bool {
			return v.Interpolates && float64(v.Model.Parameters()) > size
		}))
	}
	best := upTo(0)
	for _, v := range slices.SortedStableFunc(slices.Values(models), bySize) {
		if v.Interpolates && (best.Model == nil || best.Diverged()) {
			best = upTo(margin * float64(v.Model.Parameters()))
		}
	}
	return best
}

func bySize(a, b judge.Verdict) int { return a.Model.Parameters() - b.Model.Parameters() }

// PassedOver reports whether the family would have chosen a larger model, had the record been long enough to score it.
func (f *Family) PassedOver(j *judge.Judge) bool {
	return !f.Best.Interpolates && f.choose(j, f.Models).Interpolates
}

func (f *Family) choose(j *judge.Judge, models []judge.Verdict) judge.Verdict {
	if f.Choose == nil || len(models) == 0 {
		return j.Best(models...)
	}
	return f.Choose(models)
}
