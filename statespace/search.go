package statespace

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

const (
	mostStates = 8
	// clearGain is the share of the error that a much larger model has to get below.
	clearGain = 0.85
	// rankingSamples is the least length of record on which orders are ranked, and most steps taken.
	rankingSamples = 12_000
)

// search chooses the order and the ridge.
type search struct {
	record       *engine.Record
	o            Options
	chooseOutput bool               // between a linear output equation and that of the options
	linear       []engine.Candidate // by rising order
	risks        []float64          // of those
	start        engine.Candidate   // the one that the result comes from
}

func (s *search) run(ctx context.Context) (engine.Candidate, error) {
	r := s.record
	r.Progress.Stage("linear models")
	head := r.Head(rankingSamples)
	s.linear = slices.DeleteFunc(linearModels(ctx, head, s.orders(), fitting.Steps(s.o.Tuning)),
		func(c engine.Candidate) bool { return c.Model == nil || c.Diverged() })
	if len(s.linear) == 0 || s.o.States > 0 && s.linear[len(s.linear)-1].Model.States != s.o.States {
		return engine.Candidate{}, errors.Join(ctx.Err(), errors.New("the subspace method finds no model of this order in the data; use fewer states, or an input that excites more"))
	}
	s.risks = parallel.Map(len(s.linear), func(i int) float64 { return head.Risk(s.linear[i]) })
	var c engine.Candidate
	if s.o.States > 0 {
		s.start = s.linear[len(s.linear)-1]
		c = s.nonlinear(ctx, s.start, fitting.Steps(s.o.Tuning))
	} else {
		c = s.chooseOrder(ctx)
	}
	if s.head(c.Model.Parameters()) != r {
		r.Progress.Stage("tuning on the whole record")
		c = r.Tune(ctx, r.Recover(r.Rescore(c)), engine.Tuning{Steps: min(fitting.Steps(s.o.Tuning), r.Affordable(c.Model.Parameters())), Ridge: c.Ridge, Tolerance: 2e-3})
	}
	if s.start = r.Rescore(s.start); !s.o.NoRefit {
		c = r.Refit(ctx, c)
	}
	return c, nil
}

// orders lists the orders of the linear models. Below a given order they show whether it is too high.
func (s *search) orders() []int {
	if n := s.o.States; n > 0 {
		return slices.Compact([]int{max(1, n-2), max(1, n-1), n})
	}
	var orders []int
	for n := 1; n <= mostStates && s.o.checkSize(s.record, n) == nil; n++ {
		orders = append(orders, n)
	}
	return orders
}

// head returns the part of the record that is enough for so many parameters.
func (s *search) head(parameters int) *engine.Record {
	return s.record.Head(max(rankingSamples, 40*parameters/len(s.record.Outputs)))
}

func (s *search) nonlinear(ctx context.Context, linear engine.Candidate, steps int) engine.Candidate {
	if s.o.linear() {
		return linear
	}
	r := s.head(s.o.parameters(s.record, linear.Model.States))
	r.Progress.Stage(fmt.Sprintf("tuning %d states", linear.Model.States))
	forms := []Options{s.o}
	if s.chooseOutput {
		forms = append(forms, s.o)
		forms[1].OutputDegree = 1
	}
	if s.o.Steps == 0 {
		steps = min(steps, 20+4*r.Affordable(s.o.parameters(r, linear.Model.States)))
	}
	tuned := parallel.Map(len(forms), func(i int) engine.Candidate {
		return r.TuneRidge(ctx, withTerms(r, linear, forms[i]), engine.Tuning{Steps: steps}, s.o.Ridge)
	})
	// A nonlinear change of states can move terms between the two equations. Terms
	// in both are therefore barely determined, and extrapolate badly.
	if plain := tuned[len(tuned)-1]; r.Expected(tuned[0]) >= clearGain*r.Expected(plain) || plain.HeldOut < engine.Exact {
		return plain
	}
	return tuned[0]
}

// enough returns the index of the lowest order whose linear model is within a factor of the best.
func (s *search) enough(factor float64) int {
	return slices.IndexFunc(s.risks, func(risk float64) bool { return risk <= max(factor*slices.Min(s.risks), engine.Exact) })
}

// chooseOrder starts below the order that a linear model needs, since that spends
// states on mimicking the nonlinearity. It goes up to that order, and on while that
// pays: a state may act through the nonlinearity alone, as hysteresis does.
func (s *search) chooseOrder(ctx context.Context) engine.Candidate {
	const mostParameters = 400
	needed, first, steps := s.enough(engine.Tolerance), s.enough(1.5), fitting.Steps(s.o.Tuning)
	if s.o.linear() {
		first = needed
	}
	s.start = s.linear[first]
	best := s.nonlinear(ctx, s.start, steps)
	for i := first + 1; i < len(s.linear) && !s.o.linear() && best.HeldOut > 1e-6; i++ {
		if s.o.parameters(s.record, s.linear[i].Model.States) > mostParameters {
			// Too large to try, but never worse than a linear model.
			if linear := s.linear[needed]; s.risk(linear) < s.risk(best) {
				best, s.start = linear, linear
			}
			break
		}
		if c := s.nonlinear(ctx, s.linear[i], steps); s.risk(c) < clearGain*s.risk(best) {
			best, s.start = c, s.linear[i]
		} else if i >= needed {
			break
		}
	}
	return best
}

func (s *search) risk(c engine.Candidate) float64 { return s.record.Risk(s.record.Rescore(c)) }

func (s *search) warnings(c engine.Candidate) []string {
	n := c.Model.States
	warnings := fitting.Excitation(s.record, n, max(s.o.Degree, s.o.OutputDegree))
	// One state more than the linear model needs is suspect only if the nonlinear terms make no use of it.
	enough := s.linear[s.enough(engine.Tolerance)].Model.States
	if s.o.States > 0 && (enough < n-1 || enough < n && c.HeldOut > 0.8*s.start.HeldOut) {
		warnings = append(warnings, fmt.Sprintf("the order may be too high for the data: a linear model does as well with %d states as with %d; try --states auto", enough, n))
	}
	longest := 0
	for _, e := range s.record.Data.Experiments {
		longest = max(longest, e.Len())
	}
	if poles := s.start.Model.Poles(); len(poles) > 0 && math.Pow(cmplx.Abs(poles[0]), float64(longest)) > 0.05 {
		warnings = append(warnings, fmt.Sprintf("a pole of size %.6g does not fade within the record, as with an integrator or a drift: errors in a simulation add up, so consider fitting the output's differences", cmplx.Abs(poles[0])))
	}
	return warnings
}
