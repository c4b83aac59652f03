package sim

import (
	"context"
	"errors"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// TuneResult is a tuned model.
type TuneResult struct {
	Result
	// Before and After are the errors on the fitted rows, each with the initial states, the drift and
	// the noise filter that suit its model.
	Before Percent `json:"before"`
	After  Percent `json:"after"`
}

// Tune moves the numbers of a model that are not zero, to lower its simulation error on data.
// An exact integrator stays one. The result is never worse on the data than the model given.
// A model that diverges is first shrunk until it does not.
func Tune(ctx context.Context, m *model.Model, data *datasets.Data, o Tuning) (*TuneResult, error) {
	if m != nil && form.Opaque(m.Function) && m.Validate() == nil {
		return nil, errors.New("a network or a custom function cannot be tuned; " +
			"`fcpd decouple` with data gives a small model that is")
	}
	ctx, s, err := search.NewFor(ctx, m, data, o)
	if err != nil {
		return nil, err
	}
	if err := tune.CheckSize(m.Parameters()); err != nil {
		return nil, err
	}
	progress.Stage(ctx, "tuning")
	// The initial states and the trend are fitted for the given model too, or their fit would pass for a gain of tuning.
	held := tune.Candidate{Model: m, Held: form.Everything(m.Function)}
	held = tune.Run(ctx, s.Record, tune.Score(s.Record, held), s.Settings)
	given := released(m, held)
	warnings := simulator.Mismatches(m, data)
	if given.Diverged() {
		warnings = append(warnings, "the model diverged on this data, and was shrunk before tuning")
	}
	c := tune.Run(ctx, s.Record, tune.Widen(s.Record, tune.Recover(s.Record, given)), s.Settings)
	r, c := s.RefitCriterion(ctx, c)
	recordBefore, before := s.OwnRecord(ctx, held)
	improved := c.Error < before.Error
	if !improved {
		r, c = recordBefore, released(m, before)
		warnings = append(warnings, "tuning did not lower the error, so the model is unchanged")
	}
	if c.Diverged() {
		return nil, errors.New("the model diverges on this data however it is shrunk; " +
			"check that the columns and their units are the model's")
	}
	v := s.Judge.On(r).Verdict(ctx, c)
	v.Model.InputRange = union(v.Model.InputRange, m.InputRange)
	v.Model.OutputRange = union(v.Model.OutputRange, m.OutputRange)
	if !improved {
		v.Model = m
	}
	res, err := s.Describe(ctx, r, v, warnings...)
	if err != nil {
		return nil, err
	}
	return &TuneResult{res, Percent(100 * before.Error), res.TrainingError}, nil
}

// released returns a model that is free to be tuned, with what was fitted while all its numbers were held.
func released(m *model.Model, held tune.Candidate) tune.Candidate {
	return tune.Candidate{Model: m, Held: form.Structure(m), States: held.States, Trend: held.Trend, Error: held.Error}
}

func union(a, b []model.Range) []model.Range {
	a = slices.Clone(a)
	for i, r := range b {
		a[i] = model.Range{Lo: min(a[i].Lo, r.Lo), Hi: max(a[i].Hi, r.Hi)}
	}
	return a
}
