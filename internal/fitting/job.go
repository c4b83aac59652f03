package fitting

import (
	"cmp"
	"context"
	"fmt"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Job is a record that is ready for a fit.
type Job struct {
	screen.Result
	// Settings are those of a full tuning run.
	Settings tune.Settings
	Warnings []string

	options screen.Options
	shared  *Shared
}

// Begin screens the data, for models of the given kind and lags. It returns the context to fit in.
func Begin[R Report[P], P ~float64](ctx context.Context, data *datasets.Data, wiring *model.Model,
	o Options[R]) (context.Context, *Job, error) {
	if err := cmp.Or(ctx.Err(), o.Check()); err != nil {
		return ctx, nil, err
	}
	r, short, err := criterion.New(data, wiring.MaxLag(), o.Warmup)
	if err != nil {
		return ctx, nil, err
	}
	ctx = Watch(ctx, o)
	job := &Job{Settings: tune.Settings{Steps: cmp.Or(o.Steps, usualSteps), Ridge: o.Ridge},
		shared: sharedFor(ctx, short)}
	job.options = screen.Options{Robust: o.Robust, Noise: o.Noise, Trend: o.Trend, Reserve: o.NoRefit,
		Static: wiring.Kind == model.Static}
	if short > 0 {
		job.Warnings = []string{fmt.Sprintf("experiments that are too short for the lags and the warm-up are left "+
			"out of the fit: %d of %d",
			short, len(data.Experiments))}
	}
	if job.shared.screened == nil {
		screened, err := screen.Run(ctx, r, job.options)
		if err != nil {
			return ctx, nil, err
		}
		job.shared.screened = &screened
	}
	job.Result = *job.shared.screened
	return ctx, job, nil
}

// BeginFor is Begin for a model that exists.
func BeginFor[R Report[P], P ~float64](ctx context.Context, m *model.Model, data *datasets.Data,
	o Options[R]) (context.Context, *Job, error) {
	if err := simulator.Match(m, data); err != nil {
		return ctx, nil, err
	}
	ctx, job, err := Begin(ctx, data, m, o)
	if err == nil {
		job.Warnings = append(job.Warnings, simulator.Mismatches(m, data)...)
	}
	return ctx, job, err
}

// Judge returns the judge of models that were tuned on a record.
func (j *Job) Judge(r *criterion.Record) *judge.Judge { return judge.New(r, j.Settings) }

// Head returns the part of the record that is enough to search for a model with so many parameters.
func (j *Job) Head(parameters int) *criterion.Record {
	const valuesEach = 40
	return j.Record.Head(max(judge.RankingRows, valuesEach*parameters/len(j.Record.Outputs)))
}

// TuneWhole tunes on all rows a candidate that was found on a head of the record.
func (j *Job) TuneWhole(ctx context.Context, head *criterion.Record, c tune.Candidate) tune.Candidate {
	const tolerance = 2e-3
	if head == j.Record {
		return c
	}
	progress.Stage(ctx, "tuning on the whole record")
	c = tune.Recover(j.Record, tune.Score(j.Record, c))
	return tune.Run(ctx, j.Record, c, j.Settings.Brief(tune.StepBudget(j.Record, c), tolerance))
}
