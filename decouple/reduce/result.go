package reduce

import (
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

// result polishes the contenders, and finishes the one that is chosen. If that misses the goal, it comes with an error.
func (r *reduction) result(ctx context.Context) (*Result, error) {
	r.Polish(ctx, r.those(isAnswer)...)
	chosen, agreement := r.choose()
	// On all rows a model may miss the goal, or lose to another. The choice is then made again.
	for open := r.unfinished(chosen); len(open) > 0; open = r.unfinished(chosen) {
		if err := r.FinishAll(ctx, open...); err != nil {
			return nil, err
		}
		chosen, agreement = r.choose()
	}
	coupled := r.coupledBeside(chosen)
	res := &Result{Result: chosen.Result(), Linear: r.fit(r.linearBeside(chosen)), Coupled: r.fit(coupled)}
	if d, ok := chosen.Recipe.(decoupling); ok {
		found, err := d.scan.Result(ctx)
		if err != nil {
			return nil, err
		}
		res.Decoupled = (*decouple.Result)(found)
		res.DecoupleOptions = d.options
	}
	if agreement.Undetermined {
		res.noteUndetermined(agreement.Spread)
	}
	res.Warnings = slices.Concat(res.Warnings, r.warnings(chosen, coupled))
	if progress.OutOfTime(ctx) {
		res.Stop = sim.StopTimeLimit
	}
	res.Tried = r.trials(chosen)
	if !r.meetsGoal(chosen) {
		return res, r.unmet(ctx, res, coupled)
	}
	return res, nil
}

// unfinished returns the families that have yet to be tuned on all rows, before the chosen one can be the result.
// If those rows are much harder for it than the head was, the head has not ranked its close rivals either.
func (r *reduction) unfinished(chosen *search.Family) []*search.Family {
	families := []*search.Family{chosen, r.linearBeside(chosen), r.coupledBeside(chosen)}
	if !judge.Contends(chosen.Latest().HeldOut, chosen.Best.HeldOut) {
		isClose := func(f *search.Family) bool { return judge.Contends(f.Best.Merit(), chosen.Best.Merit()) }
		families = append(families, r.those(isAnswer, isClose, r.isSmallEnough)...)
	}
	return slices.DeleteFunc(families, (*search.Family).Finished)
}

// linearBeside returns the linear model that is reported along with the chosen one.
func (r *reduction) linearBeside(chosen *search.Family) *search.Family {
	if isLinear(chosen) {
		return chosen
	}
	return r.best(r.those(isLinear))
}

// coupledBeside returns the model that was decoupled, or else the best polynomial one. That is no answer,
// but shows what the record allows.
func (r *reduction) coupledBeside(chosen *search.Family) *search.Family {
	if isDecoupled(chosen) {
		return sourceOf(chosen)
	}
	if polynomials := r.those(isPolynomial); len(polynomials) > 0 {
		return r.best(polynomials)
	}
	return r.linearBeside(chosen)
}

// losesOnAllRows reports whether a model that did well on the head predicts all rows worse than another answer does,
// and the judge prefers that one there. To a linear model a nonlinear one loses by any margin.
func (r *reduction) losesOnAllRows(f *search.Family) bool {
	beats := func(other *search.Family) bool {
		own, rival := f.Latest(), other.Latest()
		return rival.HeldOut < own.HeldOut && (isLinear(other) && !isLinear(f) || r.Judge.Prefers(rival, own))
	}
	return f.Finished() && len(r.those(isAnswer, (*search.Family).Finished, r.meetsGoal, beats)) > 0
}

func measure(f *search.Family) (err float64, parameters int) {
	return f.Latest().HeldOut, f.Latest().Model.Parameters()
}

func (r *reduction) meetsGoal(f *search.Family) bool { return r.goal.Met(measure(f)) }

func (r *reduction) isSmallEnough(f *search.Family) bool {
	return r.goal.AllowsSize(f.Best.Model.Parameters())
}

// choose returns the answer that is best without the goal, if the goal accepts that, and otherwise the best for it.
func (r *reduction) choose() (*search.Family, judge.Agreement) {
	if free, agreement := r.chooseFor(search.Goal{}); r.goal.Accepts(free.Best.Model.Parameters()) {
		return free, agreement
	}
	return r.chooseFor(r.goal)
}

// chooseFor returns the smallest answer within a goal for the error, and otherwise the judge's.
// If none meets the goal, it returns the decoupled model that comes nearest.
func (r *reduction) chooseFor(goal search.Goal) (chosen *search.Family, agreement judge.Agreement) {
	answers := r.those(isAnswer)
	meetsGoal := func(f *search.Family) bool { return goal.Met(measure(f)) }
	if decoupled := r.those(isDecoupled); len(decoupled) > 0 && !slices.ContainsFunc(answers, meetsGoal) {
		answers = decoupled
	}
	chosen = search.ChooseFor(goal, answers, measure, func(affordable []*search.Family) *search.Family {
		affordable = slices.DeleteFunc(affordable, r.losesOnAllRows)
		agreement = r.Judge.Agree(verdicts(affordable))
		return affordable[agreement.Chosen]
	})
	if goal.IsSet() && !agreement.Undetermined { // models that the goal rules out still show what the record leaves open
		all := r.those(isAnswer)
		agreement = r.Judge.AgreementWith(verdicts(all), slices.Index(all, chosen))
	}
	return chosen, agreement
}

// fit returns the result of a linear or polynomial family, with its recipe as the options of the public fit.
func (r *reduction) fit(f *search.Family) Fit {
	fit := Fit{Result: f.Result()}
	switch o := f.Recipe.(type) {
	case *propose.NARX:
		fit.NARX = &narx.Options{OutputLags: o.OutputLags, InputLags: o.InputLags, Lags: o.Lags, Degree: o.Degree,
			Terms: o.Terms, Tuning: r.o.tuning()}
	case propose.StateSpace:
		fit.StateSpace = &statespace.Options{States: o.States, Degree: o.Degree, OutputDegree: o.OutputDegree,
			StatesOnly: o.StatesOnly, Integrator: o.Integrator, Tuning: r.o.tuning()}
		if o.Delays != nil {
			fit.StateSpace.Delays = map[string]int{}
		}
		for i, delay := range o.Delays {
			fit.StateSpace.Delays[r.Record.Data.Inputs[i]] = delay
		}
	}
	return fit
}

// trials lists the models that were compared: all but the linear ones that only served as a start.
func (r *reduction) trials(chosen *search.Family) []Trial {
	var trials []Trial
	for _, f := range r.those(not(isOnlyAStart)) {
		v := f.Latest()
		trials = append(trials, Trial{Description: describe(f.Recipe, v.Model), Parameters: v.Model.Parameters(),
			HeldOutError: sim.Percent(100 * v.HeldOut), Chosen: f == chosen, Fragile: v.Fragile,
			FirstRows: !f.Finished() && r.Head != r.Record})
	}
	return trials
}

func isOnlyAStart(f *search.Family) bool {
	o, ok := f.Recipe.(propose.StateSpace)
	return ok && f.Intermediate && o.States > 0 && o.IsLinear()
}

// String names the structure of the model.
func (f Fit) String() string {
	if o := f.NARX; o != nil {
		return describe(&propose.NARX{OutputLags: o.OutputLags, InputLags: o.InputLags, Lags: o.Lags}, f.Model)
	}
	o := f.StateSpace
	return describe(propose.StateSpace{Degree: o.Degree, OutputDegree: o.OutputDegree, Integrator: o.Integrator}, f.Model)
}

func describe(recipe search.Recipe, m *model.Model) string {
	structure := recipe.Structure(m)
	switch f := m.Function.(type) {
	case *model.Decoupled:
		shape := branches.ShapeOf(f.Branches[0])
		if shape.Basis == model.BasisSpline {
			return fmt.Sprintf("%s, branches: %d × spline with %d knots", structure, len(f.Branches), shape.Knots)
		}
		return fmt.Sprintf("%s, branches: %d × degree %d", structure, len(f.Branches), shape.Degree)
	case *model.Polynomial:
		if o, ok := recipe.(propose.StateSpace); ok && o.OutputDegree > o.Degree && f.Degree() > 1 {
			return fmt.Sprintf("%s, output of degree %d", structure, f.Degree())
		}
		if f.Degree() > 1 {
			return fmt.Sprintf("%s, degree %d", structure, f.Degree())
		}
	}
	return structure + ", linear"
}
