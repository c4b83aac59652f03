package propose

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// subsets returns, for each count from 1 up to most, the terms that best explain
// column target of a Gram matrix, among its first n columns. It stops early when
// nothing is left to explain. The first forced columns are in every subset.
//
// A term that forward selection takes early may be needless once others are in,
// so a backward pass offers a second subset of each size.
func subsets(ctx context.Context, gram *mat.SymDense, n, target, most, forced int) [][]int {
	order, explained := forward(ctx, gram, n, target, most, forced)
	if len(order) == 0 {
		return nil
	}
	best := make([][]int, len(order))
	for i := range best {
		best[i] = order[:i+1]
	}
	linalg.Backward(gram, target, order, forced, func(terms []int, lost float64) {
		if explained[len(order)-1]-lost > explained[len(terms)-1] {
			best[len(terms)-1] = slices.Clone(terms)
		}
	})
	return best
}

// forward is FROLS, run as a pivoted Cholesky factorisation. It returns the
// terms in order, and the sum of squares that each prefix explains.
func forward(ctx context.Context, gram *mat.SymDense, n, target, most, forced int) (order []int, explained []float64) {
	// Shares of a sum of squares: what a term must have left of its own, what breaks a tie, and what is nothing.
	const independent, tie, rounding = 1e-11, 1e-9, 1e-15
	energy, cross := make([]float64, n), mat.Col(nil, target, gram)[:n]
	for t := range energy {
		energy[t] = gram.At(t, t)
	}
	var factor [][]float64
	for total := 0.0; len(order) < most && (order == nil || ctx.Err() == nil); {
		pick, gain := -1, 0.0
		for t, e := range energy {
			if e > independent*gram.At(t, t) && (pick < 0 || cross[t]*cross[t]/e > gain*(1+tie)) {
				pick, gain = t, cross[t]*cross[t]/e
			}
		}
		if len(order) < forced {
			pick = len(order)
			gain = cross[pick] * cross[pick] / energy[pick]
		} else if pick < 0 || len(order) > 0 && gain < rounding*gram.At(target, target) {
			break
		}
		column := mat.Col(nil, pick, gram)[:n]
		for _, earlier := range factor {
			floats.AddScaled(column, -earlier[pick], earlier)
		}
		floats.Scale(1/math.Sqrt(energy[pick]), column)
		floats.AddScaled(cross, -cross[pick]/column[pick], column)
		for t, v := range column {
			energy[t] -= v * v
		}
		energy[pick] = 0
		total += gain
		factor, order, explained = append(factor, column), append(order, pick), append(explained, total)
	}
	return order, explained
}
