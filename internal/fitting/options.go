// Package fitting defines the options and the results that all fits share. The public package sim gives them
// their public names, so their fields and methods are promised to users.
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

// UsualDegree is the degree of a polynomial model if the user gives none: the least with an odd and an even curve.
const UsualDegree = 3

// Tuning holds the options of tuning on the simulation error, which every fit shares.
type Tuning struct {
	// Steps bounds the steps of one tuning run. Zero means 200.
	Steps int
	// Ridge is described at [Result]. Nil means what the errors call for: more if they are large, few or correlated.
	Ridge *float64
	// Warmup is the number of samples that set the initial state and are not scored. Nil means 50, or less on a
	// short record.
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

// Refine names the last stage that a fit runs. Empty means the last that its data allows.
type Refine string

// The stages.
const (
	RefineNone       Refine = "none"       // least squares, or the F-CPD and a basis fit
	RefineFunction   Refine = "function"   // then the error of the function at the operating points
	RefineSimulation Refine = "simulation" // then the error of the simulation
)

const (
	mostSteps = 1_000_000
	mostRidge = 1e12
)

// Check validates the options.
func Check(o Tuning) error {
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
func Watch(ctx context.Context, o Tuning) context.Context {
	if o.Progress != nil {
		ctx = progress.WithReports(ctx, func(stage string, steps int, least float64) {
			o.Progress(Progress{stage, steps, Percent(100 * least)})
		})
	}
	return progress.WithLimit(ctx, o.TimeLimit)
}

// Simulates validates a stage, and reports whether the stage of tuning on the simulation error runs.
func Simulates(refine Refine) (bool, error) {
	if !slices.Contains([]Refine{"", RefineNone, RefineFunction, RefineSimulation}, refine) {
		return false, fmt.Errorf("refine is %q; it must be none, function or simulation", refine)
	}
	return refine == "" || refine == RefineSimulation, nil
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
