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
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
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
	recipe, err := o.recipe(data)
	if err != nil {
		return nil, err
	}
	ctx, s, err := search.New(ctx, data, &model.Model{Delays: recipe.Delays}, o.Tuning)
	if err != nil {
		return nil, err
	}
	if err := recipe.Check(s.Record, max(o.States, 1)); err != nil {
		return nil, err
	}
	linear := recipe.Linear(s)
	s.Run(ctx, linear)
	if !linear.Found() {
		return nil, cmp.Or(ctx.Err(), errors.New("the subspace method finds no model of this order in the data; "+
			"use fewer states, or an input that excites more"))
	}
	chosen := linear
	if !recipe.IsLinear() {
		polynomial := recipe.Polynomial(s, linear)
		if s.Run(ctx, polynomial); polynomial.Found() {
			chosen = polynomial
		}
	}
	common, err := s.Finish(ctx, chosen)
	if err != nil {
		return nil, err
	}
	onHead, _ := propose.OfOrder(linear.Models, common.Model.States)
	base := linear.Latest()
	if chosen != linear {
		base = s.OnAllRows(progress.Within(ctx, "linear model"), onHead)
	}
	errorLeft := chosen.Latest().HeldOut / base.HeldOut
	common.Warnings = append(common.Warnings, orderWarning(ctx, s, recipe, onHead, errorLeft)...)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &Result{common, sim.Percent(100 * base.HeldOut)}, nil
}

// orderWarning says if linear models of the two orders below a given one do as well. One state too many is suspect
// only if the nonlinear terms make no use of it, and leave most of the linear model's error.
func orderWarning(ctx context.Context, s *search.Search, recipe propose.StateSpace, linear judge.Verdict,
	errorLeft float64) []string {
	const most = 0.8
	given := recipe.States
	if given == 0 || given > start.DenseStates {
		return nil
	}
	var lower []*search.Family
	for recipe.States = max(1, given-2); recipe.States < given; recipe.States++ {
		lower = append(lower, recipe.Linear(s))
	}
	s.Run(ctx, lower...)
	verdicts := []judge.Verdict{linear}
	for _, f := range lower {
		verdicts = append(verdicts, f.Models...)
	}
	enough := s.Judge.Best(verdicts...).Model.States
	if enough == given || enough == given-1 && errorLeft <= most {
		return nil
	}
	return []string{fmt.Sprintf("the order may be too high for the data, or far too low: "+
		"a linear model does as well with the order %d as with %d; try --states auto", enough, given)}
}

// recipe validates the options and fills in the defaults.
func (o *Options) recipe(data *datasets.Data) (propose.StateSpace, error) {
	recipe := propose.StateSpace{States: o.States, Degree: cmp.Or(o.Degree, fitting.UsualDegree), OutputDegree: o.OutputDegree,
		StatesOnly: o.StatesOnly, Integrator: o.Integrator}
	simulates, err := fitting.Simulates(o.Refine)
	if err := cmp.Or(
		data.Validate(),
		err,
		limit.Check("the number of states", o.States, limit.States),
		limit.Check("the degree", o.Degree, limit.Degree),
		limit.Check("the output degree", o.OutputDegree, limit.Degree),
	); err != nil {
		return recipe, err
	}
	if !simulates {
		recipe.Degree = 1
		recipe.OutputDegree = 1
	}
	recipe.Delays, err = o.delays(data)
	return recipe, err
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
