package reduce

import (
	"errors"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// reduction is one run. Its models are in the search's pool.
type reduction struct {
	*search.Search
	o    Options
	goal search.Goal
	// goalDecides says that the search has gone as far as it would without the goal, and that the goal now leads it.
	goalDecides bool
	// unbounded is a copy of the family that would have been chosen without the goal, as it was then.
	unbounded search.Family
	// begun lists the scans so far, with those that have left the pool.
	begun []decoupling
	// delays are the dead times by kind, as far as the linear models have confirmed them.
	delays map[model.Kind][]int
	// failure is the error of the first fit that could not be begun. It tells why there is no linear model.
	failure error
	// ranOutOfWork says that some family was not begun, since the search could not pay for it.
	ranOutOfWork bool
	// leftOut is the first reason why a scan was not begun, or why its best model does not count.
	leftOut error
}

// A test says whether a family has some role.
type test func(f *search.Family) bool

func isAnswer(f *search.Family) bool { return !f.Intermediate }
func isLinear(f *search.Family) bool {
	return isFit(f) && isAnswer(f) && simulator.IsLinear(f.Best.Model)
}
func isPolynomial(f *search.Family) bool {
	return isFit(f) && f.Intermediate && !simulator.IsLinear(f.Best.Model)
}
func integrates(f *search.Family) bool { return form.Integrators(f.Best.Model) != nil }
func not(t test) test                  { return func(f *search.Family) bool { return !t(f) } }

var (
	hasStates = ofKind(model.StateSpace)
	hasLags   = ofKind(model.NARX)
)

func ofKind(kind model.Kind) test {
	return func(f *search.Family) bool { return f.Best.Model.Kind == kind }
}

// isFit reports whether `fit narx` or `fit statespace` repeats a family. Only those are extended and decoupled.
func isFit(f *search.Family) bool {
	switch f.Recipe.(type) {
	case *propose.NARX, propose.StateSpace:
		return true
	}
	return false
}

func isDecoupled(f *search.Family) bool {
	_, ok := f.Recipe.(decoupling)
	return ok
}

// those returns the families of the pool that have a model with a finite error, and that pass all tests.
func (r *reduction) those(tests ...test) []*search.Family {
	return slices.DeleteFunc(slices.Clone(r.Pool), func(f *search.Family) bool {
		fails := func(t test) bool { return !t(f) }
		return !f.Found() || math.IsInf(f.Best.HeldOut, 1) || slices.ContainsFunc(tests, fails)
	})
}

func among(families []*search.Family) test {
	return func(f *search.Family) bool { return slices.Contains(families, f) }
}

// discard takes the families that pass a test out of the pool.
func (r *reduction) discard(t test) { r.Pool = slices.DeleteFunc(r.Pool, t) }

func verdicts(families []*search.Family) []judge.Verdict {
	all := make([]judge.Verdict, len(families))
	for i, f := range families {
		all[i] = f.Best
	}
	return all
}

// best returns the family that the judge chooses.
func (r *reduction) best(families []*search.Family) *search.Family {
	return families[r.Judge.Choose(verdicts(families))]
}

// keepBest takes some rivals out of the pool, but for the one that the judge chooses.
func (r *reduction) keepBest(rivals []*search.Family) {
	var best *search.Family
	if found := r.those(among(rivals)); len(found) > 0 {
		best = r.best(found)
	}
	r.discard(func(f *search.Family) bool { return f != best && slices.Contains(rivals, f) })
}

func byMerit(a, b *search.Family) int { return judge.ByMerit(a.Best, b.Best) }

// discardInterpolating drops the families whose best model has a score that says nothing.
func (r *reduction) discardInterpolating() {
	interpolates := func(f *search.Family) bool { return f.Best.Interpolates }
	tooShort := func(f *search.Family) bool { return interpolates(f) || f.PassedOver(r.Judge) }
	if r.leftOut == nil && len(r.those(isDecoupled, tooShort)) > 0 {
		r.leftOut = errors.New("the record is too short to score them; measure for longer")
	}
	r.discard(interpolates)
}

func (r *reduction) allows(kind model.Kind) bool { return r.o.Kind == "" || r.o.Kind == kind }

// affordsFit reports whether the budget pays for fitting a model with so many parameters.
func (r *reduction) affordsFit(parameters int) bool {
	return r.affords(search.FitSteps, parameters)
}

// affords is [search.Search.Affords], and notes a refusal for the user.
func (r *reduction) affords(steps, parameters int) bool {
	ok := r.Affords(steps, parameters)
	r.ranOutOfWork = r.ranOutOfWork || !ok
	return ok
}

func (r *reduction) linearIsExact() bool {
	v := r.best(r.those(isLinear)).Best
	return v.HeldOut <= tune.Exact && r.goal.Met(v.HeldOut, v.Model.Parameters())
}
