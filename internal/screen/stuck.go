package screen

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/simulator"
)

// dropHeld keeps the first of each run of an output that is repeated between slower samples.
func (s *Result) dropHeld() {
	r := s.Record
	held := collect(r, func(e, _ int, y []float64) []int {
		if !isHeld(y) || holdsInputsToo(r.Data.Experiments[e].U, y) {
			return nil
		}
		return where(y, func(k int, v float64) bool { return k > 0 && v == y[k-1] })
	})
	if held == nil {
		return
	}
	s.noteSamples(datasets.FindingHeld, held, func(name string, count int, _ string) string {
		return fmt.Sprintf("%s is sampled more slowly than the rows, and repeats its last value in between; "+
			"the %d repeats get no weight; leave those cells blank to have them left out of comparisons too", name,
			count)
	})
	s.Record = r.Without(held)
}

// isHeld tells a clock from a quantiser by its regularity: nearly all runs are whole periods long.
// A period between two whole numbers gives both lengths, as a quantised ramp does, but in steps of all sizes.
func isHeld(y []float64) bool {
	const leastRuns, regular, shortShare = 12, 0.9, 0.1
	runs := series.Runs(y)
	if len(runs) < leastRuns || 3*len(runs) > 2*len(y) {
		return false
	}
	var lengths, steps []float64
	for _, run := range runs[1 : len(runs)-1] {
		lengths = append(lengths, float64(run.Length))
		steps = append(steps, y[run.From]-y[run.From-1])
	}
	period := int(series.Quantile(lengths, shortShare))
	share := func(fits func(length int) bool) float64 {
		return float64(floats.Count(func(v float64) bool { return fits(int(v)) }, lengths)) / float64(len(lengths))
	}
	if period < 2 {
		return false
	}
	steps = series.Abs(steps)
	varied := len(steps) > 0 && series.Quantile(steps, 1-shortShare) > 2*floats.Min(steps)
	return varied && max(share(func(n int) bool { return n%period == 0 }),
		share(func(n int) bool { return n == period || n == period+1 })) >= regular
}

// holdsInputsToo reports whether the output is as still as the inputs are, as that of a quick plant without noise is.
func holdsInputsToo(inputs [][]float64, y []float64) bool {
	changes := len(series.Runs(y))
	return slices.ContainsFunc(inputs, func(u []float64) bool {
		own := len(series.Runs(u[:len(y)]))
		return max(own, changes)-min(own, changes) <= 1
	})
}

// stuckRuns returns the runs of equal values that are far longer than the signal's others, but for those at a limit
// that the signal comes up to.
func stuckRuns(y []float64) []series.Run {
	const (
		leastLength, longer, usualShare = 6, 5, 0.95
		// nearLimit is the share of the range within which other values lie, beside a true saturation.
		nearLimit = 0.1
	)
	runs := series.Runs(y)
	if !slices.ContainsFunc(runs, func(run series.Run) bool { return run.Length >= leastLength }) {
		return nil
	}
	lengths := make([]float64, len(runs))
	for i, run := range runs {
		lengths[i] = float64(run.Length)
	}
	least, span := max(leastLength, longer*series.Quantile(lengths, usualShare)), simulator.Measure(y).Range
	return slices.DeleteFunc(runs, func(run series.Run) bool {
		value := y[run.From]
		near := func(v float64) bool { return v != value && math.Abs(v-value) < nearLimit*(span.Hi-span.Lo) }
		return float64(run.Length) < least || (value == span.Lo || value == span.Hi) && slices.ContainsFunc(y, near)
	})
}

func samplesOf(runs []series.Run) []int {
	var samples []int
	for _, run := range runs {
		for k := range run.Length {
			samples = append(samples, run.From+k)
		}
	}
	return samples
}

// frozen returns the stuck samples at which a model of the other samples clearly expects something else.
// A plant at rest or held by friction is still too, but there the model agrees, or is poor everywhere.
func frozen(ctx context.Context, r *criterion.Record, p *pilot) []criterion.Sample {
	const clearly, negligible = 3, 0.02
	stuck := stuckSamples(r)
	if stuck == nil {
		return nil
	}
	rest := r.Without(stuck)
	if rest.Check() != nil {
		return nil
	}
	c := p.refit(ctx, rest)
	residuals := residualsOf(r, c)
	return collect(r, func(e, j int, y []float64) []int {
		bound := max(clearly*c.Error, negligible) * r.Outputs[j].Std
		return samplesOf(slices.DeleteFunc(stuckRuns(y), func(run series.Run) bool {
			own := series.Abs(residuals[e][j][run.From:][:run.Length])
			return !(floats.Norm(own, 2) > bound*math.Sqrt(float64(len(own))))
		}))
	})
}

func stuckSamples(r *criterion.Record) []criterion.Sample {
	return collect(r, func(_, _ int, y []float64) []int { return samplesOf(stuckRuns(y)) })
}
