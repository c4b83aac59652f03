// Package fitting holds the first and last steps that the fitting packages share.
package fitting

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/sim"
)

// Check validates the options that all fits share.
func Check(refine sim.Refine, t sim.Tuning) error {
	if !slices.Contains([]sim.Refine{"", sim.RefineNone, sim.RefineFunction, sim.RefineSimulation}, refine) {
		return fmt.Errorf("refine is %q; it must be none, function or simulation", refine)
	}
	return engine.CheckTuning(t.Steps, t.Ridge)
}

// CheckTerms refuses a polynomial with too many terms to fit, before they are listed.
func CheckTerms(variables, degree int, what, cure string) error {
	if err := limit.Check("the degree", degree, limit.Degree); err != nil {
		return err
	}
	if count := monomial.Count(variables, degree); count > limit.Candidates {
		return fmt.Errorf("degree %d in %d %s makes %.0f terms; the limit is %d; lower --degree, or %s", degree, variables, what, count, limit.Candidates, cure)
	}
	return nil
}

// Simulates reports whether the stage of tuning on the simulation error runs.
func Simulates(refine sim.Refine) bool { return refine == "" || refine == sim.RefineSimulation }

// Steps returns the limit on the steps of one tuning run.
func Steps(t sim.Tuning) int { return cmp.Or(t.Steps, engine.Steps) }

// Reporter returns a reporter for a callback, which may be nil.
func Reporter(progress func(sim.Progress)) *engine.Reporter {
	if progress == nil {
		return nil
	}
	return engine.NewReporter(func(stage string, steps int, least float64) {
		progress(sim.Progress{Stage: stage, Steps: steps, Error: Percent(least)})
	})
}

// Percent converts a relative error.
func Percent(err float64) sim.Percent { return sim.Percent(100 * err) }

// Result finishes a candidate, and adds warnings about how it behaves.
func Result(ctx context.Context, r *engine.Record, c engine.Candidate, warnings ...string) (sim.Result, error) {
	if err := ctx.Err(); err != nil {
		return sim.Result{}, err
	}
	warnings = slices.Concat(r.Warnings, warnings)
	switch {
	case c.Diverged():
		warnings = append(warnings, "the model diverges when it is simulated on its training data; --refine simulation repairs that")
	case c.HeldOut > 0.9:
		warnings = append(warnings, "the model explains little of the held-out rows; check the columns, and try other lags or states")
	case !c.Model.Bounded() && !r.Robust(c):
		warnings = append(warnings, "the model blows up on inputs a little unlike its training input; `fcpd decouple` can give it branches that stay bounded")
	}
	m := r.Finish(c)
	if err := m.Validate(); err != nil {
		return sim.Result{}, fmt.Errorf("the fit gave no usable model: %w", err)
	}
	return sim.Result{Model: m, TrainingError: Percent(c.Training), HeldOutError: Percent(c.HeldOut),
		Ridge: c.Ridge, Steps: c.Steps, Stop: sim.Stop(c.Stop()), Warnings: warnings}, nil
}
