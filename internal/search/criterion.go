package search

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// Each turn refits one part of the criterion to the model's errors, and then the model under it.
const turns, turnSteps = 2, 15

// RefitCriterion is the last tuning of every fit. The screening set the noise filter and the weights from a pilot
// model, and here they are fitted along with the real one. It returns the record under them, and less the model's trend.
func (s *Search) RefitCriterion(ctx context.Context, c tune.Candidate) (*criterion.Record, tune.Candidate) {
	r := s.Record
	if c.Diverged() {
		return r, c
	}
	settings := s.Settings.Brief(min(turnSteps, tune.StepBudget(r, c)), 0)
	if s.screening.Robust != nil && *s.screening.Robust {
		c = refitWithHuberWeights(ctx, r, c, settings)
	}
	switch {
	case r.Noise != nil:
		c = refitWithNoiseFilter(ctx, r, c, r.Order(), settings)
		r = r.WithNoise(c.Noise)
		c.Noise = nil
		c = tune.Score(r, c)
	case s.screening.Noise == nil && !s.screening.Static:
		c = tryNoiseFilter(ctx, r, c, settings)
	}
	return MoveTrend(r, c)
}

// MoveTrend moves a candidate's trend into the record.
func MoveTrend(r *criterion.Record, c tune.Candidate) (*criterion.Record, tune.Candidate) {
	if c.Trend == nil {
		return r, c
	}
	r = r.Detrended(c.Trend)
	c.Trend = nil
	return r, tune.Score(r, c)
}

// refitWithNoiseFilter fits a candidate and an autoregression of its errors in turns.
func refitWithNoiseFilter(ctx context.Context, r *criterion.Record, c tune.Candidate, order int,
	settings tune.Settings) tune.Candidate {
	for range turns {
		c.Noise = r.FitNoise(tune.Runs(r, c), order)
		c = tune.Run(ctx, r.WithNoise(c.Noise), c, settings)
	}
	return tune.Score(r, c)
}

// tryNoiseFilter refits under a noise filter if the errors are far slower than the outputs. A model's own errors
// move as the outputs do, and a filter would only bias it. Slower ones are a disturbance, which biases a plain fit.
func tryNoiseFilter(ctx context.Context, r *criterion.Record, c tune.Candidate, settings tune.Settings) tune.Candidate {
	const order, slower = 3, 4
	outputs := r.Excerpt(HeadRows).Y
	if criterion.Redundancy(r.Errors(tune.Runs(r, c))) < slower*criterion.Redundancy(outputs) {
		return c
	}
	if filtered := refitWithNoiseFilter(ctx, r, c, order, settings); judge.Contends(filtered.Error, c.Error) {
		return filtered
	}
	return c
}

// refitWithHuberWeights lowers the weight of large errors.
func refitWithHuberWeights(ctx context.Context, r *criterion.Record, c tune.Candidate,
	settings tune.Settings) tune.Candidate {
	const bound = 1.345 // standard deviations; it loses 5% on normal errors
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
