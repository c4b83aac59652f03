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
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/tune"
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
}

// InterruptedError says that the context ended after a model had been found. It wraps the context's error.
type InterruptedError struct {
	// Best is the best model so far.
	Best *Result
	err  error
}

func (e *InterruptedError) Error() string { return e.err.Error() }
func (e *InterruptedError) Unwrap() error { return e.err }

// Run reduces data to a model. If no model meets the budget, the error is a [*decouple.BudgetError].
// If the context ends after the first model, it is an [*InterruptedError].
func Run(ctx context.Context, data *datasets.Data, o Options) (*Result, error) {
	if !slices.Contains([]model.Kind{"", model.NARX, model.StateSpace}, o.Kind) {
		return nil, fmt.Errorf("the kind is %q; it must be narx or statespace", o.Kind)
	}
	if !(o.MaxError >= 0) || o.MaxParameters < 0 {
		return nil, fmt.Errorf("the budget is an error of %v with %d parameters; neither can be negative", o.MaxError,
			o.MaxParameters)
	}
	s := &search{data: data, o: o}
	first := s.tuning()
	first.Progress, first.TimeLimit = o.Progress, o.TimeLimit
	ctx, job, err := fitting.Begin(ctx, data, new(model.Model), fitting.Options[sim.Progress](first))
	if err != nil {
		return nil, err
	}
	s.job, ctx = job, job.Share(ctx)
	s.fitLinear(ctx)
	if len(s.linear) == 0 {
		return nil, cmp.Or(ctx.Err(), s.failure, errors.New("no linear model gives a finite simulation"))
	}
	if linear := s.best(s.linear); linear.HeldOutError > 100*tune.Exact || !s.within(linear.Result) {
		s.fitCoupled(ctx)
		s.decoupleAll(ctx)
	}
	res, err := s.choose(ctx)
	if ctx.Err() != nil && err == nil {
		return nil, &InterruptedError{res, ctx.Err()}
	}
	return res, cmp.Or(ctx.Err(), err)
}

// search holds the models so far.
type search struct {
	data *datasets.Data
	job  *fitting.Job
	o    Options
	// delays are the dead times that the linear models have confirmed.
	delays map[string]int

	linear, coupled []Fit
	undelayed       []Fit // linear ones that the dead times have replaced
	reduced         []reduction
	failure         error // of the first fit that failed
}

// tuning returns the options that every fit gets. Reports and the time limit come with the context.
func (s *search) tuning() sim.Tuning {
	return sim.Tuning{Warmup: s.o.Warmup, Robust: s.o.Robust, Noise: s.o.Noise, Trend: s.o.Trend}
}
