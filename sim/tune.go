package sim

import (
	"context"
	"errors"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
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
	// Before and After are the errors on the fitted rows, each with the initial states and the drift that suit its model.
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
	given := unchanged(ctx, s.Record, m, s.Settings)
	warnings := simulator.Mismatches(m, data)
	if given.Diverged() {
		warnings = append(warnings, "the model diverged on this data, and was shrunk before tuning")
	}
	c := tune.Run(ctx, s.Record, tune.Widen(s.Record, tune.Recover(s.Record, given)), s.Settings)
	r, c := s.RefitCriterion(ctx, c)
	before := unchanged(ctx, r, m, s.Settings).Error // this record may have another noise filter
	improved := c.Error < before
	if !improved {
		r, c = search.MoveTrend(s.Record, given)
		before = c.Error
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
	return &TuneResult{res, Percent(100 * before), res.TrainingError}, nil
}

// unchanged fits only a trend and the initial states for a model. Otherwise their fit would pass for a gain of tuning.
func unchanged(ctx context.Context, r *criterion.Record, m *model.Model, settings tune.Settings) tune.Candidate {
	c := tune.Candidate{Model: m, Held: form.Everything(m.Function)}
	c = tune.Run(ctx, r, tune.Score(r, c), settings)
	return tune.Candidate{Model: m, Held: form.Structure(m), States: c.States, Trend: c.Trend, Error: c.Error}
}

func union(a, b []model.Range) []model.Range {
	a = slices.Clone(a)
	for i, r := range b {
		a[i] = model.Range{Lo: min(a[i].Lo, r.Lo), Hi: max(a[i].Hi, r.Hi)}
	}
	return a
}
