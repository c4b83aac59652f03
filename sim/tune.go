package sim

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Tuning holds the options of tuning on the simulation error, which every fit shares.
type Tuning struct {
	// Steps bounds the steps of one tuning run. Zero means 200.
	Steps int
	// Ridge is described at [Result]. Nil means what the errors call for: more if they are large, few or correlated.
	Ridge *float64
	// Warmup is described at [Options].
	Warmup *int
	// NoRefit keeps the last quarter of the rows out of the fit altogether. They alone are then the held-out rows.
	NoRefit bool
	// Progress, if not nil, gets reports.
	Progress func(Progress)
	// TimeLimit ends the search with the best model so far, which is then still scored. Zero means none.
	TimeLimit time.Duration
	// Robust says what large errors count. Nil gives bad samples no weight. False is plain least
	// squares on every sample, and true also lowers the weight of every large error.
	Robust *bool
	// Noise is the order of an autoregressive filter on the errors, or 0 for none.
	// Nil means one where there is feedback, or where it gives a better model.
	Noise *int
	// Trend says whether a linear drift of each output is fitted along. Nil means where the record shows one.
	Trend *bool
}

// TuneResult is a tuned model.
type TuneResult struct {
	Result
	// Before and After are the errors on the fitted rows.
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
	ctx, job, err := fitting.BeginFor(ctx, m, data, fitting.Options[Progress](o))
	if err != nil {
		return nil, err
	}
	if err := tune.CheckSize(m.Parameters()); err != nil {
		return nil, err
	}
	progress.Stage(ctx, "tuning")
	r := job.Record
	given := tune.Start(r, m)
	var warnings []string
	if given.Diverged() {
		warnings = append(warnings, "the model diverged on this data, and was shrunk before tuning")
	}
	c := job.Polish(ctx, tune.Run(ctx, r, tune.Widen(r, tune.Recover(r, given)), job.Settings))
	improved := c.Error < given.Error
	if !improved {
		c = given
		warnings = append(warnings, "tuning did not lower the error, so the model is unchanged")
	}
	if c.Diverged() {
		return nil, errors.New("the model diverges on this data however it is shrunk; " +
			"check that the columns and their units are the model's")
	}
	v := job.Judge(job.Record).Verdict(ctx, c)
	v.Model.InputRange, v.Model.OutputRange = union(v.Model.InputRange, m.InputRange), union(v.Model.OutputRange,
		m.OutputRange)
	if !improved {
		v.Model = m
	}
	res, err := fitting.Finish[Percent, Stop](ctx, job, v, warnings...)
	if err != nil {
		return nil, err
	}
	return &TuneResult{Result(res), Percent(100 * given.Error), res.TrainingError}, nil
}

func union(a, b []model.Range) []model.Range {
	a = slices.Clone(a)
	for i, r := range b {
		a[i] = model.Range{Lo: min(a[i].Lo, r.Lo), Hi: max(a[i].Hi, r.Hi)}
	}
	return a
}
