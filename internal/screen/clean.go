package screen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// A pilot model takes as long as a small fit. The tests here spare it a record on which it could find nothing.

// mayHaveBadSamples reports whether an output stands still, or has a sample that those around it do not explain.
// It says so of any record with a gap, since the values that fill a gap would hide a spike beside it.
func mayHaveBadSamples(r *criterion.Record) bool {
	// The samples of a wide spike explain each other, and leave about half of its height. This share stays below that.
	const residualShare = 0.3
	if hasGaps(r) || stuckSamples(r) != nil {
		return true
	}
	for output, signal := range r.Outputs {
		for place := range neighbourhood {
			if !(largestResidual(r, output, place) < residualShare*leastSpike*signal.Std) {
				return true
			}
		}
	}
	return false
}

func hasGaps(r *criterion.Record) bool {
	return slices.ContainsFunc(r.Spans, func(span criterion.Span) bool {
		return slices.ContainsFunc(span.Weights, func(weights []float64) bool { return slices.Contains(weights, 0) })
	})
}

// neighbourhood is the length of the window in which a sample is regressed on all others, of its output and the inputs.
const neighbourhood = 9

// largestResidual returns the largest residual of that regression for one place in the window, or +Inf if the record
// is too short for it. The middle place serves all samples but those at the ends of an experiment.
func largestResidual(r *criterion.Record, output, place int) float64 {
	const middle, rowsEach = neighbourhood / 2, 20 // with fewer rows for each regressor, the fit could bend to a spike
	longest := r.Fitted(r.Longest())
	rows := min(longest.Len(), pilotRows)
	if rows < rowsEach*neighbourhood*(1+len(r.Inputs)) {
		return math.Inf(1)
	}
	others, own := windowColumns(longest.Slice(0, rows), output, place)
	coefficients, _ := linalg.LeastSquares(others, own, nil)
	var largest float64
	for i := range r.Spans {
		e := r.Fitted(i)
		switch {
		case e.Len() < neighbourhood:
			return math.Inf(1)
		case place < middle:
			e = e.Slice(0, neighbourhood)
		case place > middle:
			e = e.Slice(e.Len()-neighbourhood, e.Len())
		}
		others, own = windowColumns(e, output, place)
		largest = max(largest, floats.Distance(own, linalg.Combine(coefficients, others), math.Inf(1)))
	}
	return largest
}

// windowColumns has a row for each position of the window: an output at one place in it, and all that may explain that.
func windowColumns(e datasets.Experiment, output, place int) (others [][]float64, own []float64) {
	const last = neighbourhood - 1
	others = series.Lags(e.Y[output], 0, last, last)
	lag := last - place
	own = others[lag]
	others[lag] = slices.Repeat([]float64{1}, len(own))
	for _, u := range e.U {
		others = append(others, series.Lags(u, 0, last, last)...)
	}
	return others, own
}

// mayDrift reports whether any signal has a trend. A drift shows in its output, unless the trend of an input hides it.
func mayDrift(r *criterion.Record) bool {
	const margin = 0.5 // half of the least drift that is worth a finding
	head := r.Head(pilotRows)
	rows := float64(head.LongestRows())
	signals := slices.Concat(r.Inputs, r.Outputs)
	for i := range r.Spans {
		e := r.Fitted(i)
		for n, x := range slices.Concat(e.U, e.Y) {
			var line series.Line
			line.Add(x, nil)
			if math.Abs(line.Slope())*rows > margin*leastDrift*signals[n].Std {
				return true
			}
		}
	}
	return false
}
