// Package statespace identifies polynomial state-space models,
//
//	x(k+1) = f(x(k), u(k))
//	y(k)   = h(x(k), u(k))
//
// from any record: the input need not be periodic. A subspace estimate is tuned
// as a linear model, its states are whitened, and polynomial terms that start at
// zero are then tuned on the simulation error, with each experiment's initial state.
package statespace

import (
	"cmp"
	"context"
	"fmt"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/sim"
)

// Options describes the model to fit.
type Options struct {
	// States is the order. Zero means chosen on held-out rows, up to 8.
	States int
	// Degree is that of the state equation. Zero means 3, and 1 gives a linear model.
	Degree int
	// OutputDegree is that of the output equation. Zero means Degree where that
	// is clearly better on the held-out rows, and otherwise 1.
	OutputDegree int
	// StatesOnly keeps the inputs out of the nonlinear terms.
	StatesOnly bool
	// Refine is the last stage. Both RefineNone and RefineFunction stop at the linear model.
	Refine sim.Refine
	sim.Tuning
}

// Result is a fitted model.
type Result struct {
	sim.Result
	// LinearError is the held-out error of the linear model that the fit started from.
	LinearError sim.Percent `json:"linearError"`
}

// Fit identifies a model from data.
func Fit(ctx context.Context, data *datasets.Data, o Options) (*Result, error) {
	o.Degree = cmp.Or(o.Degree, 3)
	chooseOutput := o.OutputDegree == 0
	o.OutputDegree = cmp.Or(o.OutputDegree, o.Degree)
	r, err := engine.NewRecord(data, 0, o.Warmup)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(fitting.Check(o.Refine, o.Tuning), limit.Check("the number of states", o.States, limit.States),
		limit.Check("the degree", o.Degree, limit.Degree), limit.Check("the output degree", o.OutputDegree, limit.Degree)); err != nil {
		return nil, err
	}
	if !fitting.Simulates(o.Refine) {
		o.Degree, o.OutputDegree = 1, 1
	}
	if err := o.checkSize(r, max(o.States, 1)); err != nil {
		return nil, err
	}
	r.Progress = fitting.Reporter(o.Progress)
	s := search{record: r, o: o, chooseOutput: chooseOutput}
	c, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	common, err := fitting.Result(ctx, r, c, s.warnings(c)...)
	if err != nil {
		return nil, err
	}
	return &Result{common, fitting.Percent(s.start.HeldOut)}, nil
}

func (o *Options) linear() bool { return o.Degree == 1 && o.OutputDegree == 1 }

// variables returns how many of the states and inputs enter the nonlinear terms.
func (o *Options) variables(r *engine.Record, states int) int {
	if o.StatesOnly {
		return states
	}
	return states + len(r.Inputs)
}

func (o *Options) parameters(r *engine.Record, states int) int {
	n := o.variables(r, states)
	terms := func(degree int) int { return int(monomial.Count(n, degree)) + states + len(r.Inputs) - n }
	return states*terms(o.Degree) + len(r.Outputs)*terms(o.OutputDegree)
}

func (o *Options) checkSize(r *engine.Record, states int) error {
	if err := cmp.Or(limit.Check("the number of states and inputs", states+len(r.Inputs), limit.Arguments),
		limit.Check("the number of states and outputs", states+len(r.Outputs), limit.Arguments),
		fitting.CheckTerms(o.variables(r, states), max(o.Degree, o.OutputDegree), "states and inputs", "use fewer states or --states-only")); err != nil {
		return err
	}
	if len(horizons(r, states)) == 0 {
		rows, _ := r.Rows()
		return fmt.Errorf("too few rows for %d states: %d are left after the warm-up and the held-out quarter; use more rows or fewer states", states, rows)
	}
	return r.CheckSize(o.parameters(r, states), states)
}
