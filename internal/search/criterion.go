package search

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// Each turn refits one part of the criterion to the model's errors, and then the model under it.
const turns, turnSteps = 2, 15

func (s *Search) turnSettings(c tune.Candidate) tune.Settings {
	return s.Settings.Brief(min(turnSteps, tune.StepBudget(s.Record, c)), 0)
}

// RefitCriterion is the last tuning of every fit. The screening set the noise filter and the weights from a pilot
// model, and here they are fitted along with the real one. It returns what [Search.OwnRecord] does.
func (s *Search) RefitCriterion(ctx context.Context, c tune.Candidate) (*criterion.Record, tune.Candidate) {
	r := s.Record
	if c.Diverged() {
		return r, c
	}
	settings := s.turnSettings(c)
	if s.screening.Robust != nil && *s.screening.Robust {
		c = refitWithHuberWeights(ctx, r, c, settings)
	}
	if r.Noise == nil && s.screening.Noise == nil && !s.screening.Static && !progress.Over(ctx) {
		c = s.tryNoiseFilter(ctx, c, settings)
	}
	return s.OwnRecord(ctx, c)
}

// OwnRecord returns the record as it suits a candidate, and the candidate on it: the noise filter, if there is one,
// is fitted along, and the candidate's trend is taken out.
func (s *Search) OwnRecord(ctx context.Context, c tune.Candidate) (*criterion.Record, tune.Candidate) {
	r := s.Record
	if r.Noise != nil && !c.Diverged() {
		c = refitWithNoiseFilter(ctx, r, c, r.Order(), s.turnSettings(c))
		r = r.WithNoise(c.Noise)
		c.Noise = nil
		c = tune.Score(r, c)
	}
	if c.Trend != nil {
		r = r.Detrended(c.Trend)
		c.Trend = nil
		c = tune.Score(r, c)
	}
	return r, c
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

// tryNoiseFilter refits under a noise filter if the errors are far slower than the outputs. They may be a disturbance,
// which biases a plain fit, or a slow mode that the model lacks, where a filter would.
func (s *Search) tryNoiseFilter(ctx context.Context, c tune.Candidate, settings tune.Settings) tune.Candidate {
	const order, slower = 3, 4
	r := s.Record
	outputs := r.Excerpt(HeadRows).Y
	if criterion.Redundancy(r.Errors(tune.Runs(r, c))) < slower*criterion.Redundancy(outputs) {
		return c
	}
	if filtered := refitWithNoiseFilter(ctx, r, c, order, settings); s.keepsFilter(ctx, filtered, c) {
		return filtered
	}
	return c
}

// keepsFilter reports whether a fit under a noise filter replaces the plain one. For a linear model the held-out rows
// tell. A nonlinear one follows a slow disturbance into those rows too, so there the filter only must not spoil the fit.
func (s *Search) keepsFilter(ctx context.Context, filtered, plain tune.Candidate) bool {
	if !simulator.IsLinear(plain.Model) {
		return judge.Contends(filtered.Error, plain.Error)
	}
	j := s.Judge.On(s.Record)
	return judge.AboutAsGood(j.Verdict(ctx, filtered).HeldOut, j.Verdict(ctx, plain).HeldOut)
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
