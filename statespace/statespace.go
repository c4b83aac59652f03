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
	"maps"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Options describes the model to fit.
type Options struct {
	// States is the order. Zero means chosen from the data, up to 100. Above 8 the linear part is in modal form.
	States int
	// Degree is that of the state equation. Zero means 3, and 1 gives a linear model.
	Degree int
	// OutputDegree is that of the output equation. Zero means Degree where that
	// is clearly better on the held-out rows, and otherwise 1.
	OutputDegree int
	// StatesOnly keeps the inputs out of the nonlinear terms.
	StatesOnly bool
	// Delays gives named inputs a dead time, in samples.
	Delays map[string]int
	// Integrator makes the last state an exact integrator, whose pole stays at 1.
	Integrator bool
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
	s := search{chooseOutput: o.OutputDegree == 0}
	if err := cmp.Or(data.Validate(), o.complete()); err != nil {
		return nil, err
	}
	delays, err := o.delays(data)
	if err != nil {
		return nil, err
	}
	ctx, job, err := fitting.Begin(ctx, data, &model.Model{Delays: delays}, fitting.Options[sim.Progress](o.Tuning))
	if err != nil {
		return nil, err
	}
	if err := o.checkSize(job.Record, max(o.States, 1)); err != nil {
		return nil, err
	}
	s.job, s.o = job, o
	s.proposer = &propose.Linear{Record: job.Head(0), Delays: delays, Settings: job.Settings}
	v, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	common, err := fitting.Finish[sim.Percent, sim.Stop](ctx, job, v, s.warnings(v)...)
	if err != nil {
		return nil, err
	}
	return &Result{sim.Result(common), sim.Percent(100 * s.start.HeldOut)}, nil
}

const usualDegree = 3

// complete validates the options and fills in the defaults.
func (o *Options) complete() error {
	o.Degree = cmp.Or(o.Degree, usualDegree)
	o.OutputDegree = cmp.Or(o.OutputDegree, o.Degree)
	simulates, err := fitting.Simulates(o.Refine)
	err = cmp.Or(err, limit.Check("the number of states", o.States, limit.States),
		limit.Check("the degree", o.Degree, limit.Degree), limit.Check("the output degree", o.OutputDegree,
			limit.Degree))
	if !simulates {
		o.Degree, o.OutputDegree = 1, 1
	}
	return err
}

// delays returns the dead time of each input, or nil if none has one.
func (o *Options) delays(data *datasets.Data) ([]int, error) {
	delays := make([]int, len(data.Inputs))
	for _, name := range slices.Sorted(maps.Keys(o.Delays)) {
		i := slices.Index(data.Inputs, name)
		if i < 0 {
			return nil, fmt.Errorf("a delay is given for %q, but the inputs are %s", name,
				strings.Join(data.Inputs, ", "))
		}
		if err := limit.Check("the delay of "+name, o.Delays[name], limit.Lag); err != nil {
			return nil, err
		}
		delays[i] = o.Delays[name]
	}
	if !slices.ContainsFunc(delays, func(delay int) bool { return delay > 0 }) {
		return nil, nil
	}
	return delays, nil
}

func (o *Options) linear() bool { return o.Degree == 1 && o.OutputDegree == 1 }

// variables returns how many of the states and inputs enter the nonlinear terms.
func (o *Options) variables(r *criterion.Record, states int) int {
	if o.StatesOnly {
		return states
	}
	return states + len(r.Inputs)
}

func (o *Options) parameters(r *criterion.Record, states int) int {
	n := o.variables(r, states)
	terms := func(degree int) int { return int(monomial.Count(n, degree)) + states + len(r.Inputs) - n }
	if o.linear() && states > propose.DenseStates {
		return states*(2+len(r.Inputs)) + len(r.Outputs)*terms(1)
	}
	return states*terms(o.Degree) + len(r.Outputs)*terms(o.OutputDegree)
}

func (o *Options) checkSize(r *criterion.Record, states int) error {
	if err := cmp.Or(limit.Check("the number of states and inputs", states+len(r.Inputs), limit.Arguments),
		limit.Check("the number of states and outputs", states+len(r.Outputs), limit.Arguments),
		fitting.CheckTerms(o.variables(r, states), max(o.Degree, o.OutputDegree), "states and inputs",
			"use fewer states or --states-only")); err != nil {
		return err
	}
	if !propose.Supports(r, states) {
		return fmt.Errorf("too few rows for %d states: there are %d to fit; use more rows or fewer states", states,
			r.Rows())
	}
	return tune.CheckSize(o.parameters(r, states))
}
