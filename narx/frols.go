package narx

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// subsets returns, for each count from 1 up to most, the terms that best explain
// column target of a Gram matrix, among its first n columns. It stops early when
// nothing is left to explain. The first forced columns are in every subset.
//
// A term that forward selection takes early may be needless once others are in,
// so a backward pass offers a second subset of each size.
func subsets(gram *mat.SymDense, n, target, most, forced int) [][]int {
	order, explained := forward(gram, n, target, most, forced)
	best := make([][]int, len(order))
	for i := range best {
		best[i] = order[:i+1]
	}
	backward(gram, target, order, forced, func(terms []int, lost float64) {
		if explained[len(order)-1]-lost > explained[len(terms)-1] {
			best[len(terms)-1] = slices.Clone(terms)
		}
	})
	return best
}

// forward is FROLS, run as a pivoted Cholesky factorisation. It returns the
// terms in order, and the sum of squares that each prefix explains.
func forward(gram *mat.SymDense, n, target, most, forced int) (order []int, explained []float64) {
	energy, cross := make([]float64, n), mat.Col(nil, target, gram)[:n]
	for t := range energy {
		energy[t] = gram.At(t, t)
	}
	var factor [][]float64
	for total := 0.0; len(order) < most; {
		pick, gain := -1, 0.0
		for t, e := range energy {
			if e > 1e-11*gram.At(t, t) && (pick < 0 || cross[t]*cross[t]/e > gain*(1+1e-9)) {
				pick, gain = t, cross[t]*cross[t]/e
			}
		}
		if len(order) < forced {
			pick = len(order)
			gain = cross[pick] * cross[pick] / energy[pick]
		} else if pick < 0 || len(order) > 0 && gain < 1e-15*gram.At(target, target) {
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

// backward drops the least useful term again and again. It visits each subset
// with the sum of squares that it has lost.
func backward(gram *mat.SymDense, target int, terms []int, forced int, visit func(terms []int, lost float64)) {
	var a, inverse mat.SymDense
	var solver mat.Cholesky
	a.SubsetSym(gram, terms)
	if !solver.Factorize(&a) {
		return
	}
	_ = solver.InverseTo(&inverse) // a poor condition only makes the offer a poor one
	x := make([]float64, len(terms))
	for i := range terms {
		for k, t := range terms {
			x[i] += inverse.At(i, k) * gram.At(t, target)
		}
	}
	left, lost := slices.Clone(terms), 0.0
	for len(left) > max(1, forced) {
		drop, loss := -1, math.Inf(1)
		for i := forced; i < len(terms); i++ {
			if v := x[i] * x[i] / inverse.At(i, i); v >= 0 && v < loss && slices.Contains(left, terms[i]) {
				drop, loss = i, v
			}
		}
		if drop < 0 {
			return
		}
		column := mat.Col(nil, drop, &inverse)
		floats.AddScaled(x, -x[drop]/column[drop], column)
		inverse.SymRankOne(&inverse, -1/column[drop], mat.NewVecDense(len(column), column))
		left, lost = slices.DeleteFunc(left, func(t int) bool { return t == terms[drop] }), lost+loss
		visit(left, lost)
	}
}
