// Package series has the small statistics and repairs of one sampled signal.
package series

import (
	"math"
	"slices"
)

// Bridge replaces each run of NaN by the line between its neighbours, or at an end by
// the nearest value. If there is no value at all they become zero.
func Bridge(x []float64) {
	last := -1
	for k := 0; k <= len(x); k++ {
		if k < len(x) && math.IsNaN(x[k]) {
			continue
		}
		var from, to float64
		switch {
		case last >= 0 && k < len(x):
			from, to = x[last], x[k]
		case last >= 0:
			from, to = x[last], x[last]
		case k < len(x):
			from, to = x[k], x[k]
		}
		for gap := last + 1; gap < k; gap++ {
			x[gap] = from + (to-from)*float64(gap-last)/float64(k-last)
		}
		last = k
	}
}

// Quantile returns the value that a share of x lies below, or NaN if x is empty.
func Quantile(x []float64, share float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	sorted := slices.Clone(x)
	slices.Sort(sorted)
	at := share * float64(len(x)-1)
	below := sorted[int(at)]
	return below + (at-math.Floor(at))*(sorted[int(math.Ceil(at))]-below)
}

// Median returns the middle value.
func Median(x []float64) float64 { return Quantile(x, 0.5) }
