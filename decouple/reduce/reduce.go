// Package reduce goes from a record to a small model, and makes the choices on the way.
//
// It fits linear and polynomial models of both kinds, decouples the promising
// ones, and returns the smallest that is about as good as the best. One set of
// held-out rows judges all of them. Where nothing nonlinear clearly beats the
// linear model there, it returns the linear model.
package reduce

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/engine"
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
	// Warmup and Progress are those of [sim.Tuning].
	Warmup   *int
	Progress func(sim.Progress)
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

	risk float64
}

// Trial is a model that was compared.
type Trial struct {
	Description  string      `json:"description"`
	Parameters   int         `json:"parameters"`
	HeldOutError sim.Percent `json:"heldOutError"`
	Chosen       bool        `json:"chosen"`
}

// Run reduces data to a model. If no model meets the budget, the error is a [*decouple.BudgetError].
func Run(ctx context.Context, data *datasets.Data, o Options) (*Result, error) {
	if !slices.Contains([]model.Kind{"", model.NARX, model.StateSpace}, o.Kind) {
		return nil, fmt.Errorf("the kind is %q; it must be narx or statespace", o.Kind)
	}
	if !(o.MaxError >= 0) || o.MaxParameters < 0 {
		return nil, fmt.Errorf("the budget is an error of %v with %d parameters; neither can be negative", o.MaxError, o.MaxParameters)
	}
	r, err := engine.NewRecord(data, 0, o.Warmup)
	if err != nil {
		return nil, err
	}
	s := &search{data: data, record: r, o: o}
	if err := s.fitAll(ctx); err != nil {
		return nil, err
	}
	s.decoupleAll(ctx)
	res, err := s.choose(ctx)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	return res, nil
}

// search holds the models so far.
type search struct {
	data   *datasets.Data
	record *engine.Record
	o      Options

	linear, coupled []Fit
	reduced         []reduction
	failure         error // of the first fit that failed
}

// risk returns what a model is judged by. Its errors are those from before any refit.
func (s *search) risk(res sim.Result) float64 {
	c := s.record.Score(res.Model, nil)
	c.Training, c.HeldOut = float64(res.TrainingError)/100, float64(res.HeldOutError)/100
	return s.record.Risk(c)
}

// tuning returns the options that keep the held-out rows unseen, and name the model in progress reports.
func (s *search) tuning(name string) sim.Tuning {
	t := sim.Tuning{Warmup: s.o.Warmup, NoRefit: true}
	if s.o.Progress != nil {
		t.Progress = func(p sim.Progress) {
			p.Stage = name + ": " + p.Stage
			s.o.Progress(p)
		}
	}
	return t
}
