package fitting

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// Each turn of a polish refits one part of the criterion to the model's errors, and then the model to it.
const turns, turnSteps = 2, 15

// Polish is the last tuning of every fit. The screening set the trend, the noise filter and
// the weights from a rough model, and here they are fitted along with the real one.
func (j *Job) Polish(ctx context.Context, c tune.Candidate) tune.Candidate {
	if c.Diverged() {
		return c
	}
	settings := j.Settings.Brief(min(turnSteps, tune.StepBudget(j.Record, c)), 0)
	if j.Record.Trend != nil {
		along := settings
		along.Trend = true
		c = tune.Run(ctx, j.Record, c, along)
		if c.Trend != nil {
			j.Record, c.Trend = j.Record.Detrended(c.Trend), nil
		}
		c = tune.Score(j.Record, c)
	}
	if j.options.Robust != nil && *j.options.Robust {
		c = j.lowerLargeErrors(ctx, c, settings)
	}
	switch {
	case j.Record.Noise != nil:
		c = j.filtered(ctx, c, j.Record.Order(), settings)
		j.Record, c.Noise = j.Record.WithNoise(c.Noise), nil
		return tune.Score(j.Record, c)
	case j.options.Noise == nil && !j.options.Static:
		return j.tryFilter(ctx, c, settings)
	}
	return c
}

// filtered returns a candidate that is fitted in turns with a noise filter.
func (j *Job) filtered(ctx context.Context, c tune.Candidate, order int, settings tune.Settings) tune.Candidate {
	for range turns {
		c.Noise = j.Record.FitNoise(tune.Runs(j.Record, c), order)
		r := j.Record.WithNoise(c.Noise)
		c = tune.Run(ctx, r, c, settings)
	}
	return tune.Score(j.Record, c)
}

// tryFilter refits under a noise filter if the errors are far slower than the outputs. A model's own errors
// move as the outputs do, and a filter would only bias it. Slower ones are a disturbance, which a plain fit bends to.
func (j *Job) tryFilter(ctx context.Context, c tune.Candidate, settings tune.Settings) tune.Candidate {
	const order, slower = 3, 4
	r := j.Record
	outputs := r.Excerpt(judge.RankingRows).Y
	if criterion.Redundancy(r.Errors(tune.Runs(r, c))) < slower*criterion.Redundancy(outputs) {
		return c
	}
	if other := j.filtered(ctx, c, order, settings); other.Error < judge.Contender*c.Error {
		return other
	}
	return c
}

// lowerLargeErrors refits with Huber's weights.
func (j *Job) lowerLargeErrors(ctx context.Context, c tune.Candidate, settings tune.Settings) tune.Candidate {
	const bound = 1.345 // standard deviations; it loses 5% on normal errors
	r := j.Record
	for range 2 * turns {
		runs := tune.Runs(r, c)
		var bounds []float64
		for output, errs := range r.WithNoise(nil).Errors(runs) {
			errs = slices.DeleteFunc(errs, func(v float64) bool { return v == 0 })
			bounds = append(bounds, bound*series.Scale(errs)*r.Outputs[output].Std)
		}
		weighted := r.Replace(func(s criterion.Sample, y, weight float64) (float64, float64) {
			if run := runs[s.Experiment]; s.Index < run.Len && bounds[s.Output] > 0 {
				weight *= series.HuberWeight(r.Residual(run, s.Output, s.Index), bounds[s.Output])
			}
			return y, weight
		})
		c = tune.Run(ctx, weighted, c, settings)
	}
	return tune.Score(r, c)
}
