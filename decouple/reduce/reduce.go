// Package reduce goes from a record to a small model, and makes the choices on the way.
//
// It proposes linear and polynomial models of both kinds, decouples the promising
// ones, and returns the smallest that the best does not clearly beat. One judge scores
// all of them: each is started afresh on rows that its fit did not see. Where
// nothing nonlinear clearly beats the linear model there, it returns the linear model.
package reduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

// Options narrows the search.
type Options struct {
	// Kind is model.NARX or model.StateSpace. Empty means whichever is better.
	Kind model.Kind
	// MaxError, MaxParameters and Seed are those of [decouple.Options].
	MaxError      sim.Percent
	MaxParameters int
	Seed          uint64
	// The rest are those of [sim.Tuning].
	Warmup    *int
	Progress  func(sim.Progress)
	TimeLimit time.Duration
	Robust    *bool
	Noise     *int
	Trend     *bool
}

// Result holds the chosen model, which is the linear one if Decoupled is nil.
type Result struct {
	sim.Result
	// Linear is the best linear model.
	Linear Fit `json:"linear"`
	// Coupled is the model that was decoupled, or else the best polynomial one.
	// It may be linear itself: branches are also grown from the simulation error.
	Coupled Fit `json:"coupled"`
	// Decoupled is what [decouple.Model] returns for Coupled.Model and DecoupleOptions.
	Decoupled       *decouple.Result `json:"decoupled,omitempty"`
	DecoupleOptions decouple.Options `json:"-"`
	// Tried lists every model that was compared.
	Tried []Trial `json:"tried"`
}

// Fit is a polynomial model with the options that give it. One of them is nil.
type Fit struct {
	sim.Result
	NARX       *narx.Options       `json:"-"`
	StateSpace *statespace.Options `json:"-"`
}

// Trial is a model that was compared.
type Trial struct {
	Description  string      `json:"description"`
	Parameters   int         `json:"parameters"`
	HeldOutError sim.Percent `json:"heldOutError"`
	Chosen       bool        `json:"chosen"`
	// Fragile marks a model that runs away on an input a little larger than the record's.
	Fragile bool `json:"fragile,omitempty"`
	// FirstRows marks an error on the start of a long record, where all models are compared. The others are on all rows.
	FirstRows bool `json:"firstRows,omitempty"`
}

// InterruptedError says that the context ended after a model had been found. It wraps the context's error.
type InterruptedError struct {
	// Best is the best model so far. It may miss the budget.
	Best *Result
	err  error
}

func (e *InterruptedError) Error() string { return e.err.Error() }
func (e *InterruptedError) Unwrap() error { return e.err }

// Run reduces data to a model. If it finds decoupled models but none meets the budget, the error is a
// [*decouple.BudgetError].
// If the context ends after the first model, it is an [*InterruptedError].
func Run(ctx context.Context, data *datasets.Data, o Options) (*Result, error) {
	return run(ctx, data, o, stages)
}

// A stage runs more families in the search. It picks them by what the pool holds.
type stage func(ctx context.Context, r *reduction)

// stages is all that Run tries, in order.
var stages = []stage{
	linearModels,
	integratingModel,
	polynomialModels,
	polynomialBranches,
	splineBranches,
	higherOrders,
	applyGoal,
	otherBranches,
	lowerOrders,
	fewerTerms,
}

func run(ctx context.Context, data *datasets.Data, o Options, stages []stage) (*Result, error) {
	if !slices.Contains([]model.Kind{"", model.NARX, model.StateSpace}, o.Kind) {
		return nil, fmt.Errorf("the kind is %q; it must be narx or statespace", o.Kind)
	}
	if !(o.MaxError >= 0) || o.MaxParameters < 0 {
		return nil, fmt.Errorf("the budget is an error of %v with %d parameters; neither can be negative", o.MaxError,
			o.MaxParameters)
	}
	r := &reduction{o: o, goal: search.Goal{MaxError: o.MaxError, MaxParameters: o.MaxParameters}}
	tuning := o.tuning()
	tuning.Progress = o.Progress
	tuning.TimeLimit = o.TimeLimit
	ctx, s, err := search.New(ctx, data, new(model.Model), tuning)
	if err != nil {
		return nil, err
	}
	r.Search = s
	for _, stage := range stages {
		stage(ctx, r)
		r.discardInterpolating()
		if len(r.those(isLinear)) == 0 {
			return nil, cmp.Or(ctx.Err(), r.failure, errors.New("no linear model gives a finite simulation"))
		}
		if progress.Over(ctx) || r.linearIsExact() {
			break
		}
	}
	// These two also work once the time is up, so they follow however early the stages have ended.
	applyGoal(ctx, r)
	smallerLinearModels(ctx, r)
	res, err := r.result(ctx)
	switch {
	case ctx.Err() != nil:
		return nil, r.interrupted(ctx)
	case err != nil:
		return nil, err
	}
	return res, nil
}

// interrupted scores the best model so far, with no time left to tune it, and returns it in the context's error.
func (r *reduction) interrupted(ctx context.Context) error {
	best, _ := r.result(progress.WithLimit(context.WithoutCancel(ctx), time.Nanosecond))
	if best == nil {
		return ctx.Err()
	}
	return &InterruptedError{best, ctx.Err()}
}

// tuning returns the options that bear on every model.
func (o *Options) tuning() sim.Tuning {
	return sim.Tuning{Warmup: o.Warmup, Robust: o.Robust, Noise: o.Noise, Trend: o.Trend}
}
