package statespace

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// search chooses the order.
type search struct {
	job          *fitting.Job
	o            Options
	chooseOutput bool // between a linear output equation and that of the options
	proposer     *propose.Linear
	judge        *judge.Judge // on the proposer's record

	linear []judge.Verdict // by rising order
	start  judge.Verdict   // the one that the result comes from
	// unfinished says that the error still fell at the last dense order, and capped that it did at the last of all.
	unfinished, capped bool
}

func (s *search) run(ctx context.Context) (judge.Verdict, error) {
	if s.o.Ridge == nil && s.job.Record.Rows() >= judge.RankingRows {
		// So many rows decide the terms, and even a slight ridge on their near copies makes the steps crawl.
		s.job.Settings.Ridge = new(0.0)
	}
	s.judge = s.job.Judge(s.proposer.Record)
	if s.o.States > 0 {
		s.linear = s.givenOrder(ctx)
	} else {
		s.linear = s.smallModels(ctx)
	}
	if len(s.linear) == 0 {
		return judge.Verdict{}, cmp.Or(ctx.Err(),
			errors.New("the subspace method finds no model of this order in the data; use fewer states, "+
				"or an input that excites more"))
	}
	var v judge.Verdict
	if s.o.States > 0 {
		s.start = s.linear[len(s.linear)-1]
		v = s.nonlinear(ctx, s.start)
	} else {
		v = s.chooseOrder(ctx)
	}
	return s.finish(ctx, v), nil
}

// finish tunes on all rows. A model whose order was free may lose inputs too.
func (s *search) finish(ctx context.Context, v judge.Verdict) judge.Verdict {
	if s.o.States == 0 && s.o.linear() {
		v = s.judge.DropInputs(ctx, s.thinned(ctx, v), s.job.Settings)
	}
	c := s.job.Polish(ctx, s.job.TuneWhole(ctx, s.proposer.Record, v.Candidate))
	if s.o.linear() && !s.o.Integrator && c.Model.States > propose.DenseStates {
		c = propose.Stable(ctx, s.job.Record, c, s.job.Settings)
	}
	if c.Model != v.Model {
		v = s.job.Judge(s.job.Record).Verdict(ctx, c)
	}
	if s.o.linear() {
		s.start = v
	}
	return v
}

// thinned returns a small linear model in modal form and without needless parameters, if that is as good.
func (s *search) thinned(ctx context.Context, v judge.Verdict) judge.Verdict {
	if s.o.Integrator || v.Model.States > propose.DenseStates || progress.Over(ctx) {
		return v
	}
	modal := s.proposer.Modal(ctx, v.Candidate)
	if modal.Model == nil {
		return v
	}
	return s.judge.Sparsify(ctx, s.judge.Offer(ctx, v, modal, s.job.Settings), s.job.Settings)
}

// givenOrder returns the linear model of the given order, after the two below, which show whether it is too high.
func (s *search) givenOrder(ctx context.Context) []judge.Verdict {
	given := s.linearModel(ctx, s.o.States)
	if given.Model == nil {
		return nil
	}
	var verdicts []judge.Verdict
	for n := max(1, s.o.States-2); n < s.o.States && s.o.States <= propose.DenseStates && !progress.Over(ctx); n++ {
		if c := s.linearModel(ctx, n); c.Model != nil {
			verdicts = append(verdicts, s.judge.Verdict(ctx, c))
		}
	}
	return append(verdicts, s.judge.Verdict(ctx, given))
}

// nonlinear adds the options' terms to a linear model.
func (s *search) nonlinear(ctx context.Context, linear judge.Verdict) judge.Verdict {
	if s.o.linear() || progress.Over(ctx) {
		return linear
	}
	const leastSteps, budgets = 20, 4
	r, n := s.proposer.Record, linear.Model.States
	progress.Stage(ctx, fmt.Sprintf("tuning %d states", n))
	terms := propose.Terms{Variables: s.o.variables(r, n), Degree: s.o.Degree, OutputDegree: s.o.OutputDegree}
	field := []tune.Candidate{terms.Added(r, linear.Candidate)}
	if s.chooseOutput {
		terms.OutputDegree = 1
		field = append(field, terms.Added(r, linear.Candidate))
	}
	settings := s.job.Settings
	if s.o.Steps == 0 {
		settings = settings.Brief(leastSteps+budgets*tune.StepBudget(r, field[0]), 0)
	}
	field = parallel.Map(len(field), func(i int) tune.Candidate { return tune.Run(ctx, r, field[i], settings) })
	if s.o.Degree == 1 && !s.o.Integrator && n <= propose.DenseStates && len(r.Inputs) > 0 {
		field = append(field, s.proposer.Wiener(ctx, n, terms))
	}
	verdicts := s.judge.Verdicts(ctx, field)
	if s.chooseOutput && judge.OutputGain*verdicts[0].HeldOut > verdicts[1].HeldOut {
		verdicts = verdicts[1:]
	}
	return judge.Best(verdicts...)
}

// chooseOrder starts below the order that a linear model needs, since that spends
// states on mimicking the nonlinearity. It goes up to that order, and on while that
// pays: a state may act through the nonlinearity alone, as hysteresis does.
func (s *search) chooseOrder(ctx context.Context) judge.Verdict {
	const mostParameters = 400
	needed := judge.Best(s.linear...)
	if s.o.linear() && s.unfinished && !s.o.Integrator {
		return judge.Best(needed, s.largeModel(ctx, needed))
	}
	if s.o.linear() {
		return needed
	}
	first := slices.IndexFunc(s.linear, func(v judge.Verdict) bool {
		return v.HeldOut <= max(judge.Contender*needed.HeldOut, tune.Exact)
	})
	s.start = s.linear[max(first, 0)]
	best := s.nonlinear(ctx, s.start)
	for _, linear := range s.linear[first+1:] {
		if best.HeldOut <= tune.Exact || progress.Over(ctx) {
			break
		}
		if s.o.parameters(s.job.Record, linear.Model.States) > mostParameters {
			// Too large to try, but never worse than a linear model.
			if judge.Prefers(needed, best) {
				best, s.start = needed, needed
			}
			break
		}
		if v := s.nonlinear(ctx, linear); judge.StateGain*v.Promise() < best.Promise() {
			best, s.start = v, linear
		} else if linear.Model.States >= max(needed.Model.States, 3) {
			break
		}
	}
	return best
}

func (s *search) warnings(v judge.Verdict) []string {
	const littleGain, fading = 0.8, 0.05
	var warnings []string
	n, enough := v.Model.States, judge.Best(s.linear...).Model.States
	// One state more than the linear model needs is suspect only if the nonlinear terms make no use of it.
	if s.o.States > 0 && (enough < n-1 || enough < n && v.HeldOut > littleGain*s.start.HeldOut) {
		warnings = append(warnings, fmt.Sprintf("the order may be too high for the data: "+
			"a linear model does as well with %d states as with %d; try --states auto", enough, n))
	}
	if s.capped && n > propose.DenseStates {
		warnings = append(warnings,
			fmt.Sprintf("the error still fell at the highest order that the rows and the limits allow, "+
				"so the plant may have more than %d states; fewer outputs or a narrower band need fewer", n))
	}
	longest := slices.MaxFunc(s.job.Record.Spans, func(a, b criterion.Span) int { return a.End - b.End }).End
	poles := s.start.Model.Poles()
	if len(poles) > 0 && !s.o.Integrator && !s.job.Record.Unstable &&
		math.Pow(cmplx.Abs(poles[0]), float64(longest)) > fading {
		warnings = append(warnings,
			fmt.Sprintf("a pole of size %.6g does not fade within the record, so errors in a simulation add up; "+
				"if the plant has an integrator, --integrator makes it exact", cmplx.Abs(poles[0])))
	}
	return warnings
}
