package screen

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// dropMarkers drops the values that lie far from all others, such as -9999, before they spoil every scale.
func (s *Result) dropMarkers() {
	r := s.Record
	markers := collect(r, func(e, _ int, y []float64) []int {
		bulk := bulkOf(y)
		return where(y, func(k int, v float64) bool {
			return (v < bulk.Lo || v > bulk.Hi) && !followsImpact(r.Data.Experiments[e].U, k)
		})
	})
	if markers != nil {
		s.Record = r.Without(markers)
	}
	s.outliers = markers
}

// reachesFar reports whether some value is so many median absolute deviations from the median. An interval that holds
// over half of the values is at least one of those wide, so without such a value there is no wide gap.
func reachesFar(values []float64, times float64) bool {
	distances := slices.Clone(values)
	floats.AddConst(-series.Median(values), distances)
	distances = series.Abs(distances)
	return slices.Max(distances) > times*series.Median(distances)
}

// bulkOf returns the range of the values that no wide gap parts from the middle half. Beyond such a gap
// they have to be few or all alike, since a second level of a quick plant is neither.
func bulkOf(y []float64) model.Range {
	const wide, few, leastValues = 10, 0.02, 20
	bulk := model.Range{Lo: math.Inf(-1), Hi: math.Inf(1)}
	sorted := slices.DeleteFunc(slices.Clone(y), math.IsNaN)
	n := len(sorted)
	if n < leastValues || !reachesFar(sorted, wide) {
		return bulk
	}
	slices.Sort(sorted)
	stray := func(values []float64) bool {
		return float64(len(values)) <= max(1, few*float64(n)) || len(slices.Compact(slices.Clone(values))) <= 2 &&
			len(slices.Compact(slices.Clone(sorted))) > leastValues
	}
	lo, hi := n/2, n/2
	for {
		// Grow toward the nearer neighbour, until the nearer one is far and most values are in.
		below, above := math.Inf(1), math.Inf(1)
		if lo > 0 {
			below = sorted[lo] - sorted[lo-1]
		}
		if hi < n-1 {
			above = sorted[hi+1] - sorted[hi]
		}
		width := sorted[hi] - sorted[lo]
		switch {
		case hi-lo == n-1:
			return bulk
		case 2*(hi-lo) > n && width > 0 && min(below, above) > wide*width &&
			stray(slices.Concat(sorted[:lo], sorted[hi+1:])):
			return model.Range{Lo: sorted[lo], Hi: sorted[hi]}
		case below < above:
			lo--
		default:
			hi++
		}
	}
}

// reaction is the number of samples within which an output may jump after an input has.
const reaction = 3

// followsImpact reports whether an input has just made one of its rare and largest moves, as a hammer's does.
func followsImpact(inputs [][]float64, k int) bool {
	const rare = 0.01
	return slices.ContainsFunc(inputs, func(u []float64) bool {
		var move float64
		for at := max(1, k-reaction); at <= k; at++ {
			move = max(move, math.Abs(u[at]-u[at-1]))
		}
		const similar = 0.5
		larger, allowed := 0, max(2, int(rare*float64(len(u))))
		for at := 1; at < len(u) && larger <= allowed; at++ {
			if math.Abs(u[at]-u[at-1]) >= similar*move {
				larger++
			}
		}
		return move > 0 && larger <= allowed
	})
}

// dropBadSamples drops frozen stretches and spikes, and reports whether there were any.
// A flexible model would bend to a spike, so it is fitted without all suspects, and may then clear them.
func (s *Result) dropBadSamples(ctx context.Context, p *pilot) bool {
	const rounds = 2
	if p.Model == nil {
		return false
	}
	stuck := frozen(ctx, s.Record, p)
	s.noteSamples(datasets.FindingFrozen, stuck, func(name string, _ int, rows string) string {
		return fmt.Sprintf("%s stands still in %s, where the plant should move; the sensor seems frozen, "+
			"so they get no weight", name, rows)
	})
	r, c := s.Record.Without(stuck), p.Candidate
	suspects := suspectsOf(r, mostEvident(p.head, p.linear))
	for round := range rounds {
		if suspects != nil || stuck != nil {
			c = p.refit(ctx, r.Without(suspects))
		} else if round > 0 {
			break
		}
		suspects = spikes(r, c, mostEvident(p.head, p.linear))
	}
	if stuck == nil && suspects == nil {
		return false
	}
	s.Record, s.outliers = r.Without(suspects), append(s.outliers, suspects...)
	return true
}

// suspectsOf returns the samples that a linear model is furthest from, of those that stand out at all.
func suspectsOf(r *criterion.Record, linear tune.Candidate) []criterion.Sample {
	const deviations, mostShare = 6, 0.05
	residuals := residualsOf(r, linear)
	return collect(r, func(e, j int, _ []float64) []int {
		jumps := jumpsOf(residuals[e][j])
		bound := max(deviations*series.Scale(jumps),
			series.Quantile(series.Abs(series.Thin(jumps, quantileRows)), 1-mostShare))
		return abrupt(residuals[e][j], jumps, where(jumps, func(_ int, jump float64) bool {
			return math.Abs(jump) > bound
		}))
	})
}

// quantileRows is the number of samples that a quantile is taken from.
const quantileRows = 20_000

func (s *Result) noteOutliers() {
	s.noteSamples(datasets.FindingOutliers, s.outliers, func(name string, count int, rows string) string {
		return fmt.Sprintf("%s has outliers in %s (%d in all), which neither the inputs nor the samples "+
			"around explain; "+
			"they get no weight, unless you say --loss squares", name, rows, count)
	})
}

// leastSpike is the share of its output's spread that a spike has to pass.
const leastSpike = 0.1

// spikes returns the samples whose error stands far out of those around it, and of all other errors.
// A model's own error is smooth, or else large at many samples, or at the largest inputs,
// and a linear model does not make the same one.
func spikes(r *criterion.Record, c, linear tune.Candidate) []criterion.Sample {
	const (
		// A spike passes so many standard deviations, and so many times a high quantile.
		deviations, tailShare, beyondTail = 7, 0.9, 4.5
		// It also passes so many standard deviations of the samples within reach.
		localDeviations, reach = 5, 15
		// From blatant times that bound on, not even the largest input excuses it.
		blatant   = 4
		confirmed = 0.5
	)
	residuals := residualsOf(r, c)
	residualsOfLinear := sync.OnceValue(func() [][][]float64 { return residualsOf(r, linear) }) // few records need them
	return collect(r, func(e, j int, _ []float64) []int {
		jumps := jumpsOf(residuals[e][j])
		confirming := sync.OnceValue(func() []float64 { return jumpsOf(residualsOfLinear()[e][j]) })
		tail := series.Quantile(series.Abs(series.Thin(jumps, quantileRows)), tailShare)
		bound := max(deviations*series.Scale(jumps), beyondTail*tail, leastSpike*r.Outputs[j].Std)
		inputs := start.Aligned(r.Data.Experiments[e], c.Model.Delays).U
		var excused func(k int) bool
		return abrupt(residuals[e][j], jumps, where(jumps, func(k int, jump float64) bool {
			size := math.Abs(jump)
			if !(size > bound && confirming()[k]/jump > confirmed &&
				size > localDeviations*series.Scale(jumps[max(0, k-reach):min(len(jumps), k+reach)])) {
				return false
			}
			if excused == nil {
				excused = atExtremes(inputs, residuals[e][j], r.Data.Experiments[e].Y[j])
			}
			return outputJumps(r.Data.Experiments[e].Y[j], k, size) && !followsImpact(inputs, k-c.Model.MaxLag()) &&
				(size > blatant*bound || !excused(k))
		}))
	})
}

// outputJumps reports whether the measured signal itself leaps near sample k. If it does not, the model has.
func outputJumps(y []float64, k int, size float64) bool {
	const reach, share = 2, 0.6
	for at := max(1, k-reach); at <= min(k+reach, len(y)-2); at++ {
		if math.Abs(2*y[at]-y[at-1]-y[at+1]) > share*size {
			return true
		}
	}
	return false
}

// abrupt keeps the runs of samples that the error leaps into and out of. It slides into a kink that the model lacks.
func abrupt(residuals, jumps []float64, samples []int) []int {
	const leap = 0.6 // of the jump
	present := where(residuals, func(_ int, v float64) bool { return !math.IsNaN(v) })
	leaps := func(k, side int) bool {
		i, _ := slices.BinarySearch(present, k)
		return i+side < 0 || i+side == len(present) ||
			math.Abs(residuals[k]-residuals[present[i+side]]) > leap*math.Abs(jumps[k])
	}
	var kept []int
	for len(samples) > 0 {
		n := runLength(samples)
		if leaps(samples[0], -1) && leaps(samples[n-1], 1) {
			kept = append(kept, samples[:n]...)
		}
		samples = samples[n:]
	}
	return kept
}

// jumpsOf returns how far each value lies from the median of those around it. Missing ones are skipped.
func jumpsOf(x []float64) []float64 {
	const reach = 5 // a dropout of more samples is a frozen stretch
	present := where(x, func(_ int, v float64) bool { return !math.IsNaN(v) })
	jumps := slices.Clone(x)
	window := make([]float64, 0, 2*reach+2) // sorted
	for i := -reach; i < len(present); i++ {
		if entering := i + reach; entering < len(present) {
			window = insertSorted(window, x[present[entering]])
		}
		if leaving := i - reach - 1; leaving >= 0 {
			at := slices.Index(window, x[present[leaving]])
			window = append(window[:at], window[at+1:]...)
		}
		if i >= 0 {
			jumps[present[i]] -= window[len(window)/2]
		}
	}
	return jumps
}

func insertSorted(sorted []float64, v float64) []float64 {
	sorted = append(sorted, v)
	at := len(sorted) - 1
	for ; at > 0 && sorted[at-1] > v; at-- {
		sorted[at] = sorted[at-1]
	}
	sorted[at] = v
	return sorted
}

// atExtremes returns a test of whether an input, or the model's own output, is among its largest or smallest
// just before a sample. A plant that stiffens or strikes a stop departs from a simple model there.
func atExtremes(inputs [][]float64, residuals, y []float64) func(k int) bool {
	const share = 0.01
	signals := append(slices.Clone(inputs),
		floats.SubTo(make([]float64, len(residuals)), y[:len(residuals)], residuals))
	bounds := make([]model.Range, len(signals))
	for i, x := range signals {
		present := slices.DeleteFunc(slices.Clone(x), math.IsNaN)
		bounds[i] = model.Range{Lo: series.Quantile(present, share), Hi: series.Quantile(present, 1-share)}
	}
	return func(k int) bool {
		for i, x := range signals {
			at := k
			if i < len(inputs) {
				at -= len(y) - len(x)
			}
			if slices.ContainsFunc(x[max(0, at-reaction):at+1], func(v float64) bool {
				return v < bounds[i].Lo || v > bounds[i].Hi
			}) {
				return true
			}
		}
		return false
	}
}
