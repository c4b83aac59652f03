// Package series has the small statistics and repairs of one sampled signal.
package series

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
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
	x = slices.Clone(x)
	at := share * float64(len(x)-1)
	rank := int(at)
	partition(x, rank)
	if at == float64(rank) {
		return x[rank]
	}
	return x[rank] + (at-float64(rank))*(slices.Min(x[rank+1:])-x[rank])
}

// partition puts the value of a rank in its sorted place, with none greater before it and none less after it.
// It is Hoare's selection, whose time grows in proportion to the length.
func partition(x []float64, rank int) {
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot := x[rank]
		i, j := lo, hi
		for i <= j {
			for cmp.Less(x[i], pivot) {
				i++
			}
			for cmp.Less(pivot, x[j]) {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i++
				j--
			}
		}
		if j < rank {
			lo = i
		}
		if rank < i {
			hi = j
		}
	}
}

// Median returns the middle value.
func Median(x []float64) float64 { return Quantile(x, 0.5) }

// Abs returns the magnitudes, without those that are NaN.
func Abs(x []float64) []float64 {
	sizes := make([]float64, 0, len(x))
	for _, v := range x {
		if !math.IsNaN(v) {
			sizes = append(sizes, math.Abs(v))
		}
	}
	return sizes
}

// Scale returns the standard deviation about zero that the median magnitude gives, which a few large values
// do not move.
func Scale(x []float64) float64 {
	const normalMedian, enough = 0.6745, 5000
	return Median(Abs(Thin(x, enough))) / normalMedian
}

// Thin returns an even sample of about so many values, or x itself if it has no more.
func Thin(x []float64, count int) []float64 {
	if len(x) <= count {
		return x
	}
	thin := make([]float64, count)
	for i := range thin {
		thin[i] = x[i*len(x)/count]
	}
	return thin
}

// HuberWeight returns the factor on a residual that makes its square grow only linearly beyond a bound.
func HuberWeight(residual, bound float64) float64 {
	if math.Abs(residual) <= bound {
		return 1
	}
	return math.Sqrt(bound / math.Abs(residual))
}

// Run is a stretch of equal values.
type Run struct{ From, Length int }

// Runs cuts a signal into its stretches of equal values.
func Runs(x []float64) []Run {
	runs := make([]Run, 0, len(x))
	for k, v := range x {
		if k > 0 && v == x[k-1] {
			runs[len(runs)-1].Length++
		} else {
			runs = append(runs, Run{k, 1})
		}
	}
	return runs
}

// Lags returns x at the lags from first to last, each for the samples from start on.
func Lags(x []float64, first, last, start int) [][]float64 {
	var columns [][]float64
	for lag := first; lag <= last; lag++ {
		columns = append(columns, x[start-lag:len(x)-lag])
	}
	return columns
}

// Integers lists those from first up to end, which is left out.
func Integers(first, end int) []int {
	list := make([]int, max(0, end-first))
	for i := range list {
		list[i] = first + i
	}
	return list
}

// Centred returns a copy of x less its mean.
func Centred(x []float64) []float64 {
	x = slices.Clone(x)
	floats.AddConst(-stat.Mean(x, nil), x)
	return x
}

// Line holds the sums of a regression on time. Series that share a slope add theirs up, each with a level of its own.
type Line struct{ timeSquares, products, squares float64 }

// Add takes in a series with one value a sample. Nil weights are all 1.
func (l *Line) Add(x, weights []float64) {
	weight := func(k int) float64 {
		if weights == nil {
			return 1
		}
		return weights[k]
	}
	var total, times, values float64
	for k, v := range x {
		total += weight(k)
		times += weight(k) * float64(k)
		values += weight(k) * v
	}
	for k := 0; k < len(x) && total > 0; k++ {
		time := float64(k) - times/total
		value := x[k] - values/total
		l.timeSquares += weight(k) * time * time
		l.products += weight(k) * time * value
		l.squares += weight(k) * value * value
	}
}

// Slope returns the change from one sample to the next. It is zero if no series has two samples.
func (l *Line) Slope() float64 {
	if l.timeSquares == 0 {
		return 0
	}
	return l.products / l.timeSquares
}

// Unexplained returns the share of the variance that the line leaves. It is NaN for constants.
func (l *Line) Unexplained() float64 { return 1 - l.Slope()*l.products/l.squares }
