// Package fitting holds the first and last steps that all fits share: their options, the screening
// of the record, and their results. The public package sim tunes too, so it lies above this one,
// and its types convert to those here.
package fitting

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/progress"
)

// Options has the fields of sim.Tuning, for reports of type R.
type Options[R any] struct {
	Steps     int
	Ridge     *float64
	Warmup    *int
	NoRefit   bool
	Progress  func(R)
	TimeLimit time.Duration
	Robust    *bool
	Noise     *int
	Trend     *bool
}

// Report has the fields of sim.Progress.
type Report[P ~float64] interface {
	~struct {
		Stage string
		Steps int
		Error P
	}
}

const (
	// usualSteps is the default limit on the steps of one tuning run.
	usualSteps = 200
	mostSteps  = 1_000_000
	mostRidge  = 1e12
)

// Check validates the options.
func (o Options[R]) Check() error {
	switch {
	case o.Ridge != nil && !(*o.Ridge >= 0 && *o.Ridge <= mostRidge):
		return fmt.Errorf("the ridge is %g; it must be from 0 to 1e12", *o.Ridge)
	case o.TimeLimit < 0:
		return fmt.Errorf("the time limit is %v; it cannot be negative", o.TimeLimit)
	}
	return cmp.Or(limit.Check("the number of steps", o.Steps, mostSteps),
		limit.Check("the order of the noise filter", *cmp.Or(o.Noise, new(0)), limit.NoiseOrder))
}

// Watch returns a context with the options' reports and time limit.
func Watch[R Report[P], P ~float64](ctx context.Context, o Options[R]) context.Context {
	if o.Progress != nil {
		ctx = progress.WithReports(ctx, func(stage string, steps int, least float64) {
			o.Progress(R{stage, steps, P(100 * least)})
		})
	}
	return progress.WithLimit(ctx, o.TimeLimit)
}

// Simulates validates a sim.Refine, and reports whether the stage of tuning on the simulation error runs.
func Simulates[S ~string](refine S) (bool, error) {
	if !slices.Contains([]S{"", "none", "function", "simulation"}, refine) {
		return false, fmt.Errorf("refine is %q; it must be none, function or simulation", refine)
	}
	return refine == "" || refine == "simulation", nil
}

// CheckTerms refuses a polynomial with too many terms to fit, before they are listed.
func CheckTerms(variables, degree int, what, cure string) error {
	if err := limit.Check("the degree", degree, limit.Degree); err != nil {
		return err
	}
	if count := monomial.Count(variables, degree); count > limit.Candidates {
		return fmt.Errorf("degree %d in %d %s makes %.0f terms; the limit is %d; lower --degree, or %s", degree,
			variables, what, count, limit.Candidates, cure)
	}
	return nil
}
