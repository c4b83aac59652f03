package sim

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/model"
)

// Tuning holds the options of tuning on the simulation error, which every fit shares.
type Tuning struct {
	// Steps bounds the steps of one tuning run. Zero means 200.
	Steps int
	// Ridge is described at [Result]. Nil means chosen on the held-out rows.
	Ridge *float64
	// Warmup is described at [Options].
	Warmup *int
	// NoRefit keeps the held-out rows out of the fit to the end, so that they can judge a later stage too.
	NoRefit bool
	// Progress, if not nil, gets reports.
	Progress func(Progress)
}

// TuneResult is a tuned model.
type TuneResult struct {
	Result
	// Before and After are the errors on all rows.
	Before Percent `json:"before"`
	After  Percent `json:"after"`
}

// Tune moves the numbers of a model that are not zero, to lower its simulation
// error on data. The result is never worse on the data than the model given.
// A model that diverges is first shrunk until it does not.
func Tune(ctx context.Context, m *model.Model, data *datasets.Data, o Tuning) (*TuneResult, error) {
	r, err := engine.RecordFor(m, data, o.Warmup)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(engine.CheckTuning(o.Steps, o.Ridge), r.CheckSize(m.Parameters(), m.States)); err != nil {
		return nil, err
	}
	if o.Progress != nil {
		r.Progress = engine.NewReporter(func(stage string, steps int, least float64) { o.Progress(Progress{stage, steps, Percent(100 * least)}) })
	}
	r.Progress.Stage("tuning")
	given, warnings := r.Score(m, nil), r.Warnings
	if given.Diverged() {
		warnings = append(warnings, "the model diverged on this data, and was shrunk before tuning")
	}
	c := r.TuneRidge(ctx, r.Widen(r.Recover(given)), engine.Tuning{Steps: cmp.Or(o.Steps, engine.Steps)}, o.Ridge)
	if !o.NoRefit {
		c = r.Refit(ctx, c)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	tuned := r.Finish(c)
	tuned.InputRange, tuned.OutputRange = union(tuned.InputRange, m.InputRange), union(tuned.OutputRange, m.OutputRange)
	before, after := r.Whole().Score(m, nil), r.Whole().Score(tuned, nil)
	if !(after.Training < before.Training) {
		c, after, tuned = given, before, m.Clone()
		warnings = append(warnings, "tuning did not lower the error, so the model is unchanged")
	}
	if after.Diverged() {
		return nil, errors.New("the model diverges on this data however it is shrunk; check that the columns and their units are the model's")
	}
	return &TuneResult{Result{tuned, Percent(100 * c.Training), Percent(100 * c.HeldOut), c.Ridge, c.Steps, Stop(c.Stop()), warnings},
		Percent(100 * before.Training), Percent(100 * after.Training)}, nil
}

func union(a, b []model.Range) []model.Range {
	a = slices.Clone(a)
	for i, r := range b {
		a[i] = model.Range{Lo: min(a[i].Lo, r.Lo), Hi: max(a[i].Hi, r.Hi)}
	}
	return a
}
