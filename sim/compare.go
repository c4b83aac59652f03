package sim

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

// Metrics is the error of one simulated output ŷ against a reference y, over
// the samples after the warm-up.
type Metrics struct {
	Output string `json:"output"`
	// RMSE is in the output's unit.
	RMSE float64 `json:"rmse"`
	// Relative is 100·‖y − ŷ‖/‖y‖.
	Relative Percent `json:"relative"`
	// Fit is 100·(1 − ‖y − ŷ‖/‖y − mean(y)‖).
	Fit Percent `json:"fit"`
}

// Score is one model's part of a comparison.
type Score struct {
	Parameters int `json:"parameters"`
	// Data holds the error of each output against the measured one, and First
	// against the first model's. Either is nil where there is nothing to compare.
	Data  []Metrics `json:"data,omitempty"`
	First []Metrics `json:"first,omitempty"`
	// Divergence is set if the simulation blew up, and Simulation if it did not.
	Divergence *DivergenceError `json:"divergence,omitempty"`
	Simulation *Simulation      `json:"-"`
	Warnings   []string         `json:"warnings,omitempty"`
}

// Compare simulates each model and scores all on the same samples. A model that
// diverges is marked in its score, and is no error.
func Compare(ctx context.Context, data *datasets.Data, o Options, models ...*model.Model) ([]Score, error) {
	if len(models) == 0 {
		return nil, errors.New("there is no model to compare")
	}
	seen := make([]*datasets.Data, len(models))
	for i, m := range models {
		var err error
		seen[i], err = new(o.among(m, len(models))).prepare(m, data)
		if err == nil && len(m.Outputs) != len(models[0].Outputs) {
			err = errors.New("it has another number of outputs than the first")
		}
		if err != nil && len(models) > 1 {
			err = fmt.Errorf("model %d: %w", i+1, err)
		}
		if err != nil {
			return nil, err
		}
	}
	warmups, err := o.warmups(data, models...)
	if err != nil {
		return nil, err
	}
	scores := parallel.Map(len(models), func(i int) Score {
		m, data := models[i], seen[i]
		s := Score{Parameters: m.Parameters(), Warnings: o.warnings(m, data)}
		var err error
		s.Simulation, err = simulate(ctx, m, data, o.among(m, len(models)), warmups)
		if err != nil {
			s.Divergence, _ = errors.AsType[*DivergenceError](err)
		} else if data.Measured() {
			s.Data = measure(m.Outputs, s.Simulation, func(e int) [][]float64 { return data.Experiments[e].Y })
		}
		return s
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i := 1; i < len(scores) && scores[0].Simulation != nil; i++ {
		if s := &scores[i]; s.Simulation != nil {
			s.First = measure(models[i].Outputs, s.Simulation, func(e int) [][]float64 {
				return scores[0].Simulation.Runs[e].Y
			})
		}
	}
	return scores, nil
}

// among returns the options for one of several models, of which only some may have states.
func (o *Options) among(m *model.Model, models int) Options {
	own := *o
	if m != nil && m.States == 0 && models > 1 {
		own.InitialState = nil
	}
	return own
}

// measure is the one place where errors are scored. A reference of zero size gives percentages of 0 or 100.
func measure(outputs []string, s *Simulation, reference func(experiment int) [][]float64) []Metrics {
	metrics := make([]Metrics, len(outputs))
	for j, name := range outputs {
		var n, mean, spread, squares, errs float64
		for e, run := range s.Runs {
			for k, y := range reference(e)[j][run.Warmup:] {
				if math.IsNaN(y) {
					continue
				}
				d, step := y-run.Y[j][run.Warmup+k], y-mean
				n++
				mean += step / n
				spread, squares, errs = spread+step*(y-mean), squares+y*y, errs+d*d
			}
		}
		errs = min(errs, math.MaxFloat64)
		percent := func(size float64) Percent {
			if size == 0 {
				return Percent(100 * math.Ceil(min(errs, 1)))
			}
			return Percent(100 * math.Sqrt(min(errs/size, math.MaxFloat64)))
		}
		metrics[j] = Metrics{name, math.Sqrt(errs / max(n, 1)), percent(squares), 100 - percent(spread)}
	}
	return metrics
}
